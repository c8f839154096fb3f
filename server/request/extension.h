/* A job that extends another: its request, and which of the parent's points each point follows. */
#ifndef PFSS_SERVER_REQUEST_EXTENSION_H
#define PFSS_SERVER_REQUEST_EXTENSION_H

#include "server/request/job.h"

/* A point follows one that differs from it in nothing but stop.max_seconds and a nearer target. */
typedef struct {
    int32_t *follows;   /* for each point: the index of the parent's, or -1 */
    double share;       /* the parent's target over the new one */
    double max_seconds; /* the parent's */
} job_lineage;

/* Applies a JSON merge patch (RFC 7396) to the parent's request, and sets stop.milestones. Returns
 * NULL and fills `errors` on failure. Otherwise the caller frees the job and lineage->follows. */
job_spec *job_extend(const job_spec *parent, const char *patch, size_t size,
                     const job_limits *limits, job_lineage *lineage, job_errors *errors);

#endif
