/* The queue's picture of its unfinished jobs, for this folder alone. The store holds the truth;
 * everything here can be rebuilt from it.
 *
 * queue.lock guards every field below, with these exceptions:
 * - what is marked "fixed" does not change while others can see it;
 * - a chain's `task` belongs to the step that has marked the chain busy, and a point's `plan`,
 *   `origin`, `outcome` and tasks to the step that has taken the whole point. A look (look.c)
 * counts as such a step. It is never held while computing, using the store, logging or calling
 * back. When it is free:
 * - memory_used is the sum of plan.memory_bytes over resident points and others that are being
 *   looked at, and within the limit;
 * - a job is in the index and in its owner's line exactly until it has `ended`, and an owner is in
 *   line exactly while it has a job;
 * - a job is freed once it has ended and its `holders` are 0.
 *
 * queue.intake is held across a submit, cancel or delete, and is taken before queue.lock and the
 * store's. When it is free, every job that the store calls unfinished is in the index. */
#ifndef PFSS_SERVER_QUEUE_STATE_H
#define PFSS_SERVER_QUEUE_STATE_H

#include <pthread.h>
#include <stdatomic.h>

#include "server/queue/fair.h"
#include "server/queue/queue.h"
#include "server/store/origins.h"

typedef struct queue_job queue_job;

typedef struct {
    job_task *task; /* NULL until it first runs, and while its point is not resident */
    bool busy;      /* in a step, or claimed by the executor */
    bool finished;  /* with the point's round */
    bool unsaved;   /* the task is ahead of its checkpoint */
    double save_at;
    double progress, cpu_seconds;
    double seconds_left; /* of CPU time, or NAN */
} queue_chain;

/* A point that has been started and is not stored yet. */
typedef struct queue_point {
    struct queue_point *next; /* in order of starting */
    queue_job *job;           /* fixed */
    int32_t index;            /* fixed */
    job_point plan;
    store_origin origin;
    bool is_reused; /* it takes over the documents of its origin, and has no chains to run */
    int32_t round;
    int32_t idle_chains; /* the last ones, whose work the first does */

    int steps;             /* under way */
    int wanted;            /* looks that wait for those to end; no other begins meanwhile */
    bool taken;            /* one step has the whole point */
    bool surveyed;         /* its checkpoints have been read once, so its chains' flags hold */
    bool resident;         /* memory is reserved for its chains */
    bool leaving;          /* it is to make room for another */
    double turn_ends;      /* it keeps its memory until then */
    double swap_seconds;   /* what unloading and loading it took, since its last turn */
    int64_t loaded_during; /* the swap during which it was loaded, or 0 */
    int setbacks;          /* how often a finished chain has come back from the store unfinished */

    char failure[JOB_REASON_SIZE]; /* why it cannot go on, or "" */
    bool waiting;                  /* the store has refused its outcome */
    job_outcome outcome;
    char *live;        /* its last live result, or NULL */
    double live_until; /* which is given out again until then */
    queue_chain chains[];
} queue_point;

typedef struct queue_owner {
    fair_member share; /* first, so that a member is its owner */
    struct queue_owner *next;
    fair_group jobs;
    char name[]; /* fixed */
} queue_owner;

typedef struct {
    double time, amount;
} queue_mark;

struct queue_job {
    fair_member share; /* first, so that a member is its job */

    /* Fixed. */
    queue_owner *owner;
    int64_t number;
    char id[STORE_ID_SIZE];
    job_spec *spec;
    int32_t point_count, chain_count;
    bool has_parent;

    atomic_bool ended; /* slow steps poll it without the lock */
    int holders;       /* steps and calls that use the job without the lock */

    store_point_history *history; /* for each point */
    queue_point **open;           /* for each point; NULL unless it is in `points` */
    queue_point *points;
    int32_t next_point; /* the first that has been neither started nor stored */
    int32_t points_done;

    bool has_asked_for_memory; /* since it last finished a point */
    double served_seconds;

    double started_at; /* its first step since the queue was opened, or 0 */
    /* For time_left.c: the points finished since then, and two earlier readings of each count. */
    int32_t points_run;
    double last_point_at;
    queue_mark served[2], finished[2];

    int waiting; /* points; the job is paused while there are any */
    double retry_at;
    char pause[JOB_REASON_SIZE];
    char *notice; /* the executor's */
};

/* A job that the store calls cancelled, but whose running points are still being stored. */
typedef struct queue_cancelling {
    struct queue_cancelling *next;
    const char *id;
} queue_cancelling;

struct queue {
    /* Fixed. */
    store *database;
    queue_options options;
    job_gas_cache *own_gas;
    pthread_t *threads;
    int thread_count;

    pthread_mutex_t intake, lock;
    pthread_cond_t work;    /* there may be a step to take */
    pthread_cond_t settled; /* a cancel, or a step or look of a wanted point, has ended */
    pthread_cond_t closing; /* ends the sleep of the timer and the spare worker */
    atomic_bool closed;     /* slow steps poll it without the lock */
    bool stirred;           /* no worker has come up empty since `work` was signalled */

    void *index;         /* of jobs by id, for tsearch */
    queue_owner *owners; /* all there have been */
    fair_group line;
    queue_cancelling *cancelling; /* on the stacks of the threads that do it */

    int64_t memory_used;
    queue_point *incoming; /* others are leaving to make room for it */
    int64_t swap;          /* counts those */
    int64_t spare_room;    /* what others may still load meanwhile, without taking its room */
    double next_swap_at;
    double last_step_at; /* when a worker last began one */

    queue_figures figures; /* the counters and busy_workers */
};

/* roster.c. Its functions need the lock, but for roster_make_job and roster_free_job. */

/* Takes over `spec`. NULL when memory runs out. */
queue_job *roster_make_job(const store_job *stored, job_spec *spec);
void roster_free_job(queue_job *job);
bool roster_add(queue *self, queue_job *job, const char *owner);
queue_job *roster_find(queue *self, const char *id);
/* The caller must be among the job's holders. */
void roster_end(queue *self, queue_job *job);
void roster_release(queue *self, queue_job *job);
/* Ends it for a caller who does not hold it. */
void roster_withdraw(queue *self, queue_job *job);
void roster_charge(queue *self, queue_job *job, double seconds);
void roster_stir(queue *self);

queue_point *roster_open_point(queue_job *job);
void roster_finish_point(queue *self, queue_point *point);
void roster_release_memory(queue *self, queue_point *point);
/* Whether it was loaded during the present swap, and so need not make room. */
bool roster_uses_spare_room(const queue *self, const queue_point *point);
/* The first reason stands. */
void roster_fail_point(queue_point *point, const char *reason);
bool roster_round_is_over(const queue_point *point);
/* What one chain has done, as a share of its point. */
double roster_share_done(const queue_point *point, int32_t chain);

/* In order of fairness: the first job for NULL, and NULL after the last. */
queue_job *roster_next_job(const queue *self, const queue_job *job);

/* time_left.c, with the lock. The estimate is in seconds, or NAN. */
void time_left_note_service(queue_job *job, double now);
void time_left_note_point(queue_job *job, double now);
double time_left_estimate(const queue *self, const queue_job *job, double now);

/* look.c, with the lock, which it lets go of meanwhile. Stores what the open points of a job that
 * has ended have measured. The caller must be among the job's holders. */
void look_wind_up(queue *self, queue_job *job);

/* For a point that the caller has to itself; the lock is not needed. */
void queue_point_free_tasks(queue_point *point);

#endif
