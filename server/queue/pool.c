/* The threads: workers that take steps, a spare worker for when all of them are held up, and a
 * timer that wakes them and tidies the store. */
#define _GNU_SOURCE /* pthread_setname_np */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "server/queue/crash.h"
#include "server/queue/machine.h"
#include "server/queue/step.h"

/* The pause between two pieces of tidying lets other writers have the store. */
#define TIDY_PAUSE_SECONDS 0.002
#define TICK_SECONDS 0.25
#define HELD_UP_SECONDS 0.25

/* Entered and left with the lock. Sampling is charged by CPU time, which other programs do not
 * disturb; the other steps can keep a worker waiting, and are charged for that too. */
static void take_step(queue *self, queue_step *step) {
    queue_job *job = step->point->job;
    roster_stir(self); /* there may be another */
    pthread_mutex_unlock(&self->lock);

    double cpu_seconds = -job_thread_seconds();
    step_run(self, step);
    cpu_seconds += job_thread_seconds();

    pthread_mutex_lock(&self->lock);
    double now = machine_seconds();
    self->figures.cpu_seconds += cpu_seconds;
    roster_charge(self, job, step->kind == STEP_ADVANCE ? cpu_seconds : now - step->began);
    step_settle(self, step, now);
    roster_release(self, job);
}

static void *become_worker(const queue *self, const char *name) {
    pthread_setname_np(pthread_self(), name);
    if (self->options.niceness > 0) /* on Linux, this is for the calling thread alone */
        setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + self->options.niceness);
    return crash_enter_thread();
}

static void *work(void *context) {
    queue *self = context;
    void *signal_stack = become_worker(self, "pfss-worker");
    pthread_mutex_lock(&self->lock);
    while (!self->closed) {
        queue_step step;
        double now = machine_seconds();
        if (step_pick(self, now, &step)) {
            self->last_step_at = now;
            self->figures.busy_workers++;
            take_step(self, &step);
            self->figures.busy_workers--;
        } else {
            self->stirred = false;
            pthread_cond_wait(&self->work, &self->lock);
        }
    }
    pthread_mutex_unlock(&self->lock);
    crash_leave_thread(signal_stack);
    return NULL;
}

/* Solving a critical density, and saving, loading or analysing a huge point, take seconds. When
 * every worker is in such a step, this thread gets new jobs going. */
static void *work_as_spare(void *context) {
    queue *self = context;
    void *signal_stack = become_worker(self, "pfss-spare");
    pthread_mutex_lock(&self->lock);
    while (!self->closed) {
        queue_step step;
        double now = machine_seconds();
        bool all_held_up = self->figures.busy_workers == self->options.workers &&
                           now - self->last_step_at > HELD_UP_SECONDS;
        if (all_held_up && step_pick_quick(self, now, &step)) {
            take_step(self, &step);
            roster_stir(self); /* a worker may have gone to sleep meanwhile */
        } else {
            machine_wait(&self->closing, &self->lock, now + TICK_SECONDS);
        }
    }
    pthread_mutex_unlock(&self->lock);
    crash_leave_thread(signal_stack);
    return NULL;
}

/* glibc would otherwise keep the most that each thread has ever needed. */
static void give_memory_back(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

/* Some steps fall due with time alone: a retry after a full disk, or a turn at the memory. */
static void *keep_time(void *context) {
    queue *self = context;
    pthread_setname_np(pthread_self(), "pfss-timer");
    double work_at_last_rest = 0;
    while (!self->closed) {
        bool more = store_tidy(self->database);
        double until = machine_seconds() + (more ? TIDY_PAUSE_SECONDS : TICK_SECONDS);
        pthread_mutex_lock(&self->lock);
        if (self->line.count > 0)
            roster_stir(self);
        if (!self->closed)
            machine_wait(&self->closing, &self->lock, until);
        bool came_to_rest = self->line.count == 0 && self->figures.cpu_seconds > work_at_last_rest;
        if (came_to_rest)
            work_at_last_rest = self->figures.cpu_seconds;
        pthread_mutex_unlock(&self->lock);
        if (came_to_rest)
            give_memory_back();
    }
    return NULL;
}

store_status pool_start(queue *self) {
    void *(*const roles[])(void *) = {keep_time, work_as_spare, work};
    enum { WORKER = 2 };
    int wanted = WORKER + self->options.workers;
    self->threads = calloc((size_t)wanted, sizeof *self->threads);
    if (!self->threads)
        return store_refuse(STORE_FAILED, "out of memory");
    for (int i = 0; i < wanted; i++) {
        int error = machine_start_thread(&self->threads[i], roles[i < WORKER ? i : WORKER], self);
        if (error != 0)
            return store_refuse(STORE_FAILED, "cannot start %d workers: %s", self->options.workers,
                                strerror(error));
        self->thread_count++;
    }
    return STORE_OK;
}

void pool_stop(queue *self) {
    pthread_mutex_lock(&self->lock);
    self->closed = true;
    pthread_cond_broadcast(&self->work);
    pthread_cond_broadcast(&self->closing);
    pthread_mutex_unlock(&self->lock);
    for (int i = 0; i < self->thread_count; i++)
        pthread_join(self->threads[i], NULL);
    free(self->threads);
}
