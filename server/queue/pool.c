/* Opening and closing the queue, and its threads: workers that take steps, a spare worker for when
 * all of them are held up, and a timer that wakes them and tidies the store. */
#define _GNU_SOURCE /* pthread_setname_np */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "server/log.h"
#include "server/queue/crash.h"
#include "server/queue/machine.h"
#include "server/queue/step.h"

/* The pause between two pieces of tidying lets other writers have the store. */
#define TIDY_PAUSE_SECONDS 0.002
#define TICK_SECONDS 0.25
#define HELD_UP_SECONDS 0.25
enum { RESUME_PAGE = 500 };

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

static store_status start_threads(queue *self) {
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

static void stop_threads(queue *self) {
    pthread_mutex_lock(&self->lock);
    self->closed = true;
    pthread_cond_broadcast(&self->work);
    pthread_cond_broadcast(&self->closing);
    pthread_mutex_unlock(&self->lock);
    for (int i = 0; i < self->thread_count; i++)
        pthread_join(self->threads[i], NULL);
    free(self->threads);
}

/* A job that cannot be taken up must not keep the server from starting. */
static void give_up(queue *self, const store_job *stored) {
    char reason[2 * JOB_REASON_SIZE];
    log_escape(store_reason(), reason, sizeof reason);
    log_error("job id=%s event=failed reason=\"%s\"", stored->id, reason);
    store_stop_job(self->database, stored->number, STORE_FAULTY, reason, 0);
}

static store_status check_crashes(const queue_job *job) {
    int crashes = 0;
    for (int32_t point = 0; point < job->point_count; point++)
        crashes += job->history[point].crashes;
    if (crashes < CRASHES_TO_FAIL_JOB)
        return STORE_OK;
    return store_refuse(STORE_FAILED, "its points crashed the server %d times", crashes);
}

static store_status resume(queue *self, const store_job *stored) {
    job_spec *spec = NULL;
    if (store_get_spec(self->database, stored->id, &spec) != STORE_OK) {
        give_up(self, stored);
        return STORE_OK;
    }
    queue_job *job = roster_make_job(stored, spec);
    if (!job)
        return store_refuse(STORE_FAILED, "out of memory");
    if (store_get_history(self->database, stored, job->history) != STORE_OK ||
        check_crashes(job) != STORE_OK) {
        roster_free_job(job);
        give_up(self, stored);
        return STORE_OK;
    }
    if (!roster_add(self, job, stored->owner)) {
        roster_free_job(job);
        return store_refuse(STORE_FAILED, "out of memory");
    }
    log_info("job id=%s event=resumed points_done=%d", job->id, job->points_done);
    return STORE_OK;
}

/* Newest first. Each goes ahead of the one before, which leaves the oldest first in line. */
static store_status resume_all(queue *self) {
    store_filter filter = {.states = 1U << STORE_QUEUED | 1U << STORE_RUNNING,
                           .limit = RESUME_PAGE};
    store_status status;
    do {
        store_page page;
        status = store_list_jobs(self->database, &filter, &page);
        for (int i = 0; i < page.count && status == STORE_OK; i++)
            status = resume(self, &page.jobs[i]);
        filter.cursor = page.next;
        store_page_clear(&page);
    } while (status == STORE_OK && filter.cursor != 0);
    return status;
}

/* The kernel's answer to too much memory is a kill -9, for which no point could be blamed. */
static void fit_to_machine(queue_options *options) {
    if (options->workers <= 0)
        options->workers = machine_cores();
    int64_t most = machine_memory() / 4 * 3;
    if (options->limits.memory_bytes > most) {
        options->limits.memory_bytes = most;
        log_info("queue: --max-memory is lowered to %lld MiB, three quarters of what there is",
                 (long long)(most >> 20));
    }
}

store_status queue_open(store *database, const queue_options *options, queue **out) {
    queue *self = calloc(1, sizeof *self);
    if (!self)
        return store_refuse(STORE_FAILED, "out of memory");
    self->database = database;
    self->options = *options;
    fit_to_machine(&self->options);
    pthread_mutex_init(&self->intake, NULL);
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->work, NULL);
    machine_cond_init(&self->settled);
    machine_cond_init(&self->closing);
    if (!options->gas)
        self->options.gas = self->own_gas = job_gas_cache_create();
    if (store_count_crash(database) != STORE_OK)
        log_warning("queue: the last crash could not be recorded: %s", store_reason());
    store_end_cut_cancels(database);
    if (store_is_servers(database))
        crash_watch(database);

    store_status status =
        self->options.gas ? resume_all(self) : store_refuse(STORE_FAILED, "out of memory");
    if (status == STORE_OK && !options->no_threads)
        status = start_threads(self);
    if (status == STORE_OK)
        *out = self;
    else
        queue_close(self);
    return status;
}

static void forget_jobs(queue *self) {
    for (queue_job *job = roster_next_job(self, NULL); job; job = roster_next_job(self, NULL))
        roster_withdraw(self, job);
    while (self->owners) {
        queue_owner *owner = self->owners;
        self->owners = owner->next;
        free(owner);
    }
}

void queue_close(queue *self) {
    if (!self)
        return;
    stop_threads(self);
    step_save_all(self);
    forget_jobs(self);
    if (store_is_servers(self->database))
        crash_unwatch();
    job_gas_cache_free(self->own_gas);
    pthread_cond_destroy(&self->closing);
    pthread_cond_destroy(&self->settled);
    pthread_cond_destroy(&self->work);
    pthread_mutex_destroy(&self->lock);
    pthread_mutex_destroy(&self->intake);
    free(self);
}
