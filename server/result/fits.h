/* The scaling fits of a job: one for each model, and each value of its method's parameter. */
#ifndef PFSS_SERVER_RESULT_FITS_H
#define PFSS_SERVER_RESULT_FITS_H

#include "core/stats/scaling.h"
#include "server/request/job.h"
#include "server/result/stored.h"
#include "server/result/tables.h"

/* What the fits need of one finished point. */
typedef struct {
    int64_t index;
    pfss_scaling_point width;
    pfss_value extension;
    double predicted;
} job_fit_input;

/* Each model has this many points in a row. 0 if they are fewer than three masses. */
int64_t job_fit_span(const job_spec *job);

job_fit_input job_fit_input_read(int64_t index, job_stored brief);
/* The entry for the points from `first` on, of which `inputs` have finished. It sorts them. */
json_t *job_fit_describe(const job_spec *job, int64_t first, job_fit_input *inputs, int32_t count);
void job_fit_csv(job_csv *csv, const pfss_point *common, const json_t *entry);

#endif
