/* What users do to jobs. The store is changed first, and the queue's own picture follows. */
#include "server/queue/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/log.h"
#include "server/queue/machine.h"
#include "server/queue/state.h"

/* Only a job that is done shows 1. */
#define ALMOST_DONE 0.999
/* Enough for the space of most jobs to be back by the answer; the timer thread does the rest. */
enum { TIDY_STEPS_IN_DELETE = 16 };

static store_status enlist(queue *self, const store_job *stored, job_spec *spec) {
    queue_job *job = roster_make_job(stored, spec);
    pthread_mutex_lock(&self->lock);
    bool added = job && roster_add(self, job, stored->owner);
    self->figures.jobs_submitted += added;
    pthread_mutex_unlock(&self->lock);
    if (added)
        return STORE_OK;
    roster_free_job(job);
    store_delete_job(self->database, stored->number);
    return store_refuse(STORE_FAILED, "out of memory");
}

store_status queue_submit(queue *self, const store_submission *submission, store_job *out,
                          bool *repeated) {
    pthread_mutex_lock(&self->intake);
    store_status status =
        store_add_job(self->database, submission, self->options.jobs_per_owner, out, repeated);
    if (status == STORE_OK && !*repeated) {
        log_info("job id=%s event=submitted owner=%s points=%d", out->id,
                 out->owner ? out->owner : "-", out->points);
        status = enlist(self, out, submission->spec);
    } else {
        job_free(submission->spec);
    }
    pthread_mutex_unlock(&self->intake);
    if (status != STORE_OK)
        store_job_clear(out);
    return status;
}

/* With the lock. */
static void add_live_figures(queue *self, store_job *stored) {
    const queue_job *job = store_job_has_ended(stored) ? NULL : roster_find(self, stored->id);
    if (!job || job->started_at == 0)
        return;
    double points = job->points_done;
    for (const queue_point *point = job->points; point; point = point->next)
        for (int32_t chain = 0; chain < job->chain_count; chain++) {
            points += roster_share_done(point, chain);
            stored->cpu_seconds += point->chains[chain].cpu_seconds;
        }
    stored->state = STORE_RUNNING;
    /* The store learns of a finished point a moment before the roster does. */
    stored->progress = fmin(fmax(points, stored->points_done) / job->point_count, ALMOST_DONE);
    stored->seconds_left = time_left_estimate(self, job, machine_seconds());
    const char *notice = job->waiting > 0 ? job->pause : job->notice;
    stored->notice = notice ? strdup(notice) : NULL;
}

/* With the lock. */
static bool is_being_cancelled(const queue *self, const char *id) {
    for (const queue_cancelling *other = self->cancelling; other; other = other->next)
        if (strcmp(other->id, id) == 0)
            return true;
    return false;
}

/* With the lock. Whoever sees that a job has ended must find its whole result. */
static void hide_unfinished_cancel(const queue *self, store_job *stored) {
    if (stored->state == STORE_CANCELLED && is_being_cancelled(self, stored->id)) {
        stored->state = STORE_RUNNING;
        stored->finished = 0;
    }
}

store_status queue_status(queue *self, const char *id, store_job *out) {
    store_status status = store_get_job(self->database, id, out);
    if (status == STORE_OK && !store_job_has_ended(out)) {
        pthread_mutex_lock(&self->lock);
        add_live_figures(self, out);
        bool just_ended = !roster_find(self, id);
        pthread_mutex_unlock(&self->lock);
        if (just_ended) {
            store_job_clear(out); /* or its progress would step back */
            status = store_get_job(self->database, id, out);
        }
    }
    if (status == STORE_OK && out->state == STORE_CANCELLED) {
        pthread_mutex_lock(&self->lock);
        hide_unfinished_cancel(self, out);
        pthread_mutex_unlock(&self->lock);
    }
    return status;
}

store_status queue_list(queue *self, const store_filter *filter, store_page *out) {
    store_status status = store_list_jobs(self->database, filter, out);
    pthread_mutex_lock(&self->lock);
    for (int i = 0; i < out->count; i++) {
        add_live_figures(self, &out->jobs[i]);
        hide_unfinished_cancel(self, &out->jobs[i]);
    }
    pthread_mutex_unlock(&self->lock);
    return status;
}

/* Returns the job, if it was running, with the caller among its holders. */
static queue_job *withdraw(queue *self, const char *id, const char *event) {
    pthread_mutex_lock(&self->lock);
    queue_job *job = roster_find(self, id);
    if (job) {
        job->holders++;
        roster_end(self, job);
    }
    pthread_mutex_unlock(&self->lock);
    log_info("job id=%s event=%s", id, event);
    return job;
}

static void let_go(queue *self, queue_job *job, bool winds_up) {
    if (!job)
        return;
    pthread_mutex_lock(&self->lock);
    if (winds_up)
        look_wind_up(self, job);
    roster_release(self, job);
    pthread_mutex_unlock(&self->lock);
}

static void tell_of_end(const queue *self, const char *id) {
    if (self->options.job_ended)
        self->options.job_ended(self->options.context, id);
}

static store_status stop(queue *self, store_job *job) {
    double stored_seconds = job->cpu_seconds;
    pthread_mutex_lock(&self->lock);
    add_live_figures(self, job);
    pthread_mutex_unlock(&self->lock);
    return store_wind_up(self->database, job->number, job->cpu_seconds - stored_seconds);
}

/* With the intake, which it lets go of. */
static store_status cancel(queue *self, store_job *job) {
    pthread_mutex_lock(&self->lock);
    queue_cancelling own = {self->cancelling, job->id};
    self->cancelling = &own;
    pthread_mutex_unlock(&self->lock);

    store_status status = stop(self, job);
    queue_job *running = status == STORE_OK ? withdraw(self, job->id, "cancelled") : NULL;
    pthread_mutex_unlock(&self->intake);
    let_go(self, running, true);
    if (status == STORE_OK)
        store_wound_up(self->database, job->number);

    pthread_mutex_lock(&self->lock);
    queue_cancelling **link = &self->cancelling;
    while (*link != &own)
        link = &(*link)->next;
    *link = own.next;
    pthread_cond_broadcast(&self->settled);
    pthread_mutex_unlock(&self->lock);
    if (status == STORE_OK)
        tell_of_end(self, job->id);
    return status == STORE_NOT_FOUND ? STORE_OK : status; /* it has ended by itself */
}

store_status queue_cancel(queue *self, const char *id) {
    store_job job;
    pthread_mutex_lock(&self->intake);
    store_status status = store_get_job(self->database, id, &job);
    if (status == STORE_OK && !store_job_has_ended(&job))
        status = cancel(self, &job);
    else
        pthread_mutex_unlock(&self->intake);
    store_job_clear(&job);
    /* A second cancel ends with the first. */
    pthread_mutex_lock(&self->lock);
    while (is_being_cancelled(self, id))
        pthread_cond_wait(&self->settled, &self->lock);
    pthread_mutex_unlock(&self->lock);
    return status;
}

store_status queue_delete(queue *self, const char *id) {
    store_job job;
    pthread_mutex_lock(&self->intake);
    store_status status = store_get_job(self->database, id, &job);
    if (status == STORE_OK)
        status = store_delete_job(self->database, job.number);
    if (status == STORE_OK)
        let_go(self, withdraw(self, id, "deleted"), false);
    pthread_mutex_unlock(&self->intake);
    store_job_clear(&job);
    if (status != STORE_OK)
        return status;
    tell_of_end(self, id);
    for (int step = 0; step < TIDY_STEPS_IN_DELETE && store_tidy(self->database); step++)
        continue;
    return STORE_OK;
}

store_status queue_get_figures(queue *self, queue_figures *out) {
    pthread_mutex_lock(&self->lock);
    *out = self->figures;
    out->memory_bytes = self->memory_used;
    pthread_mutex_unlock(&self->lock);
    out->disk_full = store_was_full_lately(self->database);
    out->workers = self->options.workers;
    out->memory_limit = self->options.limits.memory_bytes;
    return store_get_figures(self->database, &out->stored);
}
