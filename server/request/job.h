/* A checked job: a grid of points. It never changes once read, so threads may share it. */
#ifndef PFSS_SERVER_REQUEST_JOB_H
#define PFSS_SERVER_REQUEST_JOB_H

#include "core/point.h"
#include "server/request/errors.h"
#include "server/request/limits.h"

typedef struct job_spec job_spec;

/* Reads a request as people save it, and draws the seed if it has none. It is quick, whatever the
 * number of points. Returns NULL and fills `errors` on failure. */
job_spec *job_read(const char *bytes, size_t size, const job_limits *limits, job_errors *errors);
/* For a request that was accepted before: under the widest limits, and with nothing rounded, since
 * release 1.0.0 stored 17 digits. */
job_spec *job_read_accepted(const char *bytes, size_t size, job_errors *errors);
void job_free(job_spec *self);

/* The request with every default filled in. "name" and "notes" are strings or null, and "tags" is
 * an array of strings. Written by job_json_dump, it reads back as the same job. Borrowed. */
const json_t *job_request(const job_spec *self);

bool job_seed_was_drawn(const job_spec *self);
int64_t job_point_count(const job_spec *self);
int64_t job_points_of_a_model(const job_spec *self); /* they follow each other */
int32_t job_chain_count(const job_spec *self);       /* of each point */
const pfss_method *job_method(const job_spec *self);

/* The values that the job gives to a parameter of its model, for searching by them. Parameters
 * count from 0; returns false past the last. */
typedef struct {
    const char *name;
    const double *values; /* borrowed */
    int64_t count;
} job_axis;
bool job_model_axis(const job_spec *self, int parameter, job_axis *out);

/* Reads the body of a PATCH: an object with those of "name", "notes" and "tags" that it gave, in
 * the form of job_request. json_object_update applies it to a request. NULL on failure. */
json_t *job_read_labels(const char *bytes, size_t size, const job_limits *limits,
                        job_errors *errors);

#endif
