/* The files in the spool's tasks/, saved/ and results/. Each has a checksum, and carries the
 * ticket that the server drew for the task. So a file that is cut short, is left from other work
 * or was made by another sampler version is never taken for a result. */
#ifndef PFSS_SERVER_QUEUE_SLURM_PARCEL_H
#define PFSS_SERVER_QUEUE_SLURM_PARCEL_H

#include "server/queue/slurm/spool.h"

typedef enum {
    PARCEL_TASK,    /* the payload is the checkpoint to start from, or empty */
    PARCEL_SAVED,   /* a checkpoint within the round */
    PARCEL_RESULT,  /* the checkpoint at the end of the round */
    PARCEL_FAILURE, /* the reason, with its NUL */
} parcel_kind;

typedef struct {
    int32_t kind; /* a parcel_kind */
    int32_t sampler_version;
    uint64_t ticket;
    int32_t attempts; /* that have come to nothing */
    double seconds;   /* the expected CPU time */
    pfss_gas gas;
    uint64_t memory_limit; /* the server's, which can decide the sampler */
    const uint8_t *payload;
    size_t payload_size;
    char *storage; /* of a parcel that was read */
} slurm_parcel;

typedef enum {
    PARCEL_SOUND,
    PARCEL_UNREADABLE, /* see errno */
    PARCEL_DAMAGED,
    PARCEL_FOREIGN, /* from another sampler version */
} parcel_state;

bool parcel_write(spool_path path, const slurm_parcel *parcel);
/* Call parcel_free whatever the answer. */
parcel_state parcel_read(spool_path path, slurm_parcel *out);
void parcel_free(slurm_parcel *self);

#endif
