/* The documents of one point. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/measure/observables.h"
#include "core/methods/dynamics/dynamics.h"
#include "core/methods/methods.h"
#include "server/result/result.h"
#include "server/result/stored.h"
#include "server/text/csv.h"

/* Makes a view's document from its stored part. */
typedef json_t *view_picker(const json_t *part);
/* Makes its table from that document. */
typedef char *view_tabulator(const json_t *document, size_t *size);

static json_t *pick_members(const json_t *full, const char *key, const char *const *names) {
    json_t *document = json_pack("{s:O}", "index", json_object_get(full, "index"));
    for (; *names; names++) {
        json_t *value = json_object_get(json_object_get(full, key), *names);
        job_json_set(&document, *names, value ? json_incref(value) : json_null());
    }
    return document;
}

static json_t *pick_shape(const json_t *full) {
    static const char *const names[] = {"phase",  "condensed", "measures", "xi",
                                        "height", "error",     "envelope", NULL};
    return pick_members(full, "shape", names);
}

static const char *const histogram_names[] = {"occupation", "extension", NULL};

static json_t *pick_histograms(const json_t *full) {
    return pick_members(full, "histograms", histogram_names);
}

static char *tabulate_point(const json_t *full, size_t *size) {
    const char *family = json_string_value(job_json_at(full, "model/family"));
    pfss_point common = {
        .method = pfss_method_find(
            json_is_number(json_object_get(full, "right")) ? "dynamics" : NULL, NULL)};
    for (int id = 0; family && id < PFSS_FAMILY_COUNT; id++)
        if (strcmp(family, pfss_families[id]->name) == 0)
            common.model.family = (pfss_family_id)id;
    job_csv csv = job_csv_start();
    for (int line = 0; line < 2; line++) {
        job_csv_point(&csv, &common, full);
        job_csv_end_row(&csv);
    }
    return job_text_take(&csv.text, size);
}

static char *tabulate_shape(const json_t *shape, size_t *size) {
    return job_csv_from_arrays(shape, job_shape_columns, size);
}

static void add_bin(job_csv *csv, const json_t *name, const json_t *histogram, size_t bin) {
    const json_t *edges = json_object_get(histogram, "edges");
    job_csv_cell(csv, "histogram", name);
    job_csv_cell(csv, "lower_edge", json_array_get(edges, bin));
    job_csv_cell(csv, "upper_edge", json_array_get(edges, bin + 1));
    job_csv_cell(csv, "probability",
                 json_array_get(json_object_get(histogram, "probability"), bin));
    job_csv_end_row(csv);
}

static char *tabulate_histograms(const json_t *document, size_t *size) {
    job_csv csv = job_csv_start();
    add_bin(&csv, NULL, NULL, 0);
    for (const char *const *key = histogram_names; *key; key++) {
        const json_t *histogram = json_object_get(document, *key);
        json_t *name = json_string(*key);
        csv.text.failed |= !name;
        for (size_t i = 0; i < json_array_size(json_object_get(histogram, "probability")); i++)
            add_bin(&csv, name, histogram, i);
        json_decref(name);
    }
    return job_text_take(&csv.text, size);
}

static void add_measurement(job_csv *csv, const json_t *trace, size_t row) {
    job_csv_field(csv, trace, "chain");
    job_csv_cell(csv, "at", json_array_get(json_object_get(trace, "at"), row));
    for (int i = 0; i < PFSS_MONITORED_COUNT; i++) {
        const char *name = pfss_observable_names[i];
        job_csv_cell(csv, name, json_array_get(json_object_get(trace, name), row));
    }
    job_csv_end_row(csv);
}

static char *tabulate_series(const json_t *document, size_t *size) {
    const json_t *time_series = json_object_get(document, "time_series");
    if (json_is_object(time_series))
        return job_csv_from_arrays(time_series, NULL, size);
    const json_t *chains = json_object_get(document, "chains");
    job_csv csv = job_csv_start();
    add_measurement(&csv, NULL, 0);
    for (size_t chain = 0; chain < json_array_size(chains); chain++) {
        const json_t *trace = json_array_get(chains, chain);
        for (size_t row = 0; row < json_array_size(json_object_get(trace, "at")); row++)
            add_measurement(&csv, trace, row);
    }
    return job_text_take(&csv.text, size);
}

static void add_pixel(job_csv *csv, const json_t *picture, size_t row, size_t column) {
    json_int_t width = json_integer_value(json_object_get(picture, "sites_per_column"));
    const json_t *pixels = json_array_get(json_object_get(picture, "occupation"), row);
    job_csv_cell(csv, "time", json_array_get(json_object_get(picture, "time"), row));
    job_csv_integer(csv, "site", width * (json_int_t)column);
    job_csv_cell(csv, "occupation", json_array_get(pixels, column));
    job_csv_end_row(csv);
}

static char *tabulate_spacetime(const json_t *document, size_t *size) {
    const json_t *picture = json_object_get(document, "space_time");
    const json_t *rows = json_object_get(picture, "occupation");
    job_csv csv = job_csv_start();
    add_pixel(&csv, NULL, 0, 0);
    for (size_t row = 0; row < json_array_size(rows); row++)
        for (size_t column = 0; column < json_array_size(json_array_get(rows, row)); column++)
            add_pixel(&csv, picture, row, column);
    return job_text_take(&csv.text, size);
}

/* Copies one occupation, and steps over the bracket or comma before it. */
static bool copy_occupation(job_stored *list, job_text *out) {
    size_t end = 1;
    while (end < list->size && list->bytes[end] >= '0' && list->bytes[end] <= '9')
        end++;
    if (end == 1)
        return false;
    job_text_add(out, ",");
    job_text_add_bytes(out, list->bytes + 1, end - 1);
    *list = (job_stored){list->bytes + end, list->size - end};
    return true;
}

/* A column for each sample, copied from the text: parsed, they could fill the memory. */
static char *tabulate_samples(job_stored part, size_t *size) {
    size_t count = 0;
    for (job_stored at = part; (at = job_stored_find(at, "occupations")).bytes;)
        count++;
    job_stored *lists = calloc(count + 1, sizeof *lists);
    job_text out = {.failed = !lists};
    job_text_add(&out, "site");
    for (size_t i = 0; lists && i < count; i++) {
        part = lists[i] = job_stored_find(part, "occupations");
        job_text_add(&out, ",sample_");
        job_text_add_integer(&out, (long long)i);
    }
    job_text_add(&out, "\n");
    for (long long site = 0; !out.failed && lists && lists->size > 0 && *lists->bytes != ']';
         site++) {
        job_text_add_integer(&out, site);
        for (size_t i = 0; i < count; i++)
            out.failed |= !copy_occupation(&lists[i], &out);
        job_text_add(&out, "\n");
    }
    free(lists);
    return job_text_take(&out, size);
}

static const struct {
    const char *name;
    job_part part;
    view_picker *pick; /* NULL where the part is the document */
    view_tabulator *tabulate;
} views[JOB_VIEW_COUNT] = {
    [JOB_VIEW_POINT] = {"", JOB_PART_FULL, NULL, tabulate_point},
    [JOB_VIEW_SAMPLES] = {"samples", JOB_PART_SAMPLES, NULL, NULL},
    [JOB_VIEW_SERIES] = {"series", JOB_PART_SERIES, NULL, tabulate_series},
    [JOB_VIEW_SHAPE] = {"shape", JOB_PART_FULL, pick_shape, tabulate_shape},
    [JOB_VIEW_HISTOGRAMS] = {"histograms", JOB_PART_FULL, pick_histograms, tabulate_histograms},
    [JOB_VIEW_SPACETIME] = {"spacetime", JOB_PART_SPACETIME, NULL, tabulate_spacetime},
};

bool job_view_find(const char *name, job_view *out) {
    for (int view = 0; view < JOB_VIEW_COUNT; view++) {
        if (strcmp(name, views[view].name) == 0) {
            *out = (job_view)view;
            return true;
        }
    }
    return false;
}

job_part job_view_part(job_view view) {
    return views[view].part;
}

char *job_view_render(job_view view, job_format format, const char *part, size_t part_size,
                      size_t *size) {
    if (format == JOB_FORMAT_JSON && !views[view].pick) {
        job_text copy = {0};
        job_text_add_bytes(&copy, part, part_size);
        job_text_add(&copy, "\n");
        return job_text_take(&copy, size);
    }
    if (view == JOB_VIEW_SAMPLES)
        return tabulate_samples((job_stored){part, part_size}, size);
    json_t *stored = json_loadb(part, part_size, 0, NULL);
    json_t *document = stored && views[view].pick ? views[view].pick(stored) : json_incref(stored);
    char *text = NULL;
    if (document)
        text = format == JOB_FORMAT_CSV ? views[view].tabulate(document, size)
                                        : job_json_line(document, size);
    json_decref(document);
    json_decref(stored);
    return text;
}
