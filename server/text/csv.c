#include "server/text/csv.h"

#include <stdio.h>
#include <string.h>

enum { NAME_SIZE = 64 };

/* Returns whether the cell's value is wanted. */
static bool open_cell(job_csv *self, const char *name) {
    job_text_add_bytes(&self->text, ",", self->row_is_open);
    self->row_is_open = true;
    if (!self->named)
        job_text_add(&self->text, name);
    return self->named;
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

void job_csv_suffixed(job_csv *self, const char *name, const json_t *estimate, const char *key) {
    char column[NAME_SIZE] = "";
    if (!self->named)
        snprintf(column, sizeof column, "%s_%s", name, key);
    job_csv_cell(self, column, json_object_get(estimate, key));
}

void job_csv_estimate(job_csv *self, const char *name, const json_t *estimate) {
    job_csv_cell(self, name, json_object_get(estimate, "mean"));
    job_csv_suffixed(self, name, estimate, "error");
}

void job_csv_end_row(job_csv *self) {
    job_text_add(&self->text, "\n");
    self->named = true;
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
    job_csv csv = {0};
    add_array_row(&csv, object, names, 0);
    for (size_t row = 0; row < json_array_size(first); row++)
        add_array_row(&csv, object, names, row);
    return job_text_take(&csv.text, size);
}
