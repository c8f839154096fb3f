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
    bool is_interim;   /* from job_outcome_so_far: the point does not count as done */
    bool was_cut;      /* by max_seconds */
    bool keeps_chains; /* set by whoever has saved them, so that the store does not drop them */
    double cpu_seconds;
    char *parts[JOB_PART_COUNT]; /* all present, even for a failed point; each ends in a NUL */
    size_t sizes[JOB_PART_COUNT];
} job_outcome;

/* `tasks` are the point's chains in order, all of which have finished `round`. It analyses them, so
 * call it on a worker. The same tasks always give the same verdict. A failed analysis gives a
 * failed point; the only error is PFSS_ERR_NO_MEMORY. */
pfss_status job_outcome_conclude(const job_point *point, job_task *const *tasks, int32_t round,
                                 job_outcome *out);

typedef enum { JOB_FINISHED, JOB_STILL_RUNNING, JOB_CANCELLED } job_ending;

/* The documents of tasks that stand anywhere within `round`, and which it only reads. A point that
 * is still running gets no samples, and short traces. `out` has no parts after a failure, nor for a
 * cancelled point that has measured nothing. */
pfss_status job_outcome_so_far(const job_point *point, job_task *const *tasks, int32_t round,
                               job_ending ending, job_outcome *out);

/* Makes stored parts those of point `index` of a job that reuses them. False if one is damaged, or
 * memory runs out. */
bool job_outcome_reuse(job_outcome *self, int64_t index);

/* The documents of a point that cannot be run. `point` is from job_point_at or job_point_prepare;
 * `reason` is shown to the user, and need not be valid UTF-8. */
pfss_status job_outcome_fail(const job_point *point, const char *reason, job_outcome *out);

void job_outcome_free(job_outcome *self);

#endif
