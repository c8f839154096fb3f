#include "server/result/fits.h"

#include <math.h>
#include <stdlib.h>

#include "server/request/spec.h"
#include "server/result/describe.h"

enum { FEWEST_MASSES = 3 };

int64_t job_fit_span(const job_spec *job) {
    int64_t span = job->sites->count * job->mass->count;
    /* At a given density, a longer ring is another mass. */
    int64_t masses = job->by_density ? span : job->mass->count;
    return masses >= FEWEST_MASSES ? span : 0;
}

static bool is_true(job_stored value) {
    return value.size > 0 && *value.bytes == 't';
}

static pfss_value estimate_of(job_stored observables, pfss_observable id) {
    job_stored estimate = job_stored_get(observables, pfss_observable_names[id]);
    return (pfss_value){job_stored_real(job_stored_get(estimate, "mean")),
                        job_stored_real(job_stored_get(estimate, "error"))};
}

job_fit_input job_fit_input_read(int64_t index, job_stored brief) {
    enum { CONVERGED, RING_TOO_SHORT, ROUNDING, OBSERVABLES, THEORY, SHAPE, COUNT };
    static const char *const keys[COUNT] = {"converged",   "ring_too_short", "rounding",
                                            "observables", "theory",         "shape"};
    job_stored members[COUNT];
    job_stored_pick(brief, keys, COUNT, members);
    return (job_fit_input){
        .index = index,
        .width = {.mass = estimate_of(members[OBSERVABLES], PFSS_CONDENSATE_MASS),
                  .size = estimate_of(members[OBSERVABLES], PFSS_WIDTH_CM),
                  .rounding = job_stored_real(members[ROUNDING]),
                  .converged = is_true(members[CONVERGED]),
                  .condensed = is_true(job_stored_get(members[SHAPE], "condensed")),
                  .ring_too_short = is_true(members[RING_TOO_SHORT])},
        .extension = estimate_of(members[OBSERVABLES], PFSS_EXTENSION),
        .predicted = job_stored_real(job_stored_get(members[THEORY], "alpha")),
    };
}

/* A failed point has no mass, and comes first. */
static int by_mass(const void *left, const void *right) {
    const job_fit_input *a = left;
    const job_fit_input *b = right;
    double first = fmax(a->width.mass.mean, -1);
    double second = fmax(b->width.mass.mean, -1);
    if (first != second)
        return first < second ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

static json_t *masses_json(const pfss_scaling *fit, const job_fit_input *inputs, int32_t count) {
    json_t *masses = json_array();
    for (int32_t i = 0; i < count; i++) {
        bool used = fit->roles[i] == PFSS_FIT_USED;
        job_json_append(&masses,
                        json_pack("{s:I,s:o,s:b,s:s?}", "index", (json_int_t)inputs[i].index,
                                  "condensate_mass", job_json_number(inputs[i].width.mass.mean),
                                  "used", used, "reason",
                                  used ? NULL : pfss_fit_role_names[fit->roles[i]]));
    }
    return masses;
}

static json_t *slopes_json(const pfss_scaling *fit) {
    json_t *slopes = json_array();
    for (int32_t i = 0; i < fit->slope_count; i++) {
        const pfss_local_slope *slope = &fit->slopes[i];
        json_t *entry = json_object();
        job_json_set(&entry, "condensate_mass",
                     job_json_number(sqrt(slope->from_mass * slope->to_mass)));
        job_json_set(&entry, "from", job_json_number(slope->from_mass));
        job_json_set(&entry, "to", job_json_number(slope->to_mass));
        job_json_set(&entry, "mean", job_json_number(slope->slope.mean));
        job_json_set(&entry, "error", job_json_number(slope->slope.error));
        job_json_append(&slopes, entry);
    }
    return slopes;
}

static json_t *fit_json(const pfss_scaling *fit, double predicted) {
    bool fitted = !isnan(fit->alpha.mean);
    double difference = fit->alpha.mean - predicted;
    json_t *object = json_object();
    job_json_set(&object, "alpha", job_describe_value(fit->alpha));
    job_json_set(&object, "statistical_error", job_json_number(fit->statistical_error));
    job_json_set(&object, "scatter_error", job_json_number(fit->scatter_error));
    job_json_set(&object, "drift_error", job_json_number(fit->drift_error));
    job_json_set(&object, "amplitude", job_json_number(fit->amplitude));
    job_json_set(&object, "chi2", job_json_number(fit->chi_square));
    job_json_set(&object, "dof", fitted ? json_integer(fit->degrees_of_freedom) : json_null());
    job_json_set(&object, "difference", job_json_number(difference));
    job_json_set(&object, "deviation",
                 job_json_number(predicted > 0 ? difference / predicted : NAN));
    job_json_set(&object, "effective",
                 fitted ? json_boolean(isnan(fit->correction_exponent)) : json_null());
    job_json_set(&object, "correction_exponent", job_json_number(fit->correction_exponent));
    job_json_set(&object, "reason", json_string(fit->reason));
    return object;
}

static json_t *fit_size(const job_fit_input *inputs, int32_t count, bool extension,
                        double predicted) {
    pfss_scaling_point *points = calloc((size_t)count + 1, sizeof *points);
    if (!points)
        return NULL;
    for (int32_t i = 0; i < count; i++) {
        points[i] = inputs[i].width;
        if (extension)
            points[i].size = inputs[i].extension;
    }
    pfss_scaling fit;
    json_t *object = NULL;
    if (pfss_scaling_fit(points, count, &fit) == PFSS_OK) {
        object = fit_json(&fit, predicted);
        job_json_set(&object, "masses", masses_json(&fit, inputs, count));
        job_json_set(&object, "local_slopes", slopes_json(&fit));
    }
    pfss_scaling_free(&fit);
    free(points);
    return object;
}

json_t *job_fit_describe(const job_spec *job, int64_t first, job_fit_input *inputs, int32_t count) {
    qsort(inputs, (size_t)count, sizeof *inputs, by_mass);
    double predicted = NAN;
    for (int32_t i = 0; i < count && isnan(predicted); i++)
        predicted = inputs[i].predicted;
    json_t *indices = json_array();
    for (int64_t i = 0; i < job_fit_span(job); i++)
        job_json_append(&indices, json_integer(first + i));

    job_point point;
    job_point_at(job, first, &point);
    json_t *entry = job_describe_model(&point.point);
    job_json_set(&entry, "points", indices);
    job_json_set(&entry, "predicted", job_json_number(predicted));
    job_json_merge(&entry, fit_size(inputs, count, false, predicted));
    job_json_set(&entry, "extension", fit_size(inputs, count, true, predicted));
    return entry;
}

static void add_used_masses(job_csv *csv, const json_t *masses) {
    const json_t *least = NULL;
    const json_t *greatest = NULL;
    long long count = 0;
    for (size_t i = 0; i < json_array_size(masses); i++) {
        const json_t *mass = json_array_get(masses, i);
        if (!json_is_true(json_object_get(mass, "used")))
            continue;
        greatest = json_object_get(mass, "condensate_mass");
        least = count++ == 0 ? greatest : least;
    }
    job_csv_integer(csv, "masses_used", count);
    job_csv_cell(csv, "least_mass", least);
    job_csv_cell(csv, "greatest_mass", greatest);
}

void job_fit_csv(job_csv *csv, const pfss_point *common, const json_t *entry) {
    static const char *const fields[] = {
        "predicted",     "difference",  "deviation", "amplitude", "statistical_error",
        "scatter_error", "drift_error", "chi2",      "dof"};
    job_csv_model(csv, common, entry);
    job_csv_estimate(csv, "alpha", json_object_get(entry, "alpha"));
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        job_csv_field(csv, entry, fields[i]);
    add_used_masses(csv, json_object_get(entry, "masses"));
    job_csv_estimate(csv, "extension_alpha", job_json_at(entry, "extension/alpha"));
    job_csv_cell(csv, "extension_deviation", job_json_at(entry, "extension/deviation"));
    job_csv_field(csv, entry, "reason");
    job_csv_field(csv, entry, "effective");
    job_csv_field(csv, entry, "correction_exponent");
    job_csv_end_row(csv);
}
