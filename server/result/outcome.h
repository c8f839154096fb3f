/* The end of a round: another round, or the documents that are stored for the point. */
#ifndef PFSS_SERVER_RESULT_OUTCOME_H
#define PFSS_SERVER_RESULT_OUTCOME_H

#include "server/run/task.h"

/* Stored under these numbers, so they never change. Each is compact JSON. */
typedef enum {
    JOB_PART_BRIEF = 0, /* the point as the result lists it: a few kB */
    JOB_PART_FULL = 1,
    JOB_PART_SAMPLES = 2,
    JOB_PART_SERIES = 3,
    JOB_PART_SPACETIME = 4,
    JOB_PART_COUNT
} job_part;

typedef struct {
    bool another_round; /* if so, nothing else is set */
    bool failed, converged;
    double cpu_seconds;
    char *parts[JOB_PART_COUNT]; /* all present, even for a failed point; each ends in a NUL */
    size_t sizes[JOB_PART_COUNT];
} job_outcome;

/* `tasks` are the point's chains in order, all of which have finished `round`. It analyses them, so
 * call it on a worker. The same tasks always give the same verdict. A failed analysis gives a
 * failed point; the only error is PFSS_ERR_NO_MEMORY. */
pfss_status job_outcome_conclude(const job_point *point, job_task *const *tasks, int32_t round,
                                 job_outcome *out);

/* The documents of a point that cannot be run. `point` is from job_point_at or job_point_prepare;
 * `reason` is shown to the user, and need not be valid UTF-8. */
pfss_status job_outcome_fail(const job_point *point, const char *reason, job_outcome *out);

void job_outcome_free(job_outcome *self);

#endif
