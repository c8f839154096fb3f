/* The queue: takes jobs, shares the workers fairly among them, and stores what they produce.
 *
 * - A job is on the disk before queue_submit returns, and is resumed by the next queue_open.
 * - Its numbers do not depend on the workers, on other jobs, or on being stopped and resumed.
 * - Workers are shared evenly between owners, and between one owner's jobs.
 *
 * Between open and close, every function may be called from any thread. store_reason() explains
 * each failure. */
#ifndef PFSS_SERVER_QUEUE_QUEUE_H
#define PFSS_SERVER_QUEUE_QUEUE_H

#include "server/request/job.h"
#include "server/run/gas_cache.h"
#include "server/store/jobs.h"

typedef struct queue queue;

typedef struct {
    int workers;               /* threads; 0 for every core that the process may use */
    job_limits limits;         /* memory_bytes holds for all chains together */
    int64_t jobs_per_owner;    /* queued or running; 0 for no limit */
    double checkpoint_seconds; /* between saves of a running chain; 0 for none at intervals */
    /* A point whose chains have run for this long keeps them, for extensions; 0 for none to. */
    double keep_chains_seconds;
    int niceness;       /* added to the workers', so that other threads get the processor first */
    bool remote;        /* chains are left to an executor: server/queue/executor.h */
    bool no_threads;    /* for tests, which take the steps themselves: server/queue/step.h */
    bool results_only;  /* samples and series are not stored */
    job_gas_cache *gas; /* borrowed; NULL for one of the queue's own */

    /* Called once the end or deletion of a job is stored, on any thread, with no lock held. */
    void (*job_ended)(void *context, const char *id);
    void *context;
} queue_options;

/* Takes up the store's unfinished jobs and starts the workers, which block the signals that a
 * process is sent. With a STORE_SERVER store it also handles SIGSEGV and its like, to note which
 * point was at fault. The store must outlive the queue. */
store_status queue_open(store *database, const queue_options *options, queue **out);
/* Stops the workers, saves every chain, and frees the queue. */
void queue_close(queue *self);

/* Takes over the spec, whatever the outcome. A repeat of a key gives the first job, and sets
 * *repeated. Fails with STORE_CONFLICT (the key had another body), STORE_TOO_MANY or STORE_FULL. */
store_status queue_submit(queue *self, const store_submission *submission, store_job *out,
                          bool *repeated);

/* As store_get_job and store_list_jobs, with live progress, time left and notices. */
store_status queue_status(queue *self, const char *id, store_job *out);
store_status queue_list(queue *self, const store_filter *filter, store_page *out);

/* The live result of a running point (server/result/live.h), for the caller to free. NULL if the
 * point has ended, or has nothing to show yet. It can wait for seconds, and changes no number. */
char *queue_live(queue *self, const char *id, int64_t index);

/* Keeps the finished points, and what the running ones have measured. A job that has ended stays as
 * it is. */
store_status queue_cancel(queue *self, const char *id);
/* Stops the job if it runs, and gives its space back. */
store_status queue_delete(queue *self, const char *id);

typedef struct {
    store_figures stored;
    int workers, busy_workers;
    int64_t memory_bytes, memory_limit;
    bool disk_full; /* a write was refused for lack of room within the last minute */
    /* Since the queue was opened. */
    int64_t jobs_submitted, points_finished, checkpoints_saved;
    double cpu_seconds;
} queue_figures;

store_status queue_get_figures(queue *self, queue_figures *out);

#endif
