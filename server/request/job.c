#include "server/request/job.h"

#include <stdlib.h>

#include "server/request/spec.h"
#include "server/request/syntax.h"

static job_spec *read_body(const job_value *body, const job_limits *limits) {
    job_errors *errors = body->errors;
    job_spec *self = calloc(1, sizeof *self);
    if (self)
        job_read_fields(self, body, limits);
    else
        job_errors_no_memory(errors);
    if (self && errors->kind == JOB_ERROR_NONE)
        job_settle_grid(self, limits, errors);
    if (errors->kind == JOB_ERROR_NONE)
        return self;
    job_free(self);
    return NULL;
}

job_spec *job_read_json(const json_t *body, const job_limits *limits, job_errors *errors) {
    return read_body(&(job_value){.json = body, .errors = errors}, limits);
}

job_spec *job_read(const char *bytes, size_t size, const job_limits *limits, job_errors *errors) {
    json_t *body = job_parse(bytes, size, limits, errors);
    job_spec *self = body ? job_read_json(body, limits, errors) : NULL;
    json_decref(body);
    return self;
}

job_spec *job_read_accepted(const char *bytes, size_t size, job_errors *errors) {
    json_t *body = job_parse(bytes, size, &job_widest_limits, errors);
    job_value value = {.json = body, .errors = errors, .keeps_digits = true};
    job_spec *self = body ? read_body(&value, &job_widest_limits) : NULL;
    json_decref(body);
    return self;
}

json_t *job_read_labels(const char *bytes, size_t size, const job_limits *limits,
                        job_errors *errors) {
    json_t *body = job_parse(bytes, size, limits, errors);
    if (!body)
        return NULL;
    job_fields fields;
    job_fields_open(&fields, &(job_value){.json = body, .errors = errors},
                    "{\"name\": \"Widths\"}");
    json_t *labels = job_take_labels(&fields);
    job_fields_close(&fields);
    json_decref(body);
    if (!labels)
        job_errors_no_memory(errors);
    if (errors->kind == JOB_ERROR_NONE)
        return labels;
    json_decref(labels);
    return NULL;
}

void job_free(job_spec *self) {
    if (!self)
        return;
    job_models_free(&self->models);
    for (int i = 0; i < self->scan_count; i++)
        job_scan_free(&self->scans[i]);
    free((int32_t *)self->common.start_occupations);
    json_decref(self->request);
    free(self);
}

const json_t *job_request(const job_spec *self) {
    return self->request;
}

bool job_seed_was_drawn(const job_spec *self) {
    return self->seed_was_drawn;
}

int64_t job_point_count(const job_spec *self) {
    return self->point_count;
}

int64_t job_points_of_a_model(const job_spec *self) {
    return self->point_count / (int64_t)job_models_count(&self->models);
}

int32_t job_chain_count(const job_spec *self) {
    return self->common.chains;
}

const pfss_method *job_method(const job_spec *self) {
    return self->common.method;
}

bool job_model_axis(const job_spec *self, int parameter, job_axis *out) {
    if (parameter < 0 || parameter >= self->models.scan_count)
        return false;
    const job_scan *scan = &self->models.scans[parameter];
    *out = (job_axis){pfss_families[self->models.base.family]->parameters[parameter].name,
                      scan->values, scan->count};
    return true;
}
