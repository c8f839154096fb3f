#include "server/result/theory.h"

#include <math.h>
#include <stdlib.h>

#include "core/theory/infinite_ring.h"
#include "core/theory/landscape.h"
#include "server/request/models.h"
#include "server/request/query.h"
#include "server/result/describe.h"
#include "server/result/tables.h"

enum { MOST_CELLS = 40000, MOST_COLUMNS = 2000, LANDSCAPE_POINTS = 2000, MOST_STEPS = 50 };
enum { LANDSCAPE_DIGITS = 12, SKETCH_DIGITS = 5, LENGTH_DIGITS = 4, MOST_DENSITIES = 1000 };

typedef struct {
    job_fields fields;
    job_models models;
    job_gas_cache *cache;
    pfss_interrupt interrupt;
    bool complete;
} inquiry;

/* Ends the reading of the query. Returns whether there is something to answer. */
static bool is_sound(inquiry *self, bool family_is_known) {
    job_errors *errors = self->fields.value.errors;
    if (family_is_known)
        job_fields_close(&self->fields);
    if (errors->kind == JOB_ERROR_NONE && !job_models_expand(&self->models))
        job_errors_no_memory(errors);
    return errors->kind == JOB_ERROR_NONE;
}

static bool at_once(void *context) {
    (void)context;
    return true;
}

/* The solver tells a model that never condenses before it starts on the slow part. */
static pfss_gas unsolved_gas(const pfss_model *model) {
    pfss_gas gas;
    if (pfss_gas_sketch(model, (pfss_interrupt){at_once, NULL}, &gas) != PFSS_OK)
        gas.state = PFSS_DENSITY_LOWER_BOUND;
    gas.critical_density = NAN;
    return gas;
}

/* Solves the critical gas, and begins a document with it. */
static json_t *describe_model(inquiry *self, const pfss_model *model, pfss_gas *gas) {
    self->complete = job_gas_cache_solve(self->cache, model, self->interrupt, gas) == PFSS_OK;
    if (!self->complete)
        *gas = unsolved_gas(model);
    json_t *document = json_pack("{s:o}", "model", job_models_json(&self->models));
    job_json_merge(&document, job_describe_theory(model, gas));
    return document;
}

static json_t *describe_point(inquiry *self) {
    if (!is_sound(self, job_models_read(&self->models, &self->fields)))
        return NULL;
    pfss_model model = job_models_at(&self->models, 0);
    pfss_gas gas;
    json_t *document = describe_model(self, &model, &gas);
    pfss_prediction prediction = pfss_predict(&model, &gas);
    job_json_set(&document, "envelope", job_describe_envelope(&prediction.envelope));
    job_json_set(&document, "complete", json_boolean(self->complete));
    return document;
}

static json_t *describe_cell(inquiry *self, const pfss_model *model, bool with_density) {
    pfss_interrupt interrupt = self->interrupt;
    pfss_gas gas = unsolved_gas(model);
    pfss_gas sketch;
    if (with_density && self->complete) {
        self->complete = !(interrupt.wanted && interrupt.wanted(interrupt.context)) &&
                         pfss_gas_sketch(model, interrupt, &sketch) == PFSS_OK;
        gas = self->complete ? sketch : gas;
        gas.critical_density = job_round_digits(gas.critical_density, SKETCH_DIGITS);
    }
    pfss_prediction prediction = pfss_predict(model, &gas);
    json_t *cell = json_pack("{s:o,s:o}", "beta", job_json_number(model->parameters[0]), "gamma",
                             job_json_number(model->parameters[1]));
    job_json_merge(&cell, job_describe_prediction(&prediction, &gas));
    return cell;
}

/* Returns whether the critical density is wanted. */
static bool read_map(inquiry *self) {
    static const char *const truth[] = {"false", "true"};
    job_errors *errors = self->fields.value.errors;
    job_value wanted = job_fields_take(&self->fields, "critical_density");
    job_models_read(&self->models, &self->fields);
    if (self->models.base.family != PFSS_WACLAW)
        job_errors_add(errors, JOB_ERROR_VALUE, "/family", "must be waclaw for a map");
    if (job_models_count(&self->models) > MOST_CELLS)
        job_errors_add(errors, JOB_ERROR_VALUE, "/beta",
                       "and gamma make %.15g cells; a map has at most %d",
                       job_models_count(&self->models), MOST_CELLS);
    return job_value_choice(&wanted, truth, 2, "", 1) == 1;
}

static json_t *describe_map(inquiry *self) {
    bool with_density = read_map(self);
    if (!is_sound(self, self->models.scan_count > 0))
        return NULL;
    json_t *document = json_object();
    for (int i = 0; i < self->models.scan_count; i++) {
        const job_scan *scan = &self->models.scans[i];
        job_json_set(&document, pfss_families[PFSS_WACLAW]->parameters[i].name,
                     i <= 1 ? job_json_numbers(scan->values, (size_t)scan->count, 0)
                            : job_json_number(scan->values[0]));
    }
    json_t *cells = json_array();
    /* From large beta and gamma down, so that a deadline costs only the slow corner. */
    for (int64_t i = (int64_t)job_models_count(&self->models) - 1; cells && i >= 0; i--) {
        pfss_model model = job_models_at(&self->models, i);
        if (json_array_insert_new(cells, 0, describe_cell(self, &model, with_density)) != 0) {
            json_decref(cells);
            cells = NULL;
        }
    }
    job_json_set(&document, "complete", json_boolean(self->complete));
    job_json_set(&document, "cells", cells);
    return document;
}

static json_t *describe_path(const pfss_model *model, int32_t particles, int32_t columns) {
    int32_t steps = (int32_t)fmax(2, fmin(MOST_STEPS, (double)LANDSCAPE_POINTS / columns));
    size_t count = (size_t)(columns - 1) * (size_t)steps + 1;
    pfss_landscape_point *path = calloc(count, sizeof *path);
    if (!path)
        return NULL;
    pfss_landscape_trace(model, particles, columns, steps, path);
    json_t *widths = json_array();
    json_t *moves = json_array();
    json_t *weights = json_array();
    for (size_t i = 0; i < count; i++) {
        job_json_append(&widths,
                        job_json_number(job_round_digits(path[i].columns, LANDSCAPE_DIGITS)));
        job_json_append(&moves, json_integer(path[i].moves));
        job_json_append(&weights,
                        job_json_number(job_round_digits(path[i].ln_weight, LANDSCAPE_DIGITS)));
    }
    free(path);
    return json_pack("{s:o,s:o,s:o}", "width", widths, "moves", moves, "log_weight", weights);
}

static json_t *describe_landscape(inquiry *self) {
    bool family_is_known = job_models_read(&self->models, &self->fields);
    job_value mass = job_fields_take(&self->fields, "particles");
    job_value widest = job_fields_take(&self->fields, "max_width");
    double particles = MOST_COLUMNS;
    job_value_number(&mass, &(job_bounds){1, PFSS_MAX_PARTICLES, .whole = true}, &particles);
    double columns = job_value_number_or_auto(
        &widest, (job_bounds){1, fmin(particles, MOST_COLUMNS), .whole = true}, PFSS_AUTO);
    if (!is_sound(self, family_is_known))
        return NULL;
    pfss_model model = job_models_at(&self->models, 0);
    if (columns == PFSS_AUTO)
        columns = pfss_landscape_default_columns(&model, (int32_t)particles);
    json_t *document = json_pack("{s:o,s:i,s:i}", "model", job_models_json(&self->models),
                                 "particles", (int)particles, "max_width", (int)columns);
    job_json_merge(&document, describe_path(&model, (int32_t)particles, (int32_t)columns));
    return document;
}

static const char *const transition_columns[] = {
    "density", "hop_rate", "condensate_fraction", "empty_fraction", "correlation_length", NULL};

static void add_density(json_t **document, double density, pfss_ring_state state,
                        const pfss_ring_gas *gas) {
    json_t *values[] = {job_json_number(density),
                        job_describe_ring_value(state.hop_rate),
                        job_describe_ring_value(state.condensate_fraction),
                        job_describe_ring_value(gas->count > 0 ? gas->occupation[0] : NAN),
                        job_json_number(job_round_digits(gas->correlation_length, LENGTH_DIGITS)),
                        gas->count > 0
                            ? job_json_numbers(gas->occupation, (size_t)gas->count, JOB_PLOT_DIGITS)
                            : json_null()};
    for (size_t i = 0; i < sizeof values / sizeof(json_t *); i++) {
        const char *name = transition_columns[i] ? transition_columns[i] : "occupation";
        json_t *list = json_object_get(*document, name);
        list = list ? json_incref(list) : json_array();
        job_json_append(&list, values[i]);
        job_json_set(document, name, list);
    }
}

static json_t *describe_densities(inquiry *self, const job_scan *densities) {
    pfss_model model = job_models_at(&self->models, 0);
    pfss_gas critical;
    json_t *document = describe_model(self, &model, &critical);
    pfss_ring_gas gas;
    bool gas_is_critical = false; /* then every density above the critical one shares it */
    for (int64_t i = 0; i < densities->count; i++) {
        double density = densities->values[i];
        bool condensed =
            critical.state == PFSS_DENSITY_SETTLED && density >= critical.critical_density;
        pfss_ring_state state;
        if (condensed && gas_is_critical)
            pfss_infinite_ring_state(&model, &critical, density, &state);
        else if (self->complete)
            self->complete = pfss_infinite_ring_solve(&model, &critical, density, self->interrupt,
                                                      &state, &gas) == PFSS_OK;
        gas_is_critical = condensed && self->complete;
        if (!self->complete) {
            state = (pfss_ring_state){NAN, NAN};
            gas = (pfss_ring_gas){.correlation_length = NAN};
        }
        add_density(&document, density, state, &gas);
    }
    job_json_set(&document, "complete", json_boolean(self->complete));
    return document;
}

static json_t *describe_transition(inquiry *self) {
    job_errors *errors = self->fields.value.errors;
    bool family_is_known = job_models_read(&self->models, &self->fields);
    job_value given = job_fields_take(&self->fields, "density");
    job_scan densities = {0};
    job_scan_read(&densities, &given,
                  (job_bounds){1.0 / PFSS_MAX_SITES, PFSS_MAX_PARTICLES, .whole = false});
    if (densities.count > MOST_DENSITIES)
        job_errors_add(errors, JOB_ERROR_VALUE, "/density", "has %lld values; the most is %d",
                       (long long)densities.count, MOST_DENSITIES);
    json_t *document = NULL;
    if (is_sound(self, family_is_known) && job_scan_expand(&densities))
        document = describe_densities(self, &densities);
    job_scan_free(&densities);
    return document;
}

static char *tabulate_transition(const json_t *document, size_t *size) {
    return job_csv_from_arrays(document, transition_columns, size);
}

static char *tabulate_envelope(const json_t *document, size_t *size) {
    static const char *const names[] = {"xi", "height", NULL};
    return job_csv_from_arrays(json_object_get(document, "envelope"), names, size);
}

static void add_cell(job_csv *csv, const json_t *cell) {
    static const char *const fields[] = {"beta", "gamma", "phase", "alpha"};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        job_csv_field(csv, cell, fields[i]);
    job_csv_prediction(csv, cell);
    job_csv_end_row(csv);
}

static char *tabulate_map(const json_t *document, size_t *size) {
    const json_t *cells = json_object_get(document, "cells");
    job_csv csv = {0};
    add_cell(&csv, NULL);
    for (size_t i = 0; i < json_array_size(cells); i++)
        add_cell(&csv, json_array_get(cells, i));
    return job_text_take(&csv.text, size);
}

static char *tabulate_landscape(const json_t *document, size_t *size) {
    static const char *const names[] = {"width", "moves", "log_weight", NULL};
    return job_csv_from_arrays(document, names, size);
}

static const struct {
    const char *lists[4]; /* the parameters that hold several values */
    const char *defaults;
    json_t *(*describe)(inquiry *self);
    char *(*tabulate)(const json_t *document, size_t *size);
} views[] = {
    [JOB_THEORY_POINT] = {{"ln_k", "ln_p"}, "{}", describe_point, tabulate_envelope},
    [JOB_THEORY_MAP] = {{"beta", "gamma"},
                        "{\"beta\": \"0.1:2:0.1\", \"gamma\": \"0.1:0.9:0.1\"}",
                        describe_map,
                        tabulate_map},
    [JOB_THEORY_LANDSCAPE] = {{"ln_k", "ln_p"}, "{}", describe_landscape, tabulate_landscape},
    [JOB_THEORY_TRANSITION] = {{"ln_k", "ln_p", "density"},
                               "{\"density\": \"0.02:1:0.02\"}",
                               describe_transition,
                               tabulate_transition},
};

char *job_theory_render(job_theory_view view, const json_t *query, job_gas_cache *cache,
                        pfss_interrupt interrupt, job_format format, size_t *size,
                        job_errors *errors) {
    json_t *defaults = json_loads(views[view].defaults, 0, NULL);
    json_t *request = job_query_to_json(query, defaults, views[view].lists);
    inquiry self = {.cache = cache, .interrupt = interrupt, .complete = true};
    self.models.single = view != JOB_THEORY_MAP;
    job_fields_open(&self.fields, &(job_value){.json = request, .errors = errors}, "");
    json_t *document = request ? views[view].describe(&self) : NULL;
    char *text = NULL;
    if (document)
        text = format == JOB_FORMAT_CSV ? views[view].tabulate(document, size)
                                        : job_json_line(document, size);
    if (!text && errors->kind == JOB_ERROR_NONE)
        job_errors_no_memory(errors);
    job_models_free(&self.models);
    json_decref(document);
    json_decref(request);
    json_decref(defaults);
    return text;
}
