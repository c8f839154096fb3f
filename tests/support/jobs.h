/* Reads and runs jobs without the store or the queue, on one thread. Any failure aborts.
 * Requests are written with single quotes, which become double ones. */
#ifndef PFSS_TESTS_SUPPORT_JOBS_H
#define PFSS_TESTS_SUPPORT_JOBS_H

#include "server/result/result.h"
#include "server/text/text.h"

/* The caller frees every text and value that these return. */
char *jobs_quote(const char *text);
json_t *jobs_json(const char *text);

job_spec *jobs_read(const char *request);
/* The faults as text, or "" if the request is accepted. Valid until the next call. */
const char *jobs_refusal(const char *request, const job_limits *limits);
const char *jobs_refusal_of_bytes(const char *bytes, size_t size, const job_limits *limits);

job_point jobs_prepare(const job_spec *job, int64_t index);
void jobs_finish_round(job_task *task, int32_t round);
/* All rounds of one point, which may fail. */
job_outcome jobs_run_point(const job_spec *job, int64_t index, const job_limits *limits);

/* A whole document from its stored part, and the rest of a result, whose builder is freed.
 * NULL where they fail. `size` may be NULL. */
char *jobs_render(job_document document, const char *part, size_t part_size, size_t *size);
char *jobs_finish_result(job_result *result, size_t *size);

json_t *jobs_view_json(const job_outcome *outcome, job_view view);
char *jobs_view_csv(const job_outcome *outcome, job_view view);

/* The number of lines after the first. Aborts unless every line has the first one's cells, and
 * every cell is filled and free of quotes and comment signs. */
size_t jobs_csv_rows(const char *csv);
/* Rows count from 0 after the names. Valid until the next call. */
const char *jobs_csv_cell(const char *csv, size_t row, const char *column);

#endif
