/* Who runs what next. Jobs are asked in order of fairness, and the first with a step gets it.
 * Within a job the oldest point goes first, and another is started only for a worker that would
 * otherwise idle, so results fill in steadily and few points hold memory. */
#include <math.h>
#include <string.h>

#include "server/queue/step.h"

/* A worker stays with a chain for this long, as its state has to come into the cache. */
#define CHAIN_TURN_SECONDS 0.1
/* When jobs take turns at the memory, the time from one swap to the next. */
#define SWAP_PAUSE_SECONDS 1.0
/* What the spare worker takes: jobs that have been served for less, and points that need no more.
 */
#define NEW_JOB_SECONDS 2.0
enum { QUICK_POINT_BYTES = 128 << 20 };
/* For each job, how far preparing runs ahead of the executor's claims. */
enum { OFFERS_AHEAD = 256 };

typedef struct {
    step_kind kind;
    queue_point *point;
    int32_t chain;
} proposal;

static proposal for_whole_point(step_kind kind, queue_point *point) {
    return (proposal){.kind = point->steps == 0 ? kind : STEP_NONE, .point = point};
}

static double turns_had(const queue_chain *chain) {
    return floor(chain->cpu_seconds / CHAIN_TURN_SECONDS);
}

/* Chains take turns, so that they reach the end of a round together and leave no worker idle. */
static proposal for_one_chain(queue_point *point, double now) {
    proposal best = {.point = point};
    for (int32_t i = 0; i < point->job->chain_count; i++) {
        const queue_chain *chain = &point->chains[i];
        if (chain->busy)
            continue;
        if (chain->unsaved && now >= chain->save_at)
            return (proposal){STEP_SAVE, point, i};
        if (!chain->finished &&
            (best.kind == STEP_NONE || turns_had(chain) < turns_had(&point->chains[best.chain])))
            best = (proposal){STEP_ADVANCE, point, i};
    }
    return best;
}

static proposal for_point(const queue *self, queue_point *point, double now) {
    if (point->taken || point->wanted > 0)
        return (proposal){0};
    bool round_is_over = point->is_reused || roster_round_is_over(point);
    if (point->failure[0] || (point->resident && round_is_over))
        return for_whole_point(STEP_CONCLUDE, point);
    if (point->resident && (point->leaving || self->options.remote))
        return for_whole_point(STEP_UNLOAD, point);
    if (point->resident)
        return for_one_chain(point, now);
    bool is_lent = self->options.remote && point->surveyed && !round_is_over;
    return for_whole_point(is_lent ? STEP_NONE : STEP_LOAD, point);
}

bool step_is_on_offer(const queue *self, const queue_point *point, int32_t chain) {
    return self->options.remote && point->surveyed && !point->resident && !point->taken &&
           !point->failure[0] && !point->chains[chain].busy && !point->chains[chain].finished;
}

static bool fits(const queue *self, const queue_point *point) {
    return point->plan.memory_bytes <= self->options.limits.memory_bytes - self->memory_used;
}

static bool may_load(const queue *self, const queue_point *point) {
    return fits(self, point) && (!self->incoming || (point != self->incoming &&
                                                     point->plan.memory_bytes <= self->spare_room));
}

static proposal for_paused_job(queue_job *job, double now) {
    for (queue_point *point = job->points; point && now >= job->retry_at; point = point->next)
        if (point->waiting)
            return for_whole_point(STEP_CONCLUDE, point);
    return (proposal){0};
}

static proposal for_job(const queue *self, queue_job *job, double now) {
    if (job->waiting > 0)
        return for_paused_job(job, now);
    proposal load = {0};
    int offers = 0;
    for (queue_point *point = job->points; point; point = point->next) {
        proposal next = for_point(self, point, now);
        bool lacks_memory = next.kind == STEP_LOAD && !may_load(self, point);
        if (next.kind != STEP_NONE && !lacks_memory)
            return next;
        if (load.kind == STEP_NONE)
            load = next;
        for (int32_t chain = 0; chain < job->chain_count; chain++)
            offers += step_is_on_offer(self, point, chain);
    }
    if (load.kind == STEP_NONE && job->next_point < job->point_count && offers < OFFERS_AHEAD)
        return (proposal){.kind = STEP_PREPARE};
    return load;
}

static bool holds_memory(const queue_job *job) {
    for (const queue_point *point = job->points; point; point = point->next)
        if (point->resident)
            return true;
    return false;
}

/* The point that is leaving already, or else the one whose turn ends first. */
static queue_point *find_victim(const queue *self) {
    queue_point *victim = NULL;
    for (queue_job *job = roster_next_job(self, NULL); job; job = roster_next_job(self, job))
        for (queue_point *point = job->points; point && job->waiting == 0; point = point->next) {
            if (point->leaving)
                return point;
            if (point->resident && !roster_uses_spare_room(self, point) &&
                (!victim || point->turn_ends < victim->turn_ends))
                victim = point;
        }
    return victim;
}

/* Unloads one point after another until self->incoming fits. Meanwhile others are loaded only into
 * the room that it will leave spare. */
static proposal for_swap(queue *self, double now) {
    queue_point *incoming = self->incoming;
    bool wanted = incoming->job->waiting == 0 && for_point(self, incoming, now).kind == STEP_LOAD;
    queue_point *victim = wanted && !fits(self, incoming) ? find_victim(self) : NULL;
    if (victim && now < victim->turn_ends)
        return (proposal){0};
    if (victim) {
        victim->leaving = true;
        return for_point(self, victim, now);
    }
    self->incoming = NULL;
    self->next_swap_at = now + SWAP_PAUSE_SECONDS;
    return for_whole_point(wanted && fits(self, incoming) ? STEP_LOAD : STEP_NONE, incoming);
}

/* A job that is new, or has just finished a point, does not wait behind all that lack memory. */
static proposal for_load(queue *self, proposal load, double now) {
    queue_job *job = load.point->job;
    if (may_load(self, load.point))
        return load;
    bool must_wait = job->has_asked_for_memory && now < self->next_swap_at;
    if (self->incoming || must_wait || holds_memory(job))
        return (proposal){0};
    job->has_asked_for_memory = true;
    self->incoming = load.point;
    self->swap++;
    self->spare_room = self->options.limits.memory_bytes - load.point->plan.memory_bytes;
    return for_swap(self, now);
}

static proposal for_new_point(queue_job *job) {
    queue_point *point = roster_open_point(job);
    return (proposal){.kind = point ? STEP_PREPARE : STEP_NONE, .point = point};
}

static proposal choose(queue *self, double now) {
    proposal next = self->incoming ? for_swap(self, now) : (proposal){0};
    for (queue_job *job = roster_next_job(self, NULL); job && next.kind == STEP_NONE;
         job = roster_next_job(self, job)) {
        next = for_job(self, job, now);
        if (next.kind == STEP_LOAD)
            next = for_load(self, next, now);
        if (next.kind == STEP_PREPARE)
            next = for_new_point(job);
    }
    return next;
}

static proposal choose_quick(queue *self, double now) {
    for (queue_job *job = roster_next_job(self, NULL); job; job = roster_next_job(self, job)) {
        if (job->holders > 0 || job->served_seconds >= NEW_JOB_SECONDS)
            continue;
        proposal next = for_job(self, job, now);
        if (next.kind == STEP_PREPARE)
            return for_new_point(job);
        if (next.kind != STEP_NONE && next.point->plan.memory_bytes <= QUICK_POINT_BYTES &&
            (next.kind != STEP_LOAD || may_load(self, next.point)))
            return next;
    }
    return (proposal){0};
}

static void reserve_memory(queue *self, queue_point *point) {
    point->resident = point->job->has_asked_for_memory = true;
    point->turn_ends = INFINITY; /* it begins once the point is loaded */
    point->loaded_during = self->incoming ? self->swap : 0;
    self->memory_used += point->plan.memory_bytes;
    if (self->incoming)
        self->spare_room -= point->plan.memory_bytes;
}

static bool take(queue *self, proposal next, double now, queue_step *out) {
    if (next.kind == STEP_NONE)
        return false;
    queue_point *point = next.point;
    queue_job *job = point->job;
    *out = (queue_step){.kind = next.kind,
                        .point = point,
                        .chain = next.chain,
                        .round = point->round,
                        .starts_job = job->started_at == 0,
                        .began = now};
    memcpy(out->failure, point->failure, sizeof out->failure);
    if (out->starts_job)
        job->started_at = now;
    job->holders++;
    point->steps++;
    if (next.kind == STEP_ADVANCE || next.kind == STEP_SAVE)
        point->chains[next.chain].busy = true;
    else
        point->taken = true;
    if (next.kind == STEP_LOAD)
        reserve_memory(self, point);
    return true;
}

bool step_pick(queue *self, double now, queue_step *out) {
    return take(self, choose(self, now), now, out);
}

bool step_pick_quick(queue *self, double now, queue_step *out) {
    return take(self, choose_quick(self, now), now, out);
}
