/* The threads: workers that take steps, a stand-in for when all of them are held up, and a
 * caretaker that keeps time and tidies the store. */
#define _GNU_SOURCE /* pthread_setname_np */
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include "server/queue/crash.h"
#include "server/queue/machine.h"
#include "server/queue/step.h"

/* The pause between two pieces of tidying lets other writers have the store. */
enum { TICK_NANOSECONDS = 250000000, TIDY_PAUSE_NANOSECONDS = 2000000, BILLION = 1000000000 };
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

static struct timespec from_now(long nanoseconds) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    time.tv_sec += (time.tv_nsec + nanoseconds) / BILLION;
    time.tv_nsec = (time.tv_nsec + nanoseconds) % BILLION;
    return time;
}

/* Solving a critical density, and saving, loading or analysing a huge point, take seconds. When
 * every worker is in such a step, this thread gets new jobs going. */
static void *stand_in(void *context) {
    queue *self = context;
    void *signal_stack = become_worker(self, "pfss-stand-in");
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
            struct timespec until = from_now(TICK_NANOSECONDS);
            pthread_cond_timedwait(&self->closing, &self->lock, &until);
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
static void *take_care(void *context) {
    queue *self = context;
    pthread_setname_np(pthread_self(), "pfss-caretaker");
    double work_at_last_rest = 0;
    while (!self->closed) {
        bool more = store_tidy(self->database);
        struct timespec until = from_now(more ? TIDY_PAUSE_NANOSECONDS : TICK_NANOSECONDS);
        pthread_mutex_lock(&self->lock);
        if (self->line.count > 0)
            roster_stir(self);
        if (!self->closed)
            pthread_cond_timedwait(&self->closing, &self->lock, &until);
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
    void *(*const roles[])(void *) = {take_care, stand_in, work};
    enum { WORKER = 2 };
    int wanted = WORKER + self->options.workers;
    self->threads = calloc((size_t)wanted, sizeof *self->threads);
    if (!self->threads)
        return store_refuse(STORE_FAILED, "out of memory");
    sigset_t all;
    sigset_t callers;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    int error = 0;
    while (error == 0 && self->thread_count < wanted) {
        error =
            pthread_create(&self->threads[self->thread_count], NULL,
                           roles[self->thread_count < WORKER ? self->thread_count : WORKER], self);
        self->thread_count += error == 0;
    }
    pthread_sigmask(SIG_SETMASK, &callers, NULL);
    if (error != 0)
        return store_refuse(STORE_FAILED, "cannot start %d workers: %s", self->options.workers,
                            strerror(error));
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
