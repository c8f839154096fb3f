#include <math.h>

#include "server/request/spec.h"
#include "server/result/describe.h"
#include "server/result/result.h"
#include "server/result/tables.h"

typedef struct {
    const job_spec *job;
    const double *shares_left;
    const job_limits *limits;
    job_gas_cache *cache;
    pfss_interrupt interrupt;
    bool complete;  /* so far; no point is prepared after the first that was not */
    double seconds; /* of the points so far */
} planner;

static json_t *rough_seconds(double seconds) {
    return job_json_number(isnan(seconds) ? seconds : job_round_digits(seconds, 2));
}

static json_t *plan_point(planner *self, int64_t index) {
    job_point point;
    pfss_status status = PFSS_ERR_INTERRUPTED;
    if (self->complete &&
        !(self->interrupt.wanted && self->interrupt.wanted(self->interrupt.context)))
        status =
            job_point_prepare(self->job, index, self->limits, self->cache, self->interrupt, &point);
    if (status == PFSS_ERR_INTERRUPTED) {
        self->complete = false;
        job_point_at(self->job, index, &point);
    }
    json_t *entry = json_pack("{s:I}", "index", (json_int_t)index);
    job_json_merge(&entry, job_describe_parameters(&point));
    job_json_set(&entry, "failure", job_json_string(*point.failure ? point.failure : NULL));
    double share = self->shares_left ? self->shares_left[index] : 1;
    double seconds = status == PFSS_ERR_INTERRUPTED ? NAN : 0;
    if (status == PFSS_OK)
        seconds = job_point_expected_seconds(&point, share);
    seconds = share > 0 ? seconds : 0;
    self->seconds += seconds;
    job_json_set(&entry, "estimated_cpu_seconds", rough_seconds(seconds));
    job_json_set(&entry, "reused", json_boolean(share == 0));
    return entry;
}

static void add_row(job_csv *csv, const job_spec *job, const json_t *entry) {
    job_csv_parameters(csv, &job->common, entry);
    job_csv_field(csv, entry, "failure");
    job_csv_field(csv, entry, "estimated_cpu_seconds");
    job_csv_field(csv, entry, "reused");
    job_csv_end_row(csv);
}

static char *plan_csv(planner *self, size_t *size) {
    job_csv csv = {0};
    add_row(&csv, self->job, NULL);
    for (int64_t index = 0; index < self->job->point_count; index++) {
        json_t *entry = plan_point(self, index);
        csv.text.failed |= !entry;
        add_row(&csv, self->job, entry);
        json_decref(entry);
    }
    return job_text_take(&csv.text, size);
}

static char *plan_json(planner *self, size_t *size) {
    const job_spec *job = self->job;
    job_text text = {0};
    job_text_add(&text, "{\"request\":");
    job_text_add_json(&text, job->request);
    job_text_add(&text, ",\"point_count\":");
    job_text_add_integer(&text, job->point_count);
    job_text_add(&text, ",\"task_count\":");
    job_text_add_integer(&text, job->point_count * job->common.chains);
    job_text_add(&text, ",\"points\":[");
    for (int64_t index = 0; index < job->point_count; index++) {
        json_t *entry = plan_point(self, index);
        job_text_add_bytes(&text, ",", index > 0);
        job_text_add_json(&text, entry);
        json_decref(entry);
    }
    json_t *seconds = rough_seconds(self->seconds);
    job_text_add(&text, "],\"estimated_cpu_seconds\":");
    job_text_add_json(&text, seconds);
    json_decref(seconds);
    job_text_add(&text, self->complete ? ",\"complete\":true}\n" : ",\"complete\":false}\n");
    return job_text_take(&text, size);
}

char *job_dry_run(const job_spec *job, const double *shares_left, const job_limits *limits,
                  job_gas_cache *cache, pfss_interrupt interrupt, job_format format, size_t *size) {
    planner self = {job, shares_left, limits, cache, interrupt, .complete = cache != NULL};
    return format == JOB_FORMAT_CSV ? plan_csv(&self, size) : plan_json(&self, size);
}
