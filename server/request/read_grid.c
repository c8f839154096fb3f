/* Which points a job has: its models, rings and masses. */
#include <math.h>

#include "core/methods/dynamics/dynamics.h"
#include "core/methods/methods.h"
#include "server/request/spec.h"
#include "server/run/point.h"
#include "server/text/text.h"

const char *const job_mass_names[JOB_BY_COUNT] = {"particles", "density", "condensate_mass"};

static const char model_example[] = "{\"beta\": 1.2, \"gamma\": 0.3}";

static void fix(job_scan *scan, double value, job_errors *errors) {
    if (!job_scan_fix(scan, value))
        job_errors_no_memory(errors);
}

static void read_models(job_spec *self, job_fields *request) {
    job_value value = job_fields_take(request, "model");
    job_fields fields;
    if (!value.json)
        job_value_refuse(&value, "is required: an object such as %s", model_example);
    else if (job_fields_open(&fields, &value, model_example) &&
             job_models_read(&self->models, &fields))
        job_fields_close(&fields);
    job_json_set(&self->request, "model", job_models_json(&self->models));
}

static void read_right(job_spec *self, job_fields *fields) {
    if (self->common.method != &pfss_dynamics_method) {
        fix(&self->right, NAN, fields->value.errors);
        return;
    }
    job_value value = job_fields_take(fields, "right");
    if (value.json)
        job_scan_read(&self->right, &value, (job_bounds){.minimum = 0, .maximum = 1});
    else
        fix(&self->right, 0.5, value.errors);
    job_json_set(&self->request, "right", json_incref(self->right.request));
}

static bool is_only(const job_scan *scan, double value) {
    return !scan->is_range && scan->count == 1 && scan->values[0] == value;
}

static void read_sites(job_spec *self, job_fields *fields, const job_limits *limits) {
    job_value value = job_fields_take(fields, "sites");
    job_bounds bounds = {PFSS_MIN_SITES, fmin((double)limits->sites, PFSS_MAX_SITES), true,
                         "--max-sites", ", a list of them, a range or \"auto\""};
    int32_t listed = self->common.sites;
    if (!value.json || job_value_is_word(&value, "auto"))
        fix(&self->sites, listed ? listed : PFSS_AUTO, value.errors);
    else if (job_scan_read(&self->sites, &value, bounds) && listed &&
             !is_only(&self->sites, listed))
        job_value_refuse(&value, "must be %d, the length of the list in \"start\"", listed);
    job_json_set(&self->request, "sites",
                 is_only(&self->sites, PFSS_AUTO) ? json_string("auto")
                                                  : json_incref(self->sites.request));
}

static void match_mass_to_start(const job_spec *self, const job_value *value) {
    const pfss_point *start = &self->common;
    bool single = !self->mass.is_range && self->mass.count == 1;
    double factor = self->mass_id == JOB_BY_DENSITY ? start->sites : 1;
    if (self->mass_id == JOB_BY_CONDENSATE_MASS || !single ||
        round(self->mass.values[0] * factor) != start->particles)
        job_value_refuse(value,
                         "does not fit the list in \"start\", which holds %d particles; "
                         "leave it out, or give \"particles\": %d",
                         start->particles, start->particles);
}

static void read_given_mass(job_spec *self, const job_value *value, const job_limits *limits) {
    job_bounds bounds = {self->mass_id == JOB_BY_DENSITY ? 1.0 / PFSS_MAX_SITES : 1,
                         fmin((double)limits->particles, PFSS_MAX_PARTICLES),
                         self->mass_id == JOB_BY_PARTICLES, "--max-particles", NULL};
    if (job_scan_read(&self->mass, value, bounds) && self->common.start_occupations)
        match_mass_to_start(self, value);
    if (self->mass_id == JOB_BY_DENSITY && is_only(&self->sites, PFSS_AUTO))
        job_errors_add(value->errors, JOB_ERROR_VALUE, "/sites",
                       "must be given as a number with \"density\"; for an automatic ring, give "
                       "\"particles\" or \"condensate_mass\"");
}

static void read_mass(job_spec *self, job_fields *fields, const job_limits *limits) {
    job_errors *errors = fields->value.errors;
    bool found = false;
    for (int id = 0; id < JOB_BY_COUNT; id++) {
        job_value value = job_fields_take(fields, job_mass_names[id]);
        if (value.json && found) {
            job_value_refuse(&value,
                             "does not go with \"%s\"; give only one of particles, density and "
                             "condensate_mass",
                             job_mass_names[self->mass_id]);
        } else if (value.json) {
            found = true;
            self->mass_id = (job_mass_id)id;
            read_given_mass(self, &value, limits);
        }
    }
    if (!found && self->common.start == PFSS_START_GIVEN)
        fix(&self->mass, self->common.particles, errors);
    else if (!found)
        job_errors_add(errors, JOB_ERROR_VALUE, "/particles",
                       "one of particles, density and condensate_mass is required");
    job_json_set(&self->request, job_mass_names[self->mass_id], json_incref(self->mass.request));
}

void job_read_grid(job_spec *self, job_fields *fields, const job_limits *limits) {
    read_models(self, fields);
    read_right(self, fields);
    read_sites(self, fields, limits);
    read_mass(self, fields, limits);
}

static double count_points(const job_spec *self) {
    return job_models_count(&self->models) * (double)self->right.count * (double)self->sites.count *
           (double)self->mass.count;
}

static void check_density(const job_spec *self, const job_limits *limits, job_errors *errors) {
    double least = round(job_scan_least(&self->mass) * job_scan_least(&self->sites));
    double most = round(job_scan_greatest(&self->mass) * job_scan_greatest(&self->sites));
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

/* Automatic rings count as the smallest; they are checked again once they are known. */
static void check_stored_bytes(const job_spec *self, const job_limits *limits, job_errors *errors) {
    pfss_point point = self->common;
    double bytes = 0;
    for (int64_t i = 0; i < self->sites.count; i++) {
        point.sites = (int32_t)fmax(self->sites.values[i], PFSS_MIN_SITES);
        bytes += job_expected_stored_bytes(&point);
    }
    bytes *= (double)self->point_count / (double)self->sites.count;
    if (bytes > (double)limits->stored_bytes)
        job_errors_add(errors, JOB_ERROR_VALUE, "/keep_samples",
                       "the job would store about %.0f bytes, past the limit of %lld "
                       "(--max-stored); lower keep_samples, or split the job",
                       bytes, (long long)limits->stored_bytes);
}

static void check_largest_point(const job_spec *self, const job_limits *limits,
                                job_errors *errors) {
    job_point largest;
    job_point_at(self, 0, &largest);
    double sites = fmax(job_scan_greatest(&self->sites), PFSS_MIN_SITES);
    double factor = self->mass_id == JOB_BY_DENSITY ? sites : 1;
    largest.point.sites = (int32_t)sites;
    largest.point.particles = (int32_t)round(job_scan_greatest(&self->mass) * factor);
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
    if (!job_models_expand(&self->models) || !job_scan_expand(&self->right) ||
        !job_scan_expand(&self->sites) || !job_scan_expand(&self->mass)) {
        job_errors_no_memory(errors);
        return;
    }
    self->point_count = (int64_t)count_points(self);
    if (self->mass_id == JOB_BY_DENSITY)
        check_density(self, limits, errors);
    if (errors->kind != JOB_ERROR_NONE)
        return;
    check_stored_bytes(self, limits, errors);
    check_largest_point(self, limits, errors);
}
