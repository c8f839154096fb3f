/* Runs the queue's tasks on a Slurm cluster, as job arrays, through a shared spool folder.
 *
 * Short tasks are put together in a *pack*, which is one element of an array and is run by
 * `pfss node`. An array holds packs of one job. One thread does all of the server's part:
 *
 *     submit.c   claims tasks, packs them, and calls sbatch
 *     collect.c  hands results to the queue, and cancels what nobody wants
 *     watch.c    asks squeue what has ended, and gives tasks another try
 *     trouble.c  tells users what fails, and gives up when it does not pass
 *     ledger.c   what is under way; the spool holds enough to rebuild it after any crash
 *
 * An array is known by a name that is in the spool before sbatch is called, and its tasks are sent
 * again only once squeue has answered without it. That is why nothing is submitted twice. */
#ifndef PFSS_SERVER_QUEUE_SLURM_SLURM_H
#define PFSS_SERVER_QUEUE_SLURM_SLURM_H

#include "server/queue/queue.h"

enum { SLURM_MAX_OPTIONS = 32 };

/* The operator's settings. The texts are borrowed, and NULL where they are not given. */
typedef struct {
    const char *spool;
    const char *program; /* pfss as the nodes see it; NULL for the running one */
    const char *partition, *account, *time;
    const char *const *sbatch_options;
    int sbatch_option_count; /* up to SLURM_MAX_OPTIONS */
    int max_jobs;            /* packs that Slurm holds at once */
    int retries;             /* of one task */
    double pack_seconds;     /* the work that a pack aims at */
    double poll_seconds;
    double patience_seconds;   /* with an error that is not known to pass */
    double checkpoint_seconds; /* 0 to save only when Slurm stops the node */
    /* No server will come back for this work: Slurm must be up at the start, and what is left at
     * the end is cancelled. */
    bool one_off;
} slurm_options;

typedef struct slurm_executor slurm_executor;

/* `identity` is the store's. store_reason() explains a failure. */
store_status slurm_start(queue *source, const char *identity, const slurm_options *options,
                         slurm_executor **out);
/* Call it before queue_close. Unless one_off, the arrays run on. `self` may be NULL. */
void slurm_stop(slurm_executor *self);
/* The same, but the arrays of a one_off run on too, for a later one on the same store. */
void slurm_leave(slurm_executor *self);

/* Runs one pack of an array on a compute node. Says on stderr why it could not. */
bool slurm_node_run(const char *spool_root, const char *array_name, int32_t pack);

#endif
