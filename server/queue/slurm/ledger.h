/* What is under way, job by job. Every change that matters after a crash is made in the spool
 * first, so that ledger_recover can rebuild all of it. Only the executor's thread uses it. */
#ifndef PFSS_SERVER_QUEUE_SLURM_LEDGER_H
#define PFSS_SERVER_QUEUE_SLURM_LEDGER_H

#include "server/queue/slurm/client.h"
#include "server/queue/slurm/spool.h"

enum { SLURM_NOTICE_SIZE = 2 * SLURM_WORDS_SIZE };

typedef struct {
    bool closed;        /* it has ended, and what it left undone has been taken back */
    bool live, running; /* at the last poll */
    char state[24];     /* as squeue last gave it, or empty */
    /* From the node's report. */
    int32_t started;              /* how many of its tasks were begun */
    double progress, cpu_seconds; /* of the last of those */
} slurm_pack;

typedef struct slurm_array {
    struct slurm_array *next;
    char name[SPOOL_NAME_SIZE];
    bool accepted;   /* Slurm is known to have had it */
    bool called_off; /* one of its tasks was dropped unfinished */
    bool cancelled;
    char refusal[SLURM_NOTICE_SIZE]; /* sbatch's words, if it refused for good */
    int32_t pack_count;
    slurm_pack packs[];
} slurm_array;

typedef struct {
    queue_task_key key;
    uint64_t ticket;
    int32_t attempts;
    double seconds;     /* the expected CPU time */
    bool claimed;       /* false after a restart, until the queue offers it again */
    bool finished;      /* its result is in the spool, but not yet in the store */
    bool dropped;       /* for ledger_sweep */
    slurm_array *array; /* NULL while it waits to be submitted */
    int32_t pack, place;
} slurm_task;

typedef struct slurm_job {
    struct slurm_job *next;
    char id[STORE_ID_SIZE];
    char *request; /* NULL until one of its tasks is claimed */
    slurm_task *tasks;
    size_t task_count, task_capacity;
    slurm_array *arrays;
    char pending_reason[SLURM_WORDS_SIZE]; /* why Slurm has started none of its packs */
    char notice[SLURM_NOTICE_SIZE];        /* as the queue last got it */
    bool has_notice;
} slurm_job;

typedef struct {
    char root[SPOOL_ROOT_SIZE];
    slurm_job *jobs;
} slurm_ledger;

/* Reads the spool into an empty ledger. Functions that return bool leave the cause in errno. */
bool ledger_recover(slurm_ledger *self);
void ledger_free(slurm_ledger *self);

/* Pointers to tasks last until a task is added, or until ledger_sweep. */
slurm_task *ledger_find_task(const slurm_ledger *self, const queue_task_key *key);
bool ledger_task_waits(const slurm_task *task);
int32_t ledger_open_packs(const slurm_job *job);

/* It changes only the memory, and gives NULL when there is none. */
slurm_array *ledger_append_array(slurm_job *job, const char *name, int32_t pack_count);

/* Enters a claimed task, unless it is known already. */
bool ledger_admit(slurm_ledger *self, const queue_claim *claim, double seconds);
/* Counts a try that came to nothing. */
void ledger_charge(const slurm_ledger *self, slurm_task *task);
void ledger_drop(const slurm_ledger *self, slurm_task *task);
/* Forgets dropped tasks, arrays whose packs are all closed, and jobs with nothing left. */
void ledger_sweep(slurm_ledger *self);

#endif
