#include "server/run/point.h"

#include <math.h>
#include <stdio.h>

#include "server/run/task.h"

static pfss_status fail(job_point *self, pfss_status status) {
    snprintf(self->failure, sizeof self->failure, "%s", pfss_status_text(status));
    return status;
}

static pfss_status prepare(const job_spec *job, int64_t index, const job_limits *limits,
                           const pfss_gas *gas, pfss_interrupt interrupt, job_point *out) {
    double start = job_thread_seconds();
    job_point_at(job, index, out);
    out->stored_bytes = job_point_stored_share(out, limits);
    out->memory_limit = limits->memory_bytes;
    const pfss_point requested = out->point;
    /* What "auto" chose may not fit where its other choice does. */
    for (int attempt = 0; attempt < 2; attempt++) {
        pfss_point point = requested;
        point.without_sums = attempt > 0;
        pfss_status status = pfss_prepare(&point, gas, interrupt);
        out->setup_seconds = job_thread_seconds() - start;
        if (status != PFSS_OK)
            return fail(out, status);
        out->point = point;
        *out->failure = '\0';
        if (job_point_fits(out, limits))
            return PFSS_OK;
        if (out->memory_bytes <= limits->memory_bytes)
            break;
    }
    return PFSS_ERR_TOO_LARGE;
}

pfss_status job_point_prepare_with_gas(const job_spec *job, int64_t index, const job_limits *limits,
                                       const pfss_gas *gas, job_point *out) {
    return prepare(job, index, limits, gas, (pfss_interrupt){0}, out);
}

pfss_status job_point_prepare(const job_spec *job, int64_t index, const job_limits *limits,
                              job_gas_cache *cache, pfss_interrupt interrupt, job_point *out) {
    pfss_gas gas;
    double seconds;
    job_point_at(job, index, out);
    pfss_status status =
        job_gas_cache_solve_timed(cache, &out->point.model, interrupt, &gas, &seconds);
    status =
        status == PFSS_OK ? prepare(job, index, limits, &gas, interrupt, out) : fail(out, status);
    out->setup_seconds += seconds;
    return status;
}

double job_point_expected_seconds(const job_point *self, double share) {
    const double seconds_a_unit = 1e-9, analysis_seconds = 0.01;
    const pfss_point *point = &self->point;
    int32_t working = pfss_working_chains(point);
    double each = seconds_a_unit * pfss_chain_cost(point).work * point->chains / working;
    double inherited = point->method->extend ? (1 - share) * each : 0;
    return working * fmax(fmin(each, self->max_seconds) - inherited, 0) + analysis_seconds;
}

pfss_status job_point_share(job_point *self, pfss_interrupt interrupt) {
    double start = job_thread_seconds();
    pfss_status status = pfss_share(&self->point, interrupt);
    self->setup_seconds += job_thread_seconds() - start;
    return status;
}
