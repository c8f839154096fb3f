/* Records what came of a step, with the queue's lock held. */
#include <math.h>
#include <stdio.h>

#include "server/queue/step.h"

/* Before a write that the store refused is tried again. */
#define RETRY_SECONDS 0.9
enum { MAX_SETBACKS = 3 };
/* A turn at the memory must be worth its saving and loading, which can take many seconds. */
#define SHORTEST_TURN_SECONDS 1.0
enum { TURN_IN_SWAPS = 4 };

static void begin_turn(queue_point *point, double now) {
    point->turn_ends = now + fmax(SHORTEST_TURN_SECONDS, TURN_IN_SWAPS * point->swap_seconds);
    point->swap_seconds = 0;
}

static void look_at(queue_point *point, queue_chain *chain) {
    chain->finished = chain->task && job_task_has_finished(chain->task, point->round);
    chain->seconds_left = chain->task ? job_task_seconds_left(chain->task) : (double)NAN;
    if (!chain->task)
        return;
    point->idle_chains = point->job->chain_count - pfss_working_chains(&point->plan.point);
    chain->progress = fmax(chain->progress, job_task_progress(chain->task));
    chain->cpu_seconds = job_task_cpu_seconds(chain->task);
}

static void look_at_all(queue_point *point) {
    for (int32_t chain = 0; chain < point->job->chain_count; chain++)
        look_at(point, &point->chains[chain]);
}

/* A chain can be in a round only if the rounds before it asked for more. So the point is in the
 * latest round that any checkpoint has seen, and chains that are behind catch up. */
static void settle_load(queue_point *point, double now) {
    queue_job *job = point->job;
    begin_turn(point, now);
    if (point->is_reused)
        return;
    bool was_over = roster_round_is_over(point);
    for (int32_t chain = 0; chain < job->chain_count; chain++) {
        const job_task *task = point->chains[chain].task;
        if (task && job_task_round(task) > point->round)
            point->round = job_task_round(task);
    }
    look_at_all(point);
    point->surveyed = true;
    if (was_over && !roster_round_is_over(point) && ++point->setbacks >= MAX_SETBACKS)
        roster_fail_point(point, "its chains keep coming back damaged, or from another version");
}

static void settle_advance(const queue *self, queue_point *point, queue_chain *chain, double now) {
    double interval = self->options.checkpoint_seconds;
    look_at(point, chain);
    if (!chain->unsaved)
        chain->save_at = interval > 0 ? now + interval : INFINITY;
    chain->unsaved = chain->task != NULL;
}

/* A chain that cannot be saved runs on: it only has more to lose. */
static void settle_save(const queue *self, queue_chain *chain, bool saved, double now) {
    chain->unsaved = !saved;
    chain->save_at = now + fmax(self->options.checkpoint_seconds, RETRY_SECONDS);
}

static void settle_unload(queue *self, queue_point *point, bool saved, double now) {
    if (saved) {
        for (int32_t chain = 0; chain < point->job->chain_count; chain++)
            point->chains[chain].unsaved = false;
        roster_release_memory(self, point);
        return;
    }
    point->leaving = false;
    begin_turn(point, now);
    self->incoming = NULL;
    self->next_swap_at = now + RETRY_SECONDS;
}

/* store_reason is still that of the refusal, as this is the thread that met it. */
static void pause_job(queue_point *point, double now) {
    queue_job *job = point->job;
    job->waiting += !point->waiting;
    point->waiting = true;
    point->outcome.keeps_chains = false; /* their room may be what it lacks */
    job->retry_at = now + RETRY_SECONDS;
    snprintf(job->pause, sizeof job->pause, "paused: %s; the job goes on by itself once it can",
             store_reason());
}

static void settle_conclude(queue *self, const queue_step *step, double now) {
    queue_point *point = step->point;
    if (point->outcome.another_round) {
        point->outcome.another_round = false;
        point->round++;
        look_at_all(point);
    } else if (step->stored == STORE_OK) {
        self->figures.points_finished++;
        time_left_note_point(point->job, now);
        roster_finish_point(self, point);
    } else {
        pause_job(point, now);
    }
}

void step_settle(queue *self, const queue_step *step, double now) {
    queue_point *point = step->point;
    queue_job *job = point->job;
    queue_chain *chain = &point->chains[step->chain];
    point->steps--;
    if (point->taken)
        point->taken = false;
    else
        chain->busy = false;
    if (point->wanted > 0)
        pthread_cond_broadcast(&self->settled);
    time_left_note_service(job, now);
    point->is_reused |= step->reuses;
    if (step->failure[0])
        roster_fail_point(point, step->failure);
    self->figures.checkpoints_saved += step->saves;
    if (step->kind == STEP_LOAD || step->kind == STEP_UNLOAD)
        point->swap_seconds += now - step->began;

    if (step->kind == STEP_LOAD)
        settle_load(point, now);
    else if (step->kind == STEP_ADVANCE)
        settle_advance(self, point, chain, now);
    else if (step->kind == STEP_SAVE)
        settle_save(self, chain, step->stored == STORE_OK, now);
    else if (step->kind == STEP_UNLOAD)
        settle_unload(self, point, step->stored == STORE_OK, now);
    else if (step->kind == STEP_CONCLUDE)
        settle_conclude(self, step, now);
    if (step->ends_job || step->stored == STORE_NOT_FOUND)
        roster_end(self, job);
}
