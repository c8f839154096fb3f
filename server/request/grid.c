#include "server/request/grid.h"

#include <math.h>
#include <stdio.h>

#include "core/methods/chain.h"
#include "server/request/spec.h"

enum {
    STORED_BYTES_A_POINT = 24000,
    STORED_BYTES_A_CHAIN = 10000,
    /* The analysis, and the documents while they are built. */
    ANALYSIS_BYTES_A_CHAIN = 1 << 20,
    TEXT_BYTES_A_SITE = 6,
    TEXT_BYTES_A_MEASUREMENT = 20 * PFSS_OBSERVABLE_COUNT,
};

void job_point_at(const job_spec *job, int64_t index, job_point *out) {
    *out = (job_point){.job = job, .index = index, .point = job->common, .stored_bytes = INT64_MAX};
    pfss_point *point = &out->point;
    for (int i = job->scan_count - 1; i >= 0; i--)
        pfss_field_store(job->scanned[i], point, job_scan_pick(&job->scans[i], &index));
    point->model = job_models_at(&job->models, index);
    if (job->by_density)
        point->particles = (int32_t)round(point->density * point->sites);
    out->density = job->by_density ? point->density : NAN;
    out->condensate_mass = point->condensate_mass > 0 ? point->condensate_mass : NAN;
    out->max_seconds = point->stop.max_seconds;
}

/* Beyond the short series, which STORED_BYTES_A_CHAIN allows for. */
static double series_bytes(const pfss_point *point) {
    double kept = point->keep_series;
    if (point->stop.sweeps > 0)
        kept = fmin(kept, (double)point->stop.sweeps);
    return TEXT_BYTES_A_MEASUREMENT * fmax(kept - PFSS_SHORT_SERIES, 0) * point->chains;
}

/* An occupation takes at least a digit and a comma. */
static double sample_bytes(const pfss_point *point) {
    return 2.0 * point->keep_samples * point->sites;
}

double job_expected_stored_bytes(const pfss_point *point) {
    return STORED_BYTES_A_POINT + (double)STORED_BYTES_A_CHAIN * point->chains +
           pfss_chain_cost(point).detail_bytes + series_bytes(point) + sample_bytes(point);
}

/* Automatic rings count as the smallest. */
static double expected_bytes_on(const job_spec *job, double sites) {
    pfss_point point = job->common;
    point.sites = (int32_t)fmax(sites, PFSS_MIN_SITES);
    return job_expected_stored_bytes(&point);
}

/* Points get equal shares, unless the longest ring's samples cannot fit into one. */
int64_t job_point_stored_share(const job_point *self, const job_limits *limits) {
    const job_spec *job = self->job;
    int64_t equal = limits->stored_bytes / job->point_count;
    if (expected_bytes_on(job, job_scan_greatest(job->sites)) <= (double)equal)
        return equal;
    return (int64_t)((double)limits->stored_bytes * expected_bytes_on(job, self->point.sites) /
                     job->expected_stored_bytes);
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
    pfss_cost cost = pfss_chain_cost(point);
    if (*cost.refusal) {
        snprintf(self->failure, sizeof self->failure, "%s", cost.refusal);
        return false;
    }
    int64_t chains = (int64_t)cost.memory * point->chains;
    int64_t analysis = (int64_t)ANALYSIS_BYTES_A_CHAIN * point->chains +
                       (int64_t)TEXT_BYTES_A_SITE * point->keep_samples * point->sites +
                       (int64_t)series_bytes(point);
    /* Saving a chain copies it. That is never during the analysis. */
    self->memory_bytes =
        (int64_t)cost.shared_memory + chains + (chains > analysis ? chains : analysis);
    return is_within(self, point->sites, limits->sites, "sites", "--max-sites", "") &&
           is_within(self, point->particles, limits->particles, "particles", "--max-particles",
                     "") &&
           is_within(
               self, self->memory_bytes, limits->memory_bytes, "bytes of memory", "--max-memory",
               pfss_trace_store_memory(point) > cost.memory / 2 ? "; lower keep_series or chains"
               : pfss_working_chains(point) < point->chains
                   ? "; lower sites or particles, or choose the sampler \"multiscale\""
                   : "; lower sites, chains or keep_samples");
}

static double count_points(const job_spec *self) {
    double count = job_models_count(&self->models);
    for (int i = 0; i < self->scan_count; i++)
        count *= (double)self->scans[i].count;
    return count;
}

static void check_density(const job_spec *self, const job_limits *limits, job_errors *errors) {
    double least = round(job_scan_least(self->mass) * job_scan_least(self->sites));
    double most = round(job_scan_greatest(self->mass) * job_scan_greatest(self->sites));
    double limit = fmin((double)limits->particles, PFSS_MAX_PARTICLES);
    if (least < 1)
        job_errors_add(errors, JOB_ERROR_VALUE, "/density",
                       "times \"sites\" gives no particle; it must give at least one");
    if (most > limit)
        job_errors_add(errors, JOB_ERROR_VALUE, "/density",
                       "times \"sites\" gives %.0f particles, past the limit of %.0f "
                       "(--max-particles)",
                       most, limit);
}

static void check_stored_bytes(job_spec *self, const job_limits *limits, job_errors *errors) {
    double bytes = 0;
    for (int64_t i = 0; i < self->sites->count; i++)
        bytes += expected_bytes_on(self, self->sites->values[i]);
    bytes *= (double)self->point_count / (double)self->sites->count;
    self->expected_stored_bytes = bytes;
    if (bytes <= (double)limits->stored_bytes)
        return;
    pfss_point longest = self->common;
    longest.sites = (int32_t)fmax(job_scan_greatest(self->sites), PFSS_MIN_SITES);
    const char *field =
        series_bytes(&longest) > sample_bytes(&longest) ? "/keep_series" : "/keep_samples";
    job_errors_add(errors, JOB_ERROR_VALUE, field,
                   "the job would store about %.0f bytes, past the limit of %lld "
                   "(--max-stored); lower %s, or split the job",
                   bytes, (long long)limits->stored_bytes, field + 1);
}

static void check_largest_point(const job_spec *self, const job_limits *limits,
                                job_errors *errors) {
    job_point largest;
    job_point_at(self, 0, &largest);
    double sites = fmax(job_scan_greatest(self->sites), PFSS_MIN_SITES);
    double factor = self->by_density ? sites : 1;
    largest.point.sites = (int32_t)sites;
    largest.point.particles = (int32_t)round(job_scan_greatest(self->mass) * factor);
    if (!job_point_fits(&largest, limits))
        job_errors_add(errors, JOB_ERROR_VALUE,
                       self->common.start_occupations ? "/start" : "/sites", "%s", largest.failure);
}

void job_settle_grid(job_spec *self, const job_limits *limits, job_errors *errors) {
    double most = fmin((double)limits->points, (double)job_widest_limits.points);
    if (count_points(self) > most) {
        job_errors_add(errors, JOB_ERROR_VALUE, "",
                       "the lists and ranges make %.15g points, past the limit of %.0f for one job "
                       "(--max-points)",
                       count_points(self), most);
        return;
    }
    bool expanded = job_models_expand(&self->models);
    for (int i = 0; expanded && i < self->scan_count; i++)
        expanded = job_scan_expand(&self->scans[i]);
    if (!expanded) {
        job_errors_no_memory(errors);
        return;
    }
    self->point_count = (int64_t)count_points(self);
    if (self->by_density)
        check_density(self, limits, errors);
    if (errors->kind != JOB_ERROR_NONE)
        return;
    check_stored_bytes(self, limits, errors);
    check_largest_point(self, limits, errors);
}
