/* The documents that users fetch, made from stored parts. docs/results.md describes them.
 * Every function that returns text returns NULL when memory runs out or a stored part is damaged.
 * The caller frees the text, which ends in a NUL that *size leaves out. */
#ifndef PFSS_SERVER_RESULT_RESULT_H
#define PFSS_SERVER_RESULT_RESULT_H

#include "server/result/outcome.h"

typedef enum { JOB_FORMAT_JSON, JOB_FORMAT_CSV } job_format;

typedef enum {
    JOB_RESULT_POINTS,  /* the whole result; as CSV, one row a point */
    JOB_RESULT_SCALING, /* without its points; as CSV, one row a fit */
    JOB_RESULT_SHAPES,  /* as CSV, one row for each bin of each shape; as JSON, the whole result */
} job_result_view;

typedef struct job_result job_result;

/* Start, add the JOB_PART_BRIEF of each finished point by rising index, and finish, which frees
 * the builder. A failure sticks, and both accept NULL, so only the final text needs checking. */
job_result *job_result_start(const job_spec *job, job_result_view view, job_format format);
void job_result_add(job_result *self, const char *brief, size_t size);
char *job_result_finish(job_result *self, size_t *size);

typedef enum {
    JOB_VIEW_POINT,
    JOB_VIEW_SAMPLES,
    JOB_VIEW_SERIES,
    JOB_VIEW_SHAPE,
    JOB_VIEW_HISTOGRAMS,
    JOB_VIEW_SPACETIME,
    JOB_VIEW_COUNT
} job_view;

/* The stored part that job_view_render needs. */
job_part job_view_part(job_view view);
char *job_view_render(job_view view, job_format format, const char *part, size_t part_size,
                      size_t *size);

/* The points that a job would run. What needs the critical density (an automatic ring, particles
 * from condensate_mass) is filled in until `interrupt` asks to stop, and is null from there on:
 * give it a deadline. With a NULL cache nothing of the kind is tried, and the call is quick. */
char *job_dry_run(const job_spec *job, const job_limits *limits, job_gas_cache *cache,
                  pfss_interrupt interrupt, job_format format, size_t *size);

/* Runs the job's first point here and now, and gives it with its samples. Both are null if
 * `interrupt` asks to stop first. For small points only: not every step can be interrupted. */
char *job_preview(const job_spec *job, const job_limits *limits, job_gas_cache *cache,
                  pfss_interrupt interrupt, size_t *size);

#endif
