/* How a job's points are simulated: the fields that all of them share. */
#include <math.h>
#include <sodium.h>
#include <stdlib.h>

#include "core/methods/dynamics/dynamics.h"
#include "core/methods/methods.h"
#include "server/request/spec.h"
#include "server/text/text.h"

enum {
    DEFAULT_CHAINS = 4,
    DEFAULT_ESS = 1000,
    DEFAULT_MAX_SECONDS = 600,
    DEFAULT_KEEP_SAMPLES = 32,
    DEFAULT_GRID_POINTS = 201,
};

/* A browser's numbers hold this much exactly. */
#define LARGEST_SEED ((UINT64_C(1) << 53) - 1)

static const job_bounds threshold_bounds = {0, PFSS_MAX_PARTICLES, .whole = true};
static const job_bounds occupation_bounds = {0, PFSS_MAX_PARTICLES, .whole = true};
static const job_bounds cluster_bounds = {1, PFSS_MAX_PARTICLES, .whole = true};
static const job_bounds chains_bounds = {1, PFSS_MAX_CHAINS, .whole = true};
static const job_bounds seed_bounds = {0, (double)LARGEST_SEED, .whole = true};
static const job_bounds keep_samples_bounds = {0, 10000, .whole = true};
static const job_bounds ess_bounds = {1, 1e9, .whole = false};
static const job_bounds sweeps_bounds = {1, 1e15, .whole = true};
static const job_bounds warmup_bounds = {0, 1e15, .whole = true};
static const job_bounds seconds_bounds = {0.001, 1e9, .whole = false};
static const job_bounds time_bounds = {PFSS_MIN_TIME, PFSS_MAX_TIME, .whole = false};
static const job_bounds warmup_time_bounds = {0, PFSS_MAX_TIME, .whole = false};
static const job_bounds grid_bounds = {PFSS_MIN_GRID_POINTS, PFSS_MAX_GRID_POINTS, .whole = true};

/* Both read one number, and note it in the filled-in object. */
static double take_number(job_fields *fields, const char *name, const job_bounds *bounds,
                          double fallback, json_t **filled) {
    job_value value = job_fields_take(fields, name);
    double number = job_value_number_or(&value, bounds, fallback);
    job_json_set(filled, name, job_json_number(number));
    return number;
}

static double take_automatic(job_fields *fields, const char *name, const job_bounds *bounds,
                             double automatic, json_t **filled) {
    job_value value = job_fields_take(fields, name);
    double number = job_value_number_or_auto(&value, *bounds, automatic);
    job_json_set(filled, name, number == automatic ? json_string("auto") : job_json_number(number));
    return number;
}

static int take_choice(job_fields *fields, const char *name, const char *const *names, int count,
                       json_t **filled) {
    job_value value = job_fields_take(fields, name);
    int choice = job_value_choice(&value, names, count, "", 0);
    choice = choice < 0 ? 0 : choice;
    job_json_set(filled, name, json_string(names[choice]));
    return choice;
}

/* Leaves the list's length and sum in sites and particles, for job_read_grid. */
static void keep_occupations(pfss_point *common, const job_value *list, const double *values,
                             size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    if (sum < 1 || sum > PFSS_MAX_PARTICLES) {
        job_value_refuse(list, "must hold from 1 to %d particles in all", PFSS_MAX_PARTICLES);
        return;
    }
    int32_t *occupations = calloc(count, sizeof *occupations);
    if (!occupations) {
        job_errors_no_memory(list->errors);
        return;
    }
    for (size_t i = 0; i < count; i++)
        occupations[i] = (int32_t)values[i];
    common->start_occupations = occupations;
    common->sites = (int32_t)count;
    common->particles = (int32_t)sum;
}

static void read_occupations(job_spec *self, const job_value *list) {
    size_t count = json_array_size(list->json);
    self->common.start = PFSS_START_GIVEN;
    if (count < PFSS_MIN_SITES || count > PFSS_MAX_SITES) {
        job_value_refuse(list, "must list the occupations of %d to %d sites", PFSS_MIN_SITES,
                         PFSS_MAX_SITES);
        return;
    }
    double *values = job_list_read(list, &occupation_bounds);
    if (!values)
        return;
    keep_occupations(&self->common, list, values, count);
    job_json_set(&self->request, "start", job_json_numbers(values, count, 0));
    free(values);
}

static void read_start(job_spec *self, job_fields *fields) {
    job_value value = job_fields_take(fields, "start");
    if (json_is_array(value.json)) {
        read_occupations(self, &value);
        return;
    }
    bool dynamics = self->common.method == &pfss_dynamics_method;
    const char *const names[] = {
        [PFSS_START_AUTO] = "auto",
        [PFSS_START_PEAK] = "peak",
        [PFSS_START_FLAT] = "flat",
        [PFSS_START_STEADY_STATE] = dynamics ? "steady_state" : NULL,
    };
    int start = job_value_choice(&value, names, sizeof names / sizeof *names,
                                 ", or a list of occupations", PFSS_START_AUTO);
    if (start <= PFSS_START_AUTO)
        start = dynamics ? PFSS_START_FLAT : PFSS_START_AUTO;
    self->common.start = (pfss_start)start;
    job_json_set(&self->request, "start", json_string(names[start]));
}

static void read_stop(job_spec *self, job_fields *request) {
    job_value value = job_fields_take(request, "stop");
    job_fields fields;
    json_t *filled = json_object();
    pfss_stop *stop = &self->common.stop;
    *stop = (pfss_stop){.warmup = PFSS_AUTO};
    job_fields_open(&fields, &value, "{\"max_seconds\": 600}");
    if (self->common.method != &pfss_dynamics_method) {
        stop->ess = take_number(&fields, "ess", &ess_bounds, DEFAULT_ESS, &filled);
        double sweeps = take_number(&fields, "sweeps", &sweeps_bounds, NAN, &filled);
        stop->sweeps = isnan(sweeps) ? 0 : (int64_t)sweeps;
        stop->warmup =
            (int64_t)take_automatic(&fields, "warmup", &warmup_bounds, PFSS_AUTO, &filled);
    }
    self->max_seconds =
        take_number(&fields, "max_seconds", &seconds_bounds, DEFAULT_MAX_SECONDS, &filled);
    job_fields_close(&fields);
    job_json_set(&self->request, "stop", filled);
}

static void read_time_grid(job_spec *self, job_fields *request) {
    static const char *const scales[] = {"linear", "log"};
    pfss_dynamics_plan *plan = &self->common.dynamics;
    job_value value = job_fields_take(request, "time_grid");
    job_fields fields;
    json_t *filled = json_object();
    job_fields_open(&fields, &value, "{\"scale\": \"log\", \"count\": 201}");
    plan->log_grid = take_choice(&fields, "scale", scales, 2, &filled) == 1;
    plan->grid_points =
        (int32_t)take_number(&fields, "count", &grid_bounds, DEFAULT_GRID_POINTS, &filled);
    plan->grid_from = take_automatic(&fields, "from", &time_bounds, 0, &filled);
    job_fields_close(&fields);
    job_json_set(&self->request, "time_grid", filled);

    job_value from = job_fields_take(&fields, "from");
    double end = plan->warmup_time + plan->time;
    if (plan->grid_from > 0 && !plan->log_grid)
        job_value_refuse(&from, "goes with \"scale\": \"log\" only; a linear grid starts at 0");
    else if (plan->time > 0 && plan->grid_from >= end)
        job_value_refuse(&from, "must be less than warmup_time + time, which is %.15g", end);
}

static void read_dynamics(job_spec *self, job_fields *fields) {
    pfss_dynamics_plan *plan = &self->common.dynamics;
    job_value time = job_fields_take(fields, "time");
    job_value_number(&time, &time_bounds, &plan->time);
    job_json_set(&self->request, "time", job_json_number(plan->time));
    plan->warmup_time = take_number(fields, "warmup_time", &warmup_time_bounds, 0, &self->request);
    read_time_grid(self, fields);
    plan->min_cluster_mass =
        (int32_t)take_automatic(fields, "min_cluster_mass", &cluster_bounds, 0, &self->request);
}

static double draw_seed(job_errors *errors) {
    uint64_t word = 0;
    if (sodium_init() < 0)
        job_errors_add(errors, JOB_ERROR_INTERNAL, "", "the system gave no random seed");
    else
        randombytes_buf(&word, sizeof word);
    return (double)(word & LARGEST_SEED);
}

void job_read_method(job_spec *self, job_fields *fields) {
    static const char *const samplers[] = {"multiscale", "local", "nonlocal"};
    pfss_point *common = &self->common;
    json_t **filled = &self->request;
    common->threshold =
        (int32_t)take_automatic(fields, "threshold", &threshold_bounds, PFSS_AUTO, filled);
    if (common->method == &pfss_dynamics_method)
        read_dynamics(self, fields);
    else
        common->method =
            pfss_method_find(NULL, samplers[take_choice(fields, "sampler", samplers, 3, filled)]);
    read_start(self, fields);
    common->chains = (int32_t)take_number(fields, "chains", &chains_bounds, DEFAULT_CHAINS, filled);
    common->seed = (uint64_t)take_number(fields, "seed", &seed_bounds,
                                         draw_seed(fields->value.errors), filled);
    read_stop(self, fields);
    common->keep_samples = (int32_t)take_number(fields, "keep_samples", &keep_samples_bounds,
                                                DEFAULT_KEEP_SAMPLES, filled);
}
