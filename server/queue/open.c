/* Opening and closing the queue. */
#include <stdlib.h>

#include "server/log.h"
#include "server/queue/crash.h"
#include "server/queue/machine.h"
#include "server/queue/step.h"

enum { RESUME_PAGE = 500 };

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
    machine_cond_init(&self->closing);
    if (!options->gas)
        self->options.gas = self->own_gas = job_gas_cache_create();
    if (store_count_crash(database) != STORE_OK)
        log_warning("queue: the last crash could not be recorded: %s", store_reason());
    if (store_is_servers(database))
        crash_watch(database);

    store_status status =
        self->options.gas ? resume_all(self) : store_refuse(STORE_FAILED, "out of memory");
    if (status == STORE_OK)
        status = pool_start(self);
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
    pool_stop(self);
    step_save_all(self);
    forget_jobs(self);
    if (store_is_servers(self->database))
        crash_unwatch();
    job_gas_cache_free(self->own_gas);
    pthread_cond_destroy(&self->closing);
    pthread_cond_destroy(&self->work);
    pthread_mutex_destroy(&self->lock);
    pthread_mutex_destroy(&self->intake);
    free(self);
}
