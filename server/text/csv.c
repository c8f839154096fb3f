#include "server/text/csv.h"

#include <stdio.h>
#include <string.h>

#include "core/measure/shape.h"
#include "core/methods/dynamics/dynamics.h"
#include "core/methods/methods.h"
#include "server/result/stored.h"

enum { NAME_SIZE = 64 };

const char *const job_shape_columns[] = {"xi", "height", "error", "envelope", NULL};

job_csv job_csv_start(void) {
    return (job_csv){.naming = true};
}

/* Returns whether the cell's value is wanted. */
static bool open_cell(job_csv *self, const char *name) {
    job_text_add_bytes(&self->text, ",", self->row_is_open);
    self->row_is_open = true;
    if (self->naming)
        job_text_add(&self->text, name);
    return !self->naming;
}

/* numpy knows no quoting and takes # for a comment, so such characters give way to others. Some
 * spreadsheets split at semicolons too: no formula may start after one, nor at the cell's start. */
static void add_words(job_text *text, const char *words) {
    bool at_start = true;
    for (; *words; words++) {
        char next = *words;
        if (next == ',')
            next = ';';
        else if (next == '"')
            next = '\'';
        else if (next == '#' || next < ' ' || next > '~')
            next = ' ';
        if (at_start && strchr("=+-@", next))
            job_text_add(text, "'");
        at_start = next == ';' || (at_start && next == ' ');
        job_text_add_bytes(text, &next, 1);
    }
}

static void add_list(job_text *text, const json_t *list) {
    if (json_array_size(list) == 0)
        job_text_add(text, "nan");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *words = json_string_value(json_array_get(list, i));
        job_text_add_bytes(text, " ", i > 0);
        add_words(text, words ? words : "");
    }
}

void job_csv_cell(job_csv *self, const char *name, const json_t *value) {
    if (!open_cell(self, name))
        return;
    if (json_is_number(value))
        job_text_add_json(&self->text, value);
    else if (json_is_boolean(value))
        job_text_add(&self->text, json_is_true(value) ? "1" : "0");
    else if (json_string_length(value) > 0)
        add_words(&self->text, json_string_value(value));
    else
        add_list(&self->text, value);
}

void job_csv_integer(job_csv *self, const char *name, long long value) {
    if (open_cell(self, name))
        job_text_add_integer(&self->text, value);
}

void job_csv_field(job_csv *self, const json_t *row, const char *path) {
    const char *slash = strrchr(path, '/');
    job_csv_cell(self, slash ? slash + 1 : path, job_json_at(row, path));
}

static void add_suffixed(job_csv *self, const char *name, const json_t *estimate, const char *key) {
    char column[NAME_SIZE] = "";
    if (self->naming)
        snprintf(column, sizeof column, "%s_%s", name, key);
    job_csv_cell(self, column, json_object_get(estimate, key));
}

void job_csv_estimate(job_csv *self, const char *name, const json_t *estimate) {
    job_csv_cell(self, name, json_object_get(estimate, "mean"));
    add_suffixed(self, name, estimate, "error");
}

void job_csv_end_row(job_csv *self) {
    job_text_add(&self->text, "\n");
    self->naming = false;
    self->row_is_open = false;
}

static void add_array_row(job_csv *self, const json_t *object, const char *const *names,
                          size_t row) {
    if (names) {
        for (; *names; names++)
            job_csv_cell(self, *names, json_array_get(json_object_get(object, *names), row));
    } else {
        const char *name;
        json_t *array;
        json_object_foreach((json_t *)object, name, array) {
            job_csv_cell(self, name, json_array_get(array, row));
        }
    }
    job_csv_end_row(self);
}

char *job_csv_from_arrays(const json_t *object, const char *const *names, size_t *size) {
    const json_t *first = names ? json_object_get(object, names[0])
                                : json_object_iter_value(json_object_iter((json_t *)object));
    job_csv csv = job_csv_start();
    add_array_row(&csv, object, names, 0);
    for (size_t row = 0; row < json_array_size(first); row++)
        add_array_row(&csv, object, names, row);
    return job_text_take(&csv.text, size);
}

void job_csv_model(job_csv *self, const pfss_point *common, const json_t *row) {
    const pfss_family *family = pfss_families[common->model.family];
    const json_t *model = json_object_get(row, "model");
    job_csv_field(self, model, "family");
    for (int i = 0; i < family->parameter_count; i++)
        job_csv_field(self, model, family->parameters[i].name);
    if (common->method == &pfss_dynamics_method)
        job_csv_field(self, row, "right");
}

void job_csv_parameters(job_csv *self, const pfss_point *common, const json_t *row) {
    job_csv_field(self, row, "index");
    job_csv_model(self, common, row);
    job_csv_field(self, row, "sites");
    job_csv_field(self, row, "particles");
    job_csv_field(self, row, "density");
    job_csv_cell(self, "requested_condensate_mass", json_object_get(row, "condensate_mass"));
    job_csv_field(self, row, "threshold");
}

static void add_observables(job_csv *self, const pfss_point *common, const json_t *observables) {
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        if (!pfss_kind_has(common->method->kind, (pfss_observable)i))
            continue;
        const char *name = pfss_observable_names[i];
        const json_t *estimate = json_object_get(observables, name);
        job_csv_estimate(self, name, estimate);
        add_suffixed(self, name, estimate, "sd");
        add_suffixed(self, name, estimate, "tau");
        add_suffixed(self, name, estimate, "ess");
        add_suffixed(self, name, estimate, "rhat");
    }
}

static void add_dynamics(job_csv *self, const json_t *dynamics) {
    const json_t *coarsening = json_object_get(dynamics, "coarsening_exponent");
    const json_t *window = json_object_get(coarsening, "window");
    job_csv_field(self, dynamics, "time_reached");
    job_csv_field(self, dynamics, "hops");
    job_csv_estimate(self, "drift_velocity", json_object_get(dynamics, "drift_velocity"));
    job_csv_estimate(self, "coarsening_exponent", coarsening);
    job_csv_cell(self, "coarsening_from", json_array_get(window, 0));
    job_csv_cell(self, "coarsening_to", json_array_get(window, 1));
}

void job_csv_prediction(job_csv *self, const json_t *row) {
    job_csv_field(self, row, "r_dev");
    job_csv_field(self, row, "critical_density");
    job_csv_field(self, row, "critical_density_is_lower_bound");
}

void job_csv_point(job_csv *self, const pfss_point *common, const json_t *row) {
    job_csv_parameters(self, common, row);
    job_csv_field(self, row, "state");
    job_csv_field(self, row, "converged");
    add_observables(self, common, json_object_get(row, "observables"));
    if (common->method == &pfss_dynamics_method)
        add_dynamics(self, json_object_get(row, "dynamics"));
    job_csv_field(self, row, "shape/phase");
    const json_t *measures = job_json_at(row, "shape/measures");
    for (int i = 0; i < PFSS_MEASURE_COUNT; i++)
        job_csv_estimate(self, pfss_phase_measure_names[i],
                         json_object_get(measures, pfss_phase_measure_names[i]));
    job_csv_cell(self, "predicted_phase", job_json_at(row, "theory/phase"));
    job_csv_cell(self, "predicted_alpha", job_json_at(row, "theory/alpha"));
    job_csv_prediction(self, json_object_get(row, "theory"));
    job_csv_field(self, row, "stopped_by");
    job_csv_field(self, row, "cpu_seconds");
    job_csv_field(self, row, "warning_codes");
    job_csv_field(self, row, "warnings");
}

void job_csv_shape_bin(job_csv *self, const pfss_point *common, const json_t *row, size_t bin) {
    const json_t *shape = json_object_get(row, "shape");
    job_csv_parameters(self, common, row);
    for (const char *const *name = job_shape_columns; *name; name++)
        job_csv_cell(self, *name, json_array_get(json_object_get(shape, *name), bin));
}
