/* What the executor's files share. All but `stopping` belongs to the executor's thread. */
#ifndef PFSS_SERVER_QUEUE_SLURM_STATE_H
#define PFSS_SERVER_QUEUE_SLURM_STATE_H

#include <pthread.h>

#include "server/queue/slurm/ledger.h"

/* What keeps all jobs from going on. Each is cleared by the next success of the same step. */
typedef enum { TROUBLE_SPOOL, TROUBLE_SQUEUE, TROUBLE_SBATCH, TROUBLE_COUNT } slurm_trouble;

enum { ARRAY_LIMIT_UNKNOWN = -1, USER_JOBS_UNKNOWN = -1 };

struct slurm_executor {
    queue *source;
    slurm_options options;
    char program[SPOOL_ROOT_SIZE];
    slurm_client client;
    slurm_ledger ledger;
    pthread_t thread;
    atomic_bool stopping;

    int32_t array_limit;
    queue_claim held; /* one that the spool had no room for; its request is NULL if none */
    char troubles[TROUBLE_COUNT][SLURM_NOTICE_SIZE];
    /* Since when a step has failed for a cause that is not known to pass; 0 if it has not. */
    double doubted_since[TROUBLE_COUNT];
    bool has_worked; /* Slurm has taken an array with these settings */
    int user_jobs;   /* all that wait or run for our user, at the last poll; or USER_JOBS_UNKNOWN */
};

/* Shows "WHAT: CAUSE" to the users, and logs it if it is new. A NULL `what` clears it. */
void slurm_set_trouble(slurm_executor *self, slurm_trouble kind, const char *what,
                       const char *cause);
/* Shows the client's last failure in that way. Returns false once failures that may not pass have
 * gone on for longer than patience_seconds. */
bool slurm_bear_failure(slurm_executor *self, slurm_trouble kind, const char *what, bool will_pass);
/* The same for squeue or scontrol. When patience ends, so do all tasks. */
void slurm_bear_silence(slurm_executor *self, slurm_trouble kind);
/* Fails the task's point, and drops the task. */
void slurm_give_up(slurm_executor *self, slurm_task *task, const char *what, const char *cause);
/* Tells the queue what holds the job up, if that has changed. */
void slurm_publish_notice(slurm_executor *self, slurm_job *job);

/* Takes tasks from the queue while Slurm has room for them. Returns whether any wait. */
bool slurm_claim_tasks(slurm_executor *self);
/* Sends the waiting tasks. False if Slurm or the spool failed. */
bool slurm_submit_arrays(slurm_executor *self);

/* Drops the tasks that nobody wants any more, and hands results to the queue. */
void slurm_collect(slurm_executor *self);
/* Cancels the arrays that were called off and hold nothing else. */
void slurm_cancel_unwanted(slurm_executor *self);
/* Asks squeue, and settles the packs that have ended. False if it did not answer. */
bool slurm_poll(slurm_executor *self);

#endif
