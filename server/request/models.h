/* The models of a request: one family, with a scan for each of its parameters. Start from {0}. */
#ifndef PFSS_SERVER_REQUEST_MODELS_H
#define PFSS_SERVER_REQUEST_MODELS_H

#include "core/model/family.h"
#include "server/request/scan.h"

enum { JOB_LONGEST_LIST = 100000 };

typedef struct {
    pfss_model base; /* the family and its lists, which this struct owns */
    job_scan scans[PFSS_MAX_PARAMETERS];
    int scan_count;
    bool single; /* set it before reading where no parameter can be a list or a range */
} job_models;

/* Takes "family" and its parameters from `fields`. Returns false if the family is unknown, in which
 * case nobody can tell which other fields are. */
bool job_models_read(job_models *self, job_fields *fields);
/* Before job_models_expand this can be far beyond any integer. */
double job_models_count(const job_models *self);
bool job_models_expand(job_models *self);
/* The last parameter runs fastest. The model borrows the lists. */
pfss_model job_models_at(const job_models *self, int64_t index);
void job_models_free(job_models *self);

/* As the filled-in request gives them. */
json_t *job_models_json(const job_models *self);
/* As a point gives one: without a table's lists. */
json_t *job_model_json(const pfss_model *model);

#endif
