/* A point as the result lists it. */
#include <math.h>

#include "core/theory/infinite_ring.h"
#include "server/request/models.h"
#include "server/result/describe.h"
#include "server/result/methods.h"
#include "server/text/encoding.h"
#include "server/version.h"

enum { ENVELOPE_POINTS = 201, SECONDS_DIGITS = 4, RING_DIGITS = 8 };

static json_t *known_integer(int32_t value, int32_t least) {
    return value >= least ? json_integer(value) : json_null();
}

json_t *job_describe_model(const pfss_point *point) {
    json_t *object = json_pack("{s:o}", "model", job_model_json(&point->model));
    for (const job_method_writer *const *row = job_method_writers; *row; row++)
        job_json_set(
            &object, (*row)->parameter,
            job_json_number((*row)->method == point->method ? (*row)->parameter_of(point) : NAN));
    return object;
}

json_t *job_describe_parameters(const job_point *point) {
    const pfss_point *core = &point->point;
    bool has_ring = core->sites > 0 && core->particles > 0;
    double density = has_ring ? (double)core->particles / core->sites : NAN;
    json_t *object = job_describe_model(core);
    job_json_set(&object, "sites", known_integer(core->sites, 1));
    job_json_set(&object, "particles", known_integer(core->particles, 1));
    job_json_set(&object, "density", job_json_number(density));
    job_json_set(&object, "condensate_mass", job_json_number(point->condensate_mass));
    job_json_set(&object, "threshold", known_integer(core->threshold, 0));
    return object;
}

json_t *job_describe_provenance(void) {
    return json_pack("{s:s,s:s,s:i}", "version", pfss_build_version, "commit", pfss_build_commit,
                     "sampler_version", PFSS_SAMPLER_VERSION);
}

json_t *job_describe_value(pfss_value value) {
    if (isnan(value.mean))
        return json_null();
    return json_pack("{s:o,s:o}", "mean", job_json_number(value.mean), "error",
                     job_json_number(value.error));
}

static json_t *estimate_json(const pfss_estimate *estimate, bool with_rhat) {
    json_t *object = json_object();
    job_json_set(&object, "mean", job_json_number(estimate->mean));
    job_json_set(&object, "error", job_json_number(estimate->error));
    job_json_set(&object, "sd", job_json_number(estimate->deviation));
    job_json_set(&object, "tau", job_json_number(estimate->tau));
    job_json_set(&object, "ess", job_json_number(estimate->ess));
    if (with_rhat)
        job_json_set(&object, "rhat", job_json_number(estimate->rhat));
    job_json_set(&object, "exact", json_boolean(estimate->exact));
    return object;
}

json_t *job_describe_observables(const pfss_point *point, const pfss_estimate *estimates,
                                 bool with_rhat) {
    json_t *object = json_object();
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        if (pfss_kind_has(point->method->kind, (pfss_observable)i))
            job_json_set(&object, pfss_observable_names[i],
                         estimate_json(&estimates[i], with_rhat));
    }
    return object;
}

json_t *job_describe_prediction(const pfss_prediction *prediction, const pfss_gas *gas) {
    bool has_density = gas->state != PFSS_DENSITY_NONE && !isnan(gas->critical_density);
    json_t *object = json_object();
    job_json_set(&object, "phase", job_json_string(pfss_predicted_phase_name(prediction->phase)));
    job_json_set(&object, "alpha", job_json_number(prediction->alpha));
    job_json_set(&object, "r_dev", job_json_number(prediction->r_dev));
    job_json_set(&object, "critical_density",
                 job_json_number(has_density ? gas->critical_density : NAN));
    job_json_set(&object, "critical_density_is_lower_bound",
                 json_boolean(has_density && gas->state == PFSS_DENSITY_LOWER_BOUND));
    return object;
}

json_t *job_describe_theory(const pfss_model *model, const pfss_gas *gas) {
    pfss_prediction prediction = pfss_predict(model, gas);
    json_t *object = job_describe_prediction(&prediction, gas);
    bool of_list = pfss_gas_is_of_list(model, gas) && !isnan(gas->critical_density);
    job_json_set(&object, "critical_density_is_of_list", json_boolean(of_list));
    return object;
}

json_t *job_describe_ring_value(double value) {
    return job_json_number(job_round_digits(value, RING_DIGITS));
}

static json_t *theory_json(const pfss_point *point) {
    pfss_ring_state state;
    double density = (double)point->particles / point->sites;
    if (pfss_infinite_ring_state(&point->model, &point->gas, density, &state) != PFSS_OK)
        return NULL;
    double share = state.condensate_fraction;
    json_t *object = job_describe_theory(&point->model, &point->gas);
    job_json_set(&object, "condensed", isnan(share) ? json_null() : json_boolean(share > 0));
    job_json_set(&object, "hop_rate", job_describe_ring_value(state.hop_rate));
    job_json_set(&object, "condensate_fraction", job_describe_ring_value(share));
    return object;
}

json_t *job_describe_envelope(const pfss_envelope *envelope) {
    if (envelope->id == PFSS_ENVELOPE_NONE)
        return json_null();
    double xi[ENVELOPE_POINTS];
    double height[ENVELOPE_POINTS];
    for (int i = 0; i < ENVELOPE_POINTS; i++) {
        xi[i] = envelope->reach * (2.0 * i / (ENVELOPE_POINTS - 1) - 1);
        height[i] = pfss_envelope_height(envelope, xi[i]);
    }
    bool evans = envelope->id == PFSS_ENVELOPE_EVANS;
    json_t *object = json_pack("{s:s}", "name", pfss_envelope_name(envelope->id));
    job_json_set(&object, "reach", job_json_number(envelope->reach));
    job_json_set(&object, "v", job_json_number(evans ? envelope->v : NAN));
    job_json_set(&object, "w", job_json_number(evans ? envelope->w : NAN));
    job_json_set(&object, "width_factor", job_json_number(evans ? envelope->width_factor : NAN));
    job_json_set(&object, "xi", job_json_numbers(xi, ENVELOPE_POINTS, JOB_PLOT_DIGITS));
    job_json_set(&object, "height", job_json_numbers(height, ENVELOPE_POINTS, JOB_PLOT_DIGITS));
    return object;
}

json_t *job_describe_heights(const pfss_envelope *envelope, const json_t *xi) {
    if (envelope->id == PFSS_ENVELOPE_NONE)
        return json_null();
    json_t *heights = json_array();
    for (size_t i = 0; i < json_array_size(xi); i++) {
        double height = pfss_envelope_height(envelope, json_number_value(json_array_get(xi, i)));
        job_json_append(&heights, job_json_number(job_round_digits(height, JOB_PLOT_DIGITS)));
    }
    return heights;
}

static json_t *shape_json(const pfss_shape *shape) {
    json_t *measures = json_object();
    for (int i = 0; i < PFSS_MEASURE_COUNT; i++)
        job_json_set(&measures, pfss_phase_measure_names[i],
                     job_describe_value(shape->measures[i]));
    size_t count = (size_t)shape->count;
    json_t *object = json_object();
    job_json_set(&object, "phase", job_json_string(pfss_measured_phase_names[shape->phase]));
    job_json_set(&object, "condensed", json_boolean(pfss_shape_is_condensed(shape)));
    job_json_set(&object, "measures", measures);
    job_json_set(&object, "xi", job_json_numbers(shape->xi, count, JOB_PLOT_DIGITS));
    job_json_set(&object, "height", job_json_numbers(shape->height, count, JOB_PLOT_DIGITS));
    job_json_set(&object, "error", job_json_numbers(shape->error, count, JOB_PLOT_DIGITS));
    return object;
}

/* Every point has every field, in this order; setting one later keeps its place. */
static json_t *blank_point(const job_point *point, const char *state) {
    json_t *object = json_pack("{s:I,s:s}", "index", (json_int_t)point->index, "state", state);
    job_json_merge(&object, job_describe_parameters(point));
    job_json_merge(&object, json_pack("{s:b,s:n,s:[],s:[],s:b}", "converged", false, "stopped_by",
                                      "warnings", "warning_codes", "ring_too_short", false));
    job_json_merge(&object, json_pack("{s:n,s:n,s:n,s:n,s:n,s:n,s:n,s:n}", "rounding", "failure",
                                      "cpu_seconds", "provenance", "sampler", "observables", "ln_z",
                                      "theory"));
    for (const job_method_writer *const *row = job_method_writers; *row; row++)
        job_json_set(&object, (*row)->member, json_null());
    job_json_set(&object, "reused", json_false());
    job_json_set(&object, "shape", json_null());
    return object;
}

static void set_cost(json_t **object, double cpu_seconds) {
    job_json_set(object, "cpu_seconds",
                 job_json_number(job_round_digits(cpu_seconds, SECONDS_DIGITS)));
    job_json_set(object, "provenance", job_describe_provenance());
}

json_t *job_describe_unfinished(const job_point *point, const char *reason) {
    json_t *object = blank_point(point, reason ? "failed" : "pending");
    if (!reason)
        return object;
    job_json_set(&object, "warnings", json_pack("[o]", job_json_mended(reason)));
    job_json_set(&object, "warning_codes", json_pack("[s]", "failed"));
    job_json_set(&object, "failure", job_json_mended(reason));
    set_cost(&object, point->setup_seconds);
    return object;
}

static void set_warnings(json_t **object, const pfss_summary *summary) {
    json_t *texts = json_array();
    json_t *codes = json_array();
    for (int32_t i = 0; i < summary->warning_count; i++) {
        job_json_append(&texts, job_json_mended(summary->warnings[i].text));
        job_json_append(&codes, json_string(summary->warnings[i].code));
    }
    job_json_set(object, "warnings", texts);
    job_json_set(object, "warning_codes", codes);
    job_json_set(object, "ring_too_short", json_boolean(summary->ring_too_short));
}

json_t *job_describe_finished(const job_point *point, const pfss_summary *summary,
                              const json_t *details, double cpu_seconds) {
    const pfss_point *core = &point->point;
    const job_method_writer *writer = job_writer_of(core->method);
    json_t *object = blank_point(point, "done");
    job_json_set(&object, "converged", json_boolean(summary->converged));
    job_json_set(&object, "stopped_by", json_string(pfss_stopped_by_names[summary->stopped_by]));
    set_warnings(&object, summary);
    job_json_set(&object, "rounding", job_json_number(summary->rounding));
    set_cost(&object, cpu_seconds);
    job_json_set(&object, "sampler",
                 json_string(summary->stand_in ? summary->stand_in : core->method->name));
    json_t *ln_z = job_describe_value((pfss_value){summary->ln_z.mean, summary->ln_z.error});
    if (json_is_object(ln_z))
        job_json_set(&ln_z, "exact", json_boolean(summary->ln_z.exact));
    job_json_set(&object, "ln_z", ln_z);
    job_json_set(&object, "observables",
                 job_describe_observables(core, summary->observables, true));
    job_json_set(&object, "theory", theory_json(core));
    if (writer)
        job_json_set(&object, writer->member,
                     json_incref(json_object_get(details, writer->member)));
    job_json_set(&object, "shape", shape_json(&summary->shape));
    return object;
}
