/* The documents that users fetch, made from stored parts. docs/results.md describes them.
 * Every function that returns text returns NULL when memory runs out or a stored part is damaged.
 * The caller frees the text, which ends in a NUL that *size leaves out. */
#ifndef PFSS_SERVER_RESULT_RESULT_H
#define PFSS_SERVER_RESULT_RESULT_H

#include "server/result/outcome.h"
#include "server/text/text.h"

typedef enum { JOB_FORMAT_JSON, JOB_FORMAT_CSV, JOB_FORMAT_NPY } job_format;

typedef enum {
    JOB_RESULT_POINTS,  /* the whole result; as CSV, one row a point */
    JOB_RESULT_SCALING, /* without its points; as CSV, one row a fit */
    JOB_RESULT_SHAPES,  /* as CSV, one row for each bin of each shape; as JSON, the whole result */
} job_result_view;

typedef struct job_result job_result;

/* A result is written bit by bit. Start, add the JOB_PART_BRIEF of each finished point by rising
 * index, and catch up with INT64_MAX. A failure sticks, and shows when the text is drained.
 * job_result_start gives NULL when memory runs out. */
job_result *job_result_start(const job_spec *job, job_result_view view, job_format format);
void job_result_add(job_result *self, const char *brief, size_t size);
/* Writes one thing that comes before point `index`: a pending point or, past the last point, a fit
 * or the end. False if nothing is left. */
bool job_result_catch_up(job_result *self, int64_t index);
/* Moves the text so far to `out`, or marks the failure there. */
void job_result_drain(job_result *self, job_text *out);
/* The bytes that it holds besides its text. */
size_t job_result_memory(const job_result *self);
void job_result_free(job_result *self);

typedef enum {
    JOB_VIEW_POINT,
    JOB_VIEW_SAMPLES,
    JOB_VIEW_SERIES,
    JOB_VIEW_SHAPE,
    JOB_VIEW_HISTOGRAMS,
    JOB_VIEW_SPACETIME,
    JOB_VIEW_COUNT
} job_view;

/* A view's CSV can come in further layouts. */
typedef enum {
    JOB_TABLE_USUAL,
    JOB_TABLE_LONG,  /* a row for each site of each sample, or for each measurement */
    JOB_TABLE_INDEX, /* a row for each sample, without its occupations */
} job_table;

/* One of a point's documents, which stream.h makes. The view must have that format and table. */
typedef struct {
    job_view view;
    job_format format;
    job_table table;
    int32_t limit; /* for JSON: the most samples, or measurements of each chain; or 0 */
    bool so_far;   /* that of a cancelled point will do */
} job_document;

enum { JOB_LARGEST_LIMIT = 10000 };

bool job_view_has_format(job_view view, job_format format);
bool job_view_has_table(job_view view, job_table table);
/* The stored part that the view is made from. */
job_part job_view_part(job_view view);

/* The points that a job would run. What needs the critical density (an automatic ring, particles
 * from condensate_mass) is filled in until `interrupt` asks to stop, and is null from there on:
 * give it a deadline. With a NULL cache nothing of the kind is tried, and the call is quick.
 * `shares_left` is NULL, or says how much of each point an extending job has to run: 0 to reuse it.
 */
char *job_dry_run(const job_spec *job, const double *shares_left, const job_limits *limits,
                  job_gas_cache *cache, pfss_interrupt interrupt, job_format format, size_t *size);

/* Runs the job's first point here and now, and gives it with its samples. Both are null if
 * `interrupt` asks to stop first. For small points only: not every step can be interrupted. */
char *job_preview(const job_spec *job, const job_limits *limits, job_gas_cache *cache,
                  pfss_interrupt interrupt, size_t *size);

#endif
