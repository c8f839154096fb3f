/* The work of each step, done without the queue's lock. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/log.h"
#include "server/queue/crash.h"
#include "server/queue/step.h"

static void fail(queue_step *step, const char *reason) {
    snprintf(step->failure, sizeof step->failure, "%s", reason);
}

static store_chain_key key_of(const queue_point *point, int32_t chain) {
    return (store_chain_key){point->job->number, point->index, chain};
}

typedef struct {
    const queue *queue;
    const queue_job *job;
} watch;

static bool should_stop(void *context) {
    const watch *watched = context;
    return watched->queue->closed || watched->job->ended;
}

static void prepare(queue *self, queue_step *step) {
    queue_point *point = step->point;
    const queue_job *job = point->job;
    if (step->starts_job) {
        /* If this is refused, the job's next write to the store makes up for it. */
        store_start_job(self->database, job->number);
        log_info("job id=%s event=started", job->id);
    }
    int crashes = job->history[point->index].crashes;
    if (crashes >= CRASHES_TO_FAIL_POINT) {
        job_point_at(job->spec, point->index, &point->plan);
        snprintf(step->failure, sizeof step->failure,
                 "this point crashed the server %d times, and is not tried again", crashes);
        return;
    }
    /* An interrupted point is never taken up again: its job has ended, or the queue is closing. */
    pfss_interrupt interrupt = {should_stop, &(watch){self, job}};
    step->reuses = inherit_plan(self, point, interrupt);
    if (step->reuses)
        return;
    pfss_status status = job_point_prepare(job->spec, point->index, &self->options.limits,
                                           self->options.gas, interrupt, &point->plan);
    if (status != PFSS_OK && status != PFSS_ERR_INTERRUPTED)
        fail(step, point->plan.failure[0] ? point->plan.failure : pfss_status_text(status));
}

/* A checkpoint that cannot be read, for whatever reason, only costs time. */
pfss_status step_load_chain(queue *self, const queue_point *point, int32_t chain, job_task **out) {
    uint8_t *bytes = NULL;
    size_t size = 0;
    bool resumed =
        store_get_checkpoint(self->database, key_of(point, chain), &bytes, &size) == STORE_OK;
    pfss_status status = PFSS_OK;
    if (resumed && bytes)
        status = job_task_resume(&point->plan, chain, bytes, size, out, &resumed);
    if (status == PFSS_OK && !resumed)
        log_warning("job id=%s event=chain_restarted point=%d chain=%d reason=\"its checkpoint is "
                    "damaged, or from another sampler or version\"",
                    point->job->id, point->index, chain);
    free(bytes);
    return status;
}

/* Chains that run elsewhere are loaded only to be looked at, and share nothing. */
static void load(queue *self, queue_step *step) {
    queue_point *point = step->point;
    if (point->is_reused)
        return;
    if (point->origin.job != 0) {
        inherit_chains(self, point);
        store_drop_origin(self->database, point->job->number, point->index);
        point->origin.job = 0;
    }
    pfss_interrupt interrupt = {should_stop, &(watch){self, point->job}};
    pfss_status status = self->options.remote ? PFSS_OK : job_point_share(&point->plan, interrupt);
    if (status == PFSS_ERR_INTERRUPTED)
        return;
    for (int32_t chain = 0; chain < point->job->chain_count && status == PFSS_OK; chain++)
        status = step_load_chain(self, point, chain, &point->chains[chain].task);
    if (status != PFSS_OK)
        fail(step, pfss_status_text(status));
}

static void advance(queue_step *step) {
    job_task **task = &step->point->chains[step->chain].task;
    pfss_status status = *task ? PFSS_OK : job_task_create(&step->point->plan, step->chain, task);
    bool finished = false;
    if (status == PFSS_OK)
        status = job_task_advance(*task, step->round, &finished);
    if (status != PFSS_OK)
        fail(step, pfss_status_text(status));
}

static void save_chain(queue *self, queue_step *step, int32_t chain) {
    const queue_point *point = step->point;
    uint8_t *bytes = NULL;
    size_t size = 0;
    pfss_status status = job_task_save(point->chains[chain].task, &bytes, &size);
    step->stored = status == PFSS_OK
                       ? store_put_checkpoint(self->database, key_of(point, chain), bytes, size)
                       : store_refuse(STORE_FAILED, "%s", pfss_status_text(status));
    free(bytes);
    step->saves += step->stored == STORE_OK;
    if (step->stored != STORE_OK && step->stored != STORE_NOT_FOUND)
        log_warning("job id=%s event=not_saved point=%d chain=%d reason=\"%s\"", point->job->id,
                    point->index, chain, store_reason());
}

static void unload(queue *self, queue_step *step) {
    queue_point *point = step->point;
    for (int32_t chain = 0; chain < point->job->chain_count && step->stored == STORE_OK; chain++)
        if (point->chains[chain].unsaved)
            save_chain(self, step, chain);
    if (step->stored == STORE_OK)
        queue_point_free_tasks(point);
}

static void summarise(queue_step *step) {
    queue_point *point = step->point;
    job_task *tasks[PFSS_MAX_CHAINS];
    for (int32_t chain = 0; chain < point->job->chain_count; chain++)
        tasks[chain] = point->chains[chain].task;
    pfss_status status = job_outcome_conclude(&point->plan, tasks, step->round, &point->outcome);
    if (status != PFSS_OK)
        fail(step, pfss_status_text(status));
}

/* Chains are worth their room if they took a while, and can go on. Exact sums can do so only where
 * they were cut. */
static bool keeps_chains(const queue *self, const queue_point *point) {
    const job_outcome *outcome = &point->outcome;
    double seconds = 0;
    for (int32_t chain = 0; chain < point->job->chain_count; chain++)
        seconds += point->chains[chain].task ? job_task_total_seconds(point->chains[chain].task)
                                             : point->chains[chain].cpu_seconds;
    return self->options.keep_chains_seconds > 0 && seconds >= self->options.keep_chains_seconds &&
           !outcome->failed &&
           (point->plan.point.method->extend || outcome->was_cut || outcome->is_interim);
}

/* They get the room that the documents leave of the point's share of the job's limit. */
static bool save_for_keeping(queue *self, const queue_point *point) {
    int64_t room = point->plan.stored_bytes;
    for (int part = 0; part < JOB_PART_COUNT; part++)
        room -= (int64_t)point->outcome.sizes[part];
    bool saved = true;
    for (int32_t chain = 0; chain < point->job->chain_count && saved; chain++) {
        uint8_t *bytes = NULL;
        size_t size = 0;
        if (!point->chains[chain].task)
            continue;
        saved = job_task_save(point->chains[chain].task, &bytes, &size) == PFSS_OK &&
                (room -= (int64_t)size) >= 0 &&
                store_put_checkpoint(self->database, key_of(point, chain), bytes, size) == STORE_OK;
        free(bytes);
    }
    return saved;
}

void step_pack_outcome(queue *self, queue_point *point) {
    job_outcome *outcome = &point->outcome;
    if (!point->is_reused)
        outcome->keeps_chains = keeps_chains(self, point) && save_for_keeping(self, point);
    for (int part = JOB_PART_BRIEF + 1; part < JOB_PART_COUNT && self->options.results_only;
         part++) {
        free(outcome->parts[part]);
        outcome->parts[part] = NULL;
    }
}

static void announce(queue *self, const queue_step *step, store_state state) {
    const queue_job *job = step->point->job;
    if (step->point->waiting)
        log_info("job id=%s event=continued", job->id);
    if (step->point->outcome.failed)
        log_warning("job id=%s event=point_failed point=%d reason=\"%s\"", job->id,
                    step->point->index, step->failure);
    if (state == STORE_RUNNING)
        return;
    log_info("job id=%s event=%s points=%d", job->id, store_state_names[state], job->point_count);
    if (self->options.job_ended)
        self->options.job_ended(self->options.context, job->id);
}

static void store_outcome(queue *self, queue_step *step) {
    queue_point *point = step->point;
    const queue_job *job = point->job;
    if (point->outcome.failed && !step->failure[0])
        fail(step, "its analysis failed; the result has the cause");
    char error[2 * JOB_REASON_SIZE];
    snprintf(error, sizeof error, "%s%s",
             job->point_count > 1 ? "every point failed; the last one: " : "", step->failure);

    store_state state = STORE_RUNNING;
    step->stored = point->outcome.parts[JOB_PART_BRIEF]
                       ? store_finish_point(self->database, job->number, point->index,
                                            &point->outcome, error, &state)
                       : store_refuse(STORE_FAILED, "out of memory");
    step->ends_job = step->stored == STORE_OK && state != STORE_RUNNING;
    if (step->stored == STORE_OK)
        announce(self, step, state);
    else if (step->stored != STORE_NOT_FOUND && !point->waiting)
        log_warning("job id=%s event=paused reason=\"%s\"", job->id, store_reason());
}

/* An outcome that the store refused stays with its point, and only the storing is repeated. */
static void conclude(queue *self, queue_step *step) {
    queue_point *point = step->point;
    if (!point->outcome.parts[JOB_PART_BRIEF]) {
        if (point->is_reused && inherit_outcome(self, point) != STORE_OK)
            snprintf(step->failure, sizeof step->failure,
                     "the parent job's point cannot be read: %.200s", store_reason());
        else if (!point->is_reused && !step->failure[0])
            summarise(step);
        if (!step->failure[0] && point->outcome.another_round)
            return;
        if (step->failure[0]) {
            job_outcome_free(&point->outcome);
            point->outcome = (job_outcome){0};
            job_outcome_fail(&point->plan, step->failure, &point->outcome);
        }
        step_pack_outcome(self, point);
        queue_point_free_tasks(point);
    }
    store_outcome(self, step);
}

void step_run(queue *self, queue_step *step) {
    crash_blame(step->point->job->number, step->point->index);
    switch (step->kind) {
    case STEP_PREPARE:
        prepare(self, step);
        break;
    case STEP_LOAD:
        load(self, step);
        break;
    case STEP_ADVANCE:
        advance(step);
        break;
    case STEP_SAVE:
        save_chain(self, step, step->chain);
        break;
    case STEP_UNLOAD:
        unload(self, step);
        break;
    case STEP_CONCLUDE:
        conclude(self, step);
        break;
    case STEP_NONE:
        break;
    }
    crash_blame(0, 0);
}

void step_save_all(queue *self) {
    for (queue_job *job = roster_next_job(self, NULL); job; job = roster_next_job(self, job))
        for (queue_point *point = job->points; point; point = point->next) {
            bool is_decided = point->waiting || point->failure[0];
            queue_step step = {.kind = is_decided ? STEP_CONCLUDE : STEP_UNLOAD, .point = point};
            memcpy(step.failure, point->failure, sizeof step.failure);
            step_run(self, &step);
        }
}
