/* The inside of a job. */
#ifndef PFSS_SERVER_REQUEST_SPEC_H
#define PFSS_SERVER_REQUEST_SPEC_H

#include "core/fields.h"
#include "server/request/job.h"
#include "server/request/models.h"

enum { JOB_MOST_SCANS = 8 };

/* The grid is the product of the models and the scans, with the last scan running fastest. */
struct job_spec {
    job_models models;
    job_scan scans[JOB_MOST_SCANS];
    const pfss_field *scanned[JOB_MOST_SCANS];
    int scan_count;
    job_scan *sites, *mass; /* two of the scans; `sites` may hold PFSS_AUTO */
    bool by_density;        /* what `mass` holds */
    bool seed_was_drawn;
    int64_t point_count;
    double expected_stored_bytes; /* of all points */
    pfss_point common;            /* what all points share; it owns start_occupations */
    json_t *request;
};

/* job_read, of a request that has been parsed. */
job_spec *job_read_json(const json_t *body, const job_limits *limits, job_errors *errors);
/* Fills in all but point_count and expected_stored_bytes. */
void job_read_fields(job_spec *self, const job_value *body, const job_limits *limits);
/* Those of the user's own texts that `fields` has. */
json_t *job_take_labels(job_fields *fields);

/* Holds a grid that has no other error against the limits, and expands its ranges. */
void job_settle_grid(job_spec *self, const job_limits *limits, job_errors *errors);

#endif
