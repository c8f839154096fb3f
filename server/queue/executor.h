/* Lends chains to an executor that runs them elsewhere, when queue_options.remote is set.
 *
 * The queue still prepares and summarises points, and alone uses the store. The executor polls
 * from a thread of its own, which must end before queue_close.
 *
 * A claim lasts until it is returned or failed, or the queue closes. After a restart the queue
 * offers every unfinished task again under the same key, so an executor that keeps its own records
 * by key can tell what is already under way. Once queue_return has succeeded, the task is stored.
 */
#ifndef PFSS_SERVER_QUEUE_EXECUTOR_H
#define PFSS_SERVER_QUEUE_EXECUTOR_H

#include "server/queue/queue.h"
#include "server/run/point.h"

/* One chain, up to the end of one round. */
typedef struct {
    char job[STORE_ID_SIZE];
    int32_t point, chain, round;
} queue_task_key;

typedef struct {
    queue_task_key key;
    char *request;       /* the job's, as JSON with every default filled in */
    job_point point;     /* prepared; read only its numbers, as what it borrows may be gone */
    uint8_t *checkpoint; /* for job_task_resume; NULL to start afresh */
    size_t checkpoint_size;
} queue_claim;

/* Takes the task that is next in fairness. False if none is ready now: points are prepared a
 * little ahead of the claims, so more may follow. */
bool queue_claim_task(queue *self, queue_claim *out);
void queue_claim_clear(queue_claim *claim);
/* True while points are being prepared or summarised, so that more tasks are about to be ready. */
bool queue_is_preparing(queue *self);

/* Stores job_task_save's bytes of a task that finished its round, and ends the claim.
 * STORE_NOT_FOUND means that nobody waits for it. After any other failure the claim stands: try
 * again later. */
store_status queue_return(queue *self, const queue_task_key *key, const uint8_t *checkpoint,
                          size_t size);
/* Gives the task up for good. Its point fails with `reason`, and the rest go on. */
void queue_fail(queue *self, const queue_task_key *key, const char *reason);

/* False once the task's job or point has ended, by a cancel, say. It holds for tasks that have not
 * been offered again yet after a restart. */
bool queue_wants(queue *self, const queue_task_key *key);

/* Tells how far a claimed task is, from 0 to 1, and what CPU time it has taken. */
void queue_report(queue *self, const queue_task_key *key, double progress, double cpu_seconds);
/* Shows `text` in the job's status, until it is replaced; NULL clears it. */
void queue_set_notice(queue *self, const char *job_id, const char *text);

#endif
