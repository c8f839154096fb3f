/* Looking at a point before its end: for a live result, and for what a cancelled job keeps.
 *
 * The looking thread takes the whole point, as a step does. It marks the point `wanted`, so that no
 * further step begins, and waits for those under way. It only reads the chains. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/machine.h"
#include "server/queue/step.h"
#include "server/result/live.h"

/* How long a look waits for steps: a slice is over in 10 ms, but saving a huge point is not.
 * A cancel waits that long for all its points together. */
#define LIVE_PATIENCE_SECONDS 5.0
#define CANCEL_PATIENCE_SECONDS 30.0
/* A live result is given out again for at least this long, and for ten times what it took. So
 * however many people watch, the chains stand still for a tenth of the time at most. */
#define FRESH_SECONDS 0.25
enum { FRESH_IN_LOOKS = 10 };

typedef struct {
    queue_point *point;
    int64_t reserved; /* for chains that are not resident */
} loan;

static bool is_fresh(const queue_point *point) {
    return point->live && machine_seconds() < point->live_until;
}

/* With the lock, which it lets go of while it waits. The caller holds the job. Gives no point if
 * it has ended or is not running, has a fresh live result, stays busy, or finds no memory. */
static loan borrow(queue *self, queue_job *job, int32_t index, double deadline) {
    queue_point *point = job->open[index];
    if (!point)
        return (loan){0};
    point->wanted++;
    bool waiting = !self->options.no_threads;
    while (waiting && job->open[index] && point->steps > 0 && (job->ended || !is_fresh(point)))
        waiting = machine_wait(&self->settled, &self->lock, deadline);
    roster_stir(self);
    if (!job->open[index])
        return (loan){0};
    point->wanted--;
    if (point->steps > 0 || (!job->ended && is_fresh(point)) || !point->surveyed ||
        point->failure[0] || point->waiting)
        return (loan){0};
    int64_t bytes = point->resident ? 0 : point->plan.memory_bytes;
    if (bytes > self->options.limits.memory_bytes - self->memory_used)
        return (loan){0};
    point->taken = true;
    point->steps++;
    self->memory_used += bytes;
    return (loan){point, bytes};
}

/* With the lock. */
static void give_back(queue *self, loan lent) {
    lent.point->taken = false;
    lent.point->steps--;
    self->memory_used -= lent.reserved;
    pthread_cond_broadcast(&self->settled);
    roster_stir(self);
}

/* Chains that are not in memory are read from the store, or made, for this look alone. Gives no
 * documents if none of the chains has run. */
static void look(queue *self, const queue_point *point, job_ending ending, job_outcome *out) {
    job_task *tasks[PFSS_MAX_CHAINS] = {0}, *own[PFSS_MAX_CHAINS] = {0};
    int32_t count = point->job->chain_count, round = point->round;
    pfss_status status = PFSS_OK;
    bool has_run = false;
    for (int32_t chain = 0; chain < count && status == PFSS_OK; chain++) {
        if (!point->chains[chain].task)
            status = step_load_chain(self, point, chain, &own[chain]);
        tasks[chain] = own[chain] ? own[chain] : point->chains[chain].task;
        has_run |= tasks[chain] != NULL;
    }
    for (int32_t chain = 0; chain < count && has_run && status == PFSS_OK; chain++)
        if (!tasks[chain]) {
            status = job_task_create(&point->plan, chain, &own[chain]);
            tasks[chain] = own[chain];
        }
    *out = (job_outcome){0};
    if (has_run && status == PFSS_OK)
        job_outcome_so_far(&point->plan, tasks, round, ending, out);
    for (int32_t chain = 0; chain < count; chain++)
        job_task_free(own[chain]);
}

/* With the lock. */
static void renew_live(queue *self, loan lent) {
    queue_point *point = lent.point;
    double began = machine_seconds(), progress = 0;
    for (int32_t chain = 0; chain < point->job->chain_count; chain++)
        progress += roster_share_done(point, chain);
    pthread_mutex_unlock(&self->lock);
    job_outcome outcome;
    look(self, point, JOB_STILL_RUNNING, &outcome);
    char *text = outcome.parts[JOB_PART_FULL] ? job_live_text(&outcome, progress) : NULL;
    job_outcome_free(&outcome);
    pthread_mutex_lock(&self->lock);
    double now = machine_seconds();
    free(point->live);
    point->live = text;
    point->live_until =
        self->options.no_threads ? 0 : now + fmax(FRESH_SECONDS, FRESH_IN_LOOKS * (now - began));
    give_back(self, lent);
}

char *queue_live(queue *self, const char *id, int64_t index) {
    char *text = NULL;
    pthread_mutex_lock(&self->lock);
    queue_job *job = roster_find(self, id);
    if (job && index >= 0 && index < job->point_count) {
        job->holders++;
        loan lent = borrow(self, job, (int32_t)index, machine_seconds() + LIVE_PATIENCE_SECONDS);
        if (lent.point)
            renew_live(self, lent);
        const queue_point *point = job->open[index];
        text = point && point->live ? strdup(point->live) : NULL;
        roster_release(self, job);
    }
    pthread_mutex_unlock(&self->lock);
    return text;
}

/* With the lock. Returns with the point's memory free for the next. */
static void wind_up_point(queue *self, queue_job *job, int32_t index, double deadline) {
    loan lent = borrow(self, job, index, deadline);
    queue_point *point = lent.point;
    if (!point)
        return;
    pthread_mutex_unlock(&self->lock);
    look(self, point, JOB_CANCELLED, &point->outcome);
    if (point->outcome.parts[JOB_PART_BRIEF]) {
        store_state state;
        step_pack_outcome(self, point);
        store_finish_point(self->database, job->number, index, &point->outcome, "", &state);
    }
    job_outcome_free(&point->outcome);
    queue_point_free_tasks(point);
    pthread_mutex_lock(&self->lock);
    point->surveyed = false;
    roster_release_memory(self, point);
    give_back(self, lent);
}

void look_wind_up(queue *self, queue_job *job) {
    double deadline = machine_seconds() + CANCEL_PATIENCE_SECONDS;
    for (int in_memory = 1; in_memory >= 0; in_memory--)
        for (int32_t index = 0; index < job->next_point; index++)
            if (job->open[index] && job->open[index]->resident == in_memory)
                wind_up_point(self, job, index, deadline);
}
