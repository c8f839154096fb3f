/* The pieces of a point's documents, as docs/results.md has them. Each function returns a new
 * value, or NULL when memory runs out. */
#ifndef PFSS_SERVER_RESULT_DESCRIBE_H
#define PFSS_SERVER_RESULT_DESCRIBE_H

#include "core/methods/analysis.h"
#include "core/model/family.h"
#include "server/run/task.h"
#include "server/text/text.h"

/* For arrays that are meant for plots. */
enum { JOB_PLOT_DIGITS = 6 };

/* "model", and the parameters that methods add to it. */
json_t *job_describe_model(const pfss_point *point);
/* From "model" to "threshold". */
json_t *job_describe_parameters(const job_point *point);
/* The brief form of a point that has no numbers: it is pending, or it failed for `reason`. */
json_t *job_describe_unfinished(const job_point *point, const char *reason);
/* The brief form of a point that has run. `details` is from its method's writer, or NULL. */
json_t *job_describe_finished(const job_point *point, const pfss_summary *summary,
                              const json_t *details, double cpu_seconds);
json_t *job_describe_provenance(void);
json_t *job_describe_value(pfss_value value);
/* With or without the R-hat, which one chain does not have. */
json_t *job_describe_observables(const pfss_point *point, const pfss_estimate *estimates,
                                 bool with_rhat);

json_t *job_describe_prediction(const pfss_prediction *prediction, const pfss_gas *gas);
/* The prediction, with what the critical density means for a table. */
json_t *job_describe_theory(const pfss_model *model, const pfss_gas *gas);
/* A value of the infinite ring, to the digits that it has. */
json_t *job_describe_ring_value(double value);
json_t *job_describe_envelope(const pfss_envelope *envelope);
/* The envelope at each of the array `xi`; null where there is none. */
json_t *job_describe_heights(const pfss_envelope *envelope, const json_t *xi);

/* Turns the brief form into the full one. `summary` is NULL for a point that failed. */
void job_describe_in_full(json_t **brief, const job_point *point, const pfss_summary *summary,
                          job_task *const *tasks);
/* These two take a NULL summary as well, and write straight to text, which can be large. */
void job_describe_series(const job_point *point, const pfss_summary *summary,
                         const json_t *time_series, job_text *out);
/* Returns how many samples fit in `room` bytes. */
int32_t job_describe_samples(const job_point *point, const pfss_summary *summary, int64_t room,
                             job_text *out);

#endif
