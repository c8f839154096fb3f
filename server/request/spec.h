/* The inside of a job, for the files of this folder only. */
#ifndef PFSS_SERVER_REQUEST_SPEC_H
#define PFSS_SERVER_REQUEST_SPEC_H

#include "server/request/job.h"
#include "server/request/models.h"

/* The three ways to give the number of particles. */
typedef enum { JOB_BY_PARTICLES, JOB_BY_DENSITY, JOB_BY_CONDENSATE_MASS, JOB_BY_COUNT } job_mass_id;

extern const char *const job_mass_names[JOB_BY_COUNT];

/* The grid is models x right x sites x mass, with the mass running fastest. */
struct job_spec {
    job_models models;
    job_scan right; /* NAN for the steady state */
    job_scan sites; /* or PFSS_AUTO */
    job_scan mass;
    job_mass_id mass_id;
    int64_t point_count;
    pfss_point common; /* what all points share; it owns start_occupations */
    double max_seconds;
    json_t *request;
};

/* Each reads its fields, and adds them to self->request with their defaults filled in. */
void job_read_method(job_spec *self, job_fields *fields);
/* After job_read_method, as a list of occupations fixes the ring and its mass. */
void job_read_grid(job_spec *self, job_fields *fields, const job_limits *limits);

/* "name", "notes" and "tags": all three, or those that `fields` has. */
json_t *job_labels_take(job_fields *fields, bool all);

/* Holds a grid that has no other error against the limits, and expands its ranges. */
void job_settle_grid(job_spec *self, const job_limits *limits, job_errors *errors);

#endif
