/* The rows of a job's CSV tables. `common` is what the job's points share, which decides the
 * columns; `row` is a point's brief form, or NULL. */
#ifndef PFSS_SERVER_RESULT_TABLES_H
#define PFSS_SERVER_RESULT_TABLES_H

#include "core/point.h"
#include "server/text/csv.h"

/* The columns of a shape; the list ends in NULL. */
extern const char *const job_shape_columns[];

/* From what job_describe_model gives. */
void job_csv_model(job_csv *self, const pfss_point *common, const json_t *row);
void job_csv_parameters(job_csv *self, const pfss_point *common, const json_t *row);
void job_csv_prediction(job_csv *self, const json_t *theory);
/* These two end the row. */
void job_csv_point(job_csv *self, const pfss_point *common, const json_t *row);
void job_csv_shape_bin(job_csv *self, const pfss_point *common, const json_t *row, size_t bin);

#endif
