/* What the queue does to the store; others only before there is one. Jobs go by their numbers here.
 *
 * A write for a job that has ended or is gone changes nothing and gives STORE_NOT_FOUND, so a
 * worker that is overtaken by a cancel or a delete leaves no trace. */
#ifndef PFSS_SERVER_STORE_WORK_H
#define PFSS_SERVER_STORE_WORK_H

#include "server/result/outcome.h"
#include "server/store/jobs.h"

/* `jobs_per_owner` is 0 for no limit. The spec stays the caller's. */
store_status store_add_job(store *self, const store_submission *submission, int64_t jobs_per_owner,
                           store_job *out, bool *repeated);
store_status store_start_job(store *self, int64_t job);
/* Ends it as STORE_CANCELLED, or as STORE_FAULTY with an error. `cpu_seconds` is that of its
 * unfinished points. */
store_status store_stop_job(store *self, int64_t job, store_state state, const char *error,
                            double cpu_seconds);
/* Ends it as STORE_CANCELLED too, but goes on taking its workers' writes until store_wound_up. */
store_status store_wind_up(store *self, int64_t job, double cpu_seconds);
store_status store_wound_up(store *self, int64_t job);
/* The same for each cancel that a kill has cut short. What fails is left to the next start. */
void store_end_cut_cancels(store *self);
/* The job is gone at once. Its space comes back through store_tidy. */
store_status store_delete_job(store *self, int64_t job);

/* Forgets the job's failed points and its own failure, so that the next queue tries them again. */
store_status store_retry_job(store *self, int64_t job);

/* Stores the point's documents and drops its checkpoints, unless the outcome keeps them. The last
 * point ends the job; `error` becomes the job's if every point has failed. *state is the job's
 * afterwards. */
store_status store_finish_point(store *self, int64_t job, int32_t point, const job_outcome *outcome,
                                const char *error, store_state *state);
/* Fills in those of a point's parts that are stored, and no larger than `largest` bytes. The caller
 * frees `out` whatever the status. */
store_status store_get_outcome(store *self, int64_t job, int32_t point, int64_t largest,
                               job_outcome *out);

typedef struct {
    int64_t job;
    int32_t point, chain;
} store_chain_key;

store_status store_put_checkpoint(store *self, store_chain_key key, const uint8_t *bytes,
                                  size_t size);
/* The caller frees *bytes, which is NULL if there is none. */
store_status store_get_checkpoint(store *self, store_chain_key key, uint8_t **bytes, size_t *size);

typedef struct {
    bool finished;
    uint8_t crashes;
} store_point_history;

/* Fills in `points`, which starts as zeros and has one entry for each of the job's points. */
store_status store_get_history(store *self, const store_job *job, store_point_history *points);

/* Safe in a signal handler. It does nothing unless the store is a server's. */
void store_note_crash(store *self, int64_t job, int32_t point);
/* Adds the noted crash, if there is one, to its point's history. */
store_status store_count_crash(store *self);
bool store_is_servers(const store *self);

/* Within the last minute. */
bool store_was_full_lately(const store *self);

/* A few milliseconds of giving space back. True if there is more to do at once. */
bool store_tidy(store *self);

#endif
