#include "server/request/job.h"

#include <stdlib.h>

#include "core/methods/dynamics/dynamics.h"
#include "core/methods/methods.h"
#include "server/request/spec.h"
#include "server/request/syntax.h"
#include "server/text/text.h"

static const char *const kinds[] = {"steady_state", "dynamics"};

static void read_kind(job_spec *self, job_fields *fields) {
    job_value value = job_fields_take(fields, "kind");
    int kind = job_value_choice(&value, kinds, 2, "", 0);
    /* Guess at a misspelt kind, so that the rest is not buried in unknown fields. */
    if (kind < 0)
        kind = job_fields_has(fields, "time");
    self->common.method = pfss_method_find(kinds[kind], NULL);
}

static void read_fields(job_spec *self, job_fields *fields, const job_limits *limits) {
    read_kind(self, fields);
    json_t *head = json_pack("{s:s}", "kind", self->common.method->kind->name);
    job_json_merge(&head, job_labels_take(fields, true));

    /* The method is read first, but reads best after the grid. */
    self->request = json_object();
    job_read_method(self, fields);
    json_t *method = self->request;
    self->request = head;
    job_read_grid(self, fields, limits);
    job_json_merge(&self->request, method);
    /* Editors find their schema by this key. */
    if (job_fields_has(fields, "$schema"))
        job_fields_take(fields, "$schema");
    job_fields_close(fields);
}

static void read_request(job_spec *self, const json_t *body, const job_limits *limits,
                         job_errors *errors) {
    job_fields fields;
    if (!job_fields_open(&fields, &(job_value){.json = body, .errors = errors},
                         "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 1e5}"))
        return;
    read_fields(self, &fields, limits);
    if (errors->kind == JOB_ERROR_NONE && !self->request)
        job_errors_no_memory(errors);
    if (errors->kind == JOB_ERROR_NONE)
        job_settle_grid(self, limits, errors);
}

job_spec *job_read(const char *bytes, size_t size, const job_limits *limits, job_errors *errors) {
    json_t *body = job_parse(bytes, size, limits, errors);
    if (!body)
        return NULL;
    job_spec *self = calloc(1, sizeof *self);
    if (self)
        read_request(self, body, limits, errors);
    else
        job_errors_no_memory(errors);
    json_decref(body);
    if (errors->kind == JOB_ERROR_NONE)
        return self;
    job_free(self);
    return NULL;
}

void job_free(job_spec *self) {
    if (!self)
        return;
    job_models_free(&self->models);
    job_scan_free(&self->right);
    job_scan_free(&self->sites);
    job_scan_free(&self->mass);
    free((int32_t *)self->common.start_occupations);
    json_decref(self->request);
    free(self);
}

const json_t *job_request(const job_spec *self) {
    return self->request;
}

int64_t job_point_count(const job_spec *self) {
    return self->point_count;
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
