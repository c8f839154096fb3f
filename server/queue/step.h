/* A step is the short piece of work that a worker does between two visits to the queue:
 *
 *     PREPARE -> LOAD -> ADVANCE, SAVE ... -> CONCLUDE -> stored, or the next round
 *                 ^--------- UNLOAD <-'
 *
 * ADVANCE and SAVE take one chain, so a point's chains run side by side. The others take the whole
 * point. A point unloads to make room, or to leave its chains to the executor. One that reuses an
 * earlier job's documents goes from LOAD, which only reserves memory, straight to CONCLUDE. */
#ifndef PFSS_SERVER_QUEUE_STEP_H
#define PFSS_SERVER_QUEUE_STEP_H

#include "server/queue/state.h"

typedef enum {
    STEP_NONE,
    STEP_PREPARE,
    STEP_LOAD,
    STEP_ADVANCE,
    STEP_SAVE,
    STEP_UNLOAD,
    STEP_CONCLUDE,
} step_kind;

typedef struct {
    step_kind kind;
    queue_point *point;
    int32_t chain;

    /* Copied for the worker, who runs without the lock. */
    int32_t round;
    bool starts_job;
    double began;
    char failure[JOB_REASON_SIZE]; /* and what the worker has to say of the point */

    /* What came of it. */
    store_status stored;
    int saves;
    bool ends_job;
    bool reuses;
} queue_step;

/* With the lock: chooses the step that is next in fairness, and marks what it takes. */
bool step_pick(queue *self, double now, queue_step *out);
/* The same for the spare worker: only quick steps, of jobs that are new and have no worker. */
bool step_pick_quick(queue *self, double now, queue_step *out);
/* Without the lock. */
void step_run(queue *self, queue_step *step);
/* With the lock: records what came of it, and gives back what it took, but for its hold on the job.
 * The point may be gone afterwards. */
void step_settle(queue *self, const queue_step *step, double now);

/* Whether the executor can claim that chain now. */
bool step_is_on_offer(const queue *self, const queue_point *point, int32_t chain);

/* These are parts of steps, for whoever has the whole point; the lock is not needed. */

/* From the store. *out stays NULL if the chain has not been saved. */
pfss_status step_load_chain(queue *self, const queue_point *point, int32_t chain, job_task **out);
/* Gets point->outcome ready for the store, and saves the chains if they are worth keeping. */
void step_pack_outcome(queue *self, queue_point *point);
/* inherit.c. Finds the point's origin. Returns true, with the plan set, if it can be reused. */
bool inherit_plan(queue *self, queue_point *point, pfss_interrupt interrupt);
/* Copies the origin's chains to the point's checkpoints. False if it has none, or that fails. */
bool inherit_chains(queue *self, const queue_point *point);
/* Makes the origin's documents the point's outcome. */
store_status inherit_outcome(queue *self, queue_point *point);

/* Once the workers have stopped: saves all that is in memory. */
void step_save_all(queue *self);

#endif
