/* Slurm's commands exit with 1 whatever went wrong, so only their words tell what will pass. */
#ifndef PFSS_SERVER_QUEUE_SLURM_FAILURE_H
#define PFSS_SERVER_QUEUE_SLURM_FAILURE_H

typedef enum {
    FAILURE_UNKNOWN,
    FAILURE_OUTAGE,       /* Slurm is down or busy, and may or may not have done it */
    FAILURE_OWN_LIMIT,    /* on our user's queued jobs, which a smaller array may pass */
    FAILURE_SHARED_LIMIT, /* the same, but others' jobs count too */
    FAILURE_REFUSAL,      /* of the operator's settings */
} slurm_failure;

slurm_failure slurm_judge_failure(const char *output);

#endif
