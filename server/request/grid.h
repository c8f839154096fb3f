/* The points of a job, and the limits that they must keep to. */
#ifndef PFSS_SERVER_REQUEST_GRID_H
#define PFSS_SERVER_REQUEST_GRID_H

#include "server/request/job.h"

enum { JOB_REASON_SIZE = 320 };

/* Plain data that may be copied. It borrows from the job, which must outlive it. */
typedef struct {
    const job_spec *job;
    int64_t index;
    pfss_point point;
    double density, condensate_mass; /* as requested, or NAN */
    double max_seconds;              /* for each chain */
    double setup_seconds;
    int64_t memory_bytes; /* an upper bound for all its chains together */
    int64_t memory_limit; /* that it was prepared for */
    int64_t stored_bytes; /* its share of the job's limit */
    char failure[JOB_REASON_SIZE];
} job_point;

/* Point `index` as it was requested, with what is "auto" still open. Quick. */
void job_point_at(const job_spec *job, int64_t index, job_point *out);

/* Holds its sites, particles and memory against the limits. Sets memory_bytes, or else failure. */
bool job_point_fits(job_point *self, const job_limits *limits);
/* The room that a point's documents need, if its samples hold small occupations only. */
double job_expected_stored_bytes(const pfss_point *point);
/* Its share of the job's limit on stored bytes. The point must be as it was requested. */
int64_t job_point_stored_share(const job_point *self, const job_limits *limits);

#endif
