#include "server/run/point.h"

#include <math.h>
#include <stdio.h>

#include "core/methods/dynamics/dynamics.h"
#include "core/methods/methods.h"
#include "server/request/spec.h"
#include "server/run/task.h"

enum {
    STORED_BYTES_A_POINT = 24000,
    STORED_BYTES_A_CHAIN = 10000,
    /* The analysis, and the documents while they are built. */
    ANALYSIS_BYTES_A_CHAIN = 1 << 20,
    TEXT_BYTES_A_SITE = 6,
};

static double next_value(const job_scan *scan, int64_t *index) {
    double value = scan->values[*index % scan->count];
    *index /= scan->count;
    return value;
}

void job_point_at(const job_spec *job, int64_t index, job_point *out) {
    *out = (job_point){.job = job,
                       .index = index,
                       .point = job->common,
                       .density = NAN,
                       .condensate_mass = NAN,
                       .max_seconds = job->max_seconds,
                       .stored_bytes = INT64_MAX};
    pfss_point *point = &out->point;
    double mass = next_value(&job->mass, &index);
    point->sites = (int32_t)next_value(&job->sites, &index);
    double right = next_value(&job->right, &index);
    point->dynamics.right = point->method == &pfss_dynamics_method ? right : 0;
    point->model = job_models_at(&job->models, index);
    if (job->mass_id == JOB_BY_PARTICLES) {
        point->particles = (int32_t)mass;
    } else if (job->mass_id == JOB_BY_DENSITY) {
        out->density = mass;
        point->particles = (int32_t)round(mass * point->sites);
    } else {
        out->condensate_mass = mass;
        point->particles = 0;
    }
}

double job_expected_stored_bytes(const pfss_point *point) {
    double traces = (double)STORED_BYTES_A_CHAIN * point->chains;
    double details = pfss_chain_cost(point).detail_bytes;
    /* An occupation takes at least a digit and a comma. */
    return STORED_BYTES_A_POINT + traces + details + 2.0 * point->keep_samples * point->sites;
}

static bool is_within(job_point *self, int64_t needed, int64_t limit, const char *what,
                      const char *flag, const char *advice) {
    if (needed > limit)
        snprintf(self->failure, sizeof self->failure,
                 "the point needs %lld %s, past the limit of %lld (%s)%s", (long long)needed, what,
                 (long long)limit, flag, advice);
    return needed <= limit;
}

bool job_point_fits(job_point *self, const job_limits *limits) {
    const pfss_point *point = &self->point;
    int64_t chains = (int64_t)pfss_chain_cost(point).memory * point->chains;
    int64_t analysis = (int64_t)ANALYSIS_BYTES_A_CHAIN * point->chains +
                       (int64_t)TEXT_BYTES_A_SITE * point->keep_samples * point->sites;
    /* Saving a chain copies it. That is never during the analysis. */
    self->memory_bytes = chains + (chains > analysis ? chains : analysis);
    return is_within(self, point->sites, limits->sites, "sites", "--max-sites", "") &&
           is_within(self, point->particles, limits->particles, "particles", "--max-particles",
                     "") &&
           is_within(self, self->memory_bytes, limits->memory_bytes, "bytes of memory",
                     "--max-memory", "; lower sites, chains or keep_samples");
}

static pfss_status fail(job_point *self, pfss_status status) {
    snprintf(self->failure, sizeof self->failure, "%s", pfss_status_text(status));
    return status;
}

pfss_status job_point_prepare_with_gas(const job_spec *job, int64_t index, const job_limits *limits,
                                       const pfss_gas *gas, job_point *out) {
    double start = job_thread_seconds();
    job_point_at(job, index, out);
    out->stored_bytes = limits->stored_bytes / job->point_count;
    pfss_point point = out->point;
    pfss_status status =
        pfss_point_prepare(&point, gas, isnan(out->condensate_mass) ? 0 : out->condensate_mass);
    out->setup_seconds = job_thread_seconds() - start;
    if (status != PFSS_OK)
        return fail(out, status);
    out->point = point;
    return job_point_fits(out, limits) ? PFSS_OK : PFSS_ERR_TOO_LARGE;
}

pfss_status job_point_prepare(const job_spec *job, int64_t index, const job_limits *limits,
                              job_gas_cache *cache, pfss_interrupt interrupt, job_point *out) {
    pfss_gas gas;
    double seconds;
    job_point_at(job, index, out);
    pfss_status status =
        job_gas_cache_solve_timed(cache, &out->point.model, interrupt, &gas, &seconds);
    status = status == PFSS_OK ? job_point_prepare_with_gas(job, index, limits, &gas, out)
                               : fail(out, status);
    out->setup_seconds += seconds;
    return status;
}
