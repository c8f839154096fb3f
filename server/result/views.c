/* The documents of one point. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/methods/methods.h"
#include "core/model/family.h"
#include "server/result/methods.h"
#include "server/result/result.h"
#include "server/result/stored.h"
#include "server/result/tables.h"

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

static json_t *pick_histograms(const json_t *full) {
    return pick_members(full, "histograms", pfss_histogram_names);
}

/* A point that stands alone shows its family and method by what it holds. */
static char *tabulate_point(const json_t *full, size_t *size) {
    int family = pfss_family_find(json_string_value(job_json_at(full, "model/family")));
    if (family < 0)
        return NULL;
    pfss_point common = {.method = pfss_methods[0], .model.family = (pfss_family_id)family};
    for (const job_method_writer *const *row = job_method_writers; *row; row++)
        if (json_is_number(json_object_get(full, (*row)->parameter)))
            common.method = (*row)->method;
    job_csv csv = {0};
    job_csv_point(&csv, &common, NULL);
    job_csv_point(&csv, &common, full);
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
    job_csv csv = {0};
    add_bin(&csv, NULL, NULL, 0);
    for (const char *const *key = pfss_histogram_names; *key; key++) {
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
    job_csv csv = {0};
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
    job_csv csv = {0};
    add_pixel(&csv, NULL, 0, 0);
    for (size_t row = 0; row < json_array_size(rows); row++)
        for (size_t column = 0; column < json_array_size(json_array_get(rows, row)); column++)
            add_pixel(&csv, picture, row, column);
    return job_text_take(&csv.text, size);
}

/* A column for each sample, copied from the text: parsed, they could fill the memory. */
static char *tabulate_samples(job_stored part, size_t *size) {
    job_stored samples = job_stored_get(part, "samples");
    size_t count = 0;
    for (job_stored rest = samples; job_stored_next(&rest).size > 0;)
        count++;
    job_stored *lists = calloc(count + 1, sizeof *lists);
    if (!lists)
        return NULL;
    job_text out = {.failed = samples.size == 0};
    job_text_add(&out, "site");
    for (size_t i = 0; i < count; i++) {
        lists[i] = job_stored_get(job_stored_next(&samples), "occupations");
        job_text_add(&out, ",sample_");
        job_text_add_integer(&out, (long long)i);
    }
    job_text_add(&out, "\n");
    /* Only its closing bracket is left of a list that has ended. */
    for (long long site = 0; !out.failed && lists[0].size > 1; site++) {
        job_text_add_integer(&out, site);
        for (size_t i = 0; i < count; i++) {
            job_stored occupation = job_stored_next(&lists[i]);
            out.failed |= occupation.size == 0;
            job_text_add_bytes(&out, ",", 1);
            job_text_add_bytes(&out, occupation.bytes, occupation.size);
        }
        job_text_add(&out, "\n");
    }
    free(lists);
    return job_text_take(&out, size);
}

static const struct {
    job_part part;
    view_picker *pick; /* NULL where the part is the document */
    view_tabulator *tabulate;
} views[JOB_VIEW_COUNT] = {
    [JOB_VIEW_POINT] = {JOB_PART_FULL, NULL, tabulate_point},
    [JOB_VIEW_SAMPLES] = {JOB_PART_SAMPLES, NULL, NULL},
    [JOB_VIEW_SERIES] = {JOB_PART_SERIES, NULL, tabulate_series},
    [JOB_VIEW_SHAPE] = {JOB_PART_FULL, pick_shape, tabulate_shape},
    [JOB_VIEW_HISTOGRAMS] = {JOB_PART_FULL, pick_histograms, tabulate_histograms},
    [JOB_VIEW_SPACETIME] = {JOB_PART_SPACETIME, NULL, tabulate_spacetime},
};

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
