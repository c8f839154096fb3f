/* The documents of one point. Samples and series can be of any size, and have files of their own;
 * the others are a few megabytes at most, and are made whole. */
#include <stdlib.h>
#include <string.h>

#include "core/methods/methods.h"
#include "core/model/family.h"
#include "server/result/methods.h"
#include "server/result/stream.h"
#include "server/result/tables.h"
#include "server/text/npy.h"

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

static char *picture_as_npy(const json_t *document, size_t *size) {
    const json_t *rows = job_json_at(document, "space_time/occupation");
    size_t columns = json_array_size(json_array_get(rows, 0));
    job_text out = {0};
    job_npy_add_header(&out, JOB_NPY_FLOAT64, json_array_size(rows), columns);
    for (size_t row = 0; row < json_array_size(rows); row++)
        for (size_t column = 0; column < columns; column++)
            job_npy_add_float64(
                &out, json_number_value(json_array_get(json_array_get(rows, row), column)));
    return job_text_take(&out, size);
}

static const struct {
    job_part part;
    view_picker *pick; /* NULL where the part is the document */
    view_tabulator *tabulate;
} views[JOB_VIEW_COUNT] = {
    [JOB_VIEW_POINT] = {JOB_PART_FULL, NULL, tabulate_point},
    [JOB_VIEW_SAMPLES] = {JOB_PART_SAMPLES, NULL, NULL},
    [JOB_VIEW_SERIES] = {JOB_PART_SERIES, NULL, NULL},
    [JOB_VIEW_SHAPE] = {JOB_PART_FULL, pick_shape, tabulate_shape},
    [JOB_VIEW_HISTOGRAMS] = {JOB_PART_FULL, pick_histograms, tabulate_histograms},
    [JOB_VIEW_SPACETIME] = {JOB_PART_SPACETIME, NULL, tabulate_spacetime},
};

job_part job_view_part(job_view view) {
    return views[view].part;
}

bool job_view_has_format(job_view view, job_format format) {
    return format != JOB_FORMAT_NPY || view == JOB_VIEW_SAMPLES || view == JOB_VIEW_SPACETIME;
}

bool job_view_has_table(job_view view, job_table table) {
    return table == JOB_TABLE_USUAL || view == JOB_VIEW_SAMPLES ||
           (view == JOB_VIEW_SERIES && table == JOB_TABLE_LONG);
}

/* Hands on a stored part, or a text of its own. */
typedef struct {
    job_stream stream;
    job_source source;
    char *text;
    const char *ending;
    size_t done;
} copy_stream;

static bool step_copy(job_stream *stream, job_text *out) {
    copy_stream *self = (copy_stream *)stream;
    size_t left = self->source.size - self->done;
    size_t count = left < JOB_STREAM_STEP ? left : JOB_STREAM_STEP;
    char *room = job_text_grow(out, count);
    out->failed = !room || !self->source.read(self->source.context, self->done, count, room);
    self->done += count;
    if (count == left)
        job_text_add(out, self->ending);
    return count < left;
}

static void close_copy(job_stream *stream) {
    free(((copy_stream *)stream)->text);
    free(stream);
}

/* The part's first `size` bytes, and then `ending`. */
static job_stream *copy_part(const job_source *part, size_t size, const char *ending) {
    copy_stream *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (copy_stream){{step_copy, close_copy, .size = (int64_t)(size + strlen(ending))},
                          .source = *part,
                          .ending = ending};
    self->source.size = size;
    return &self->stream;
}

/* It reads one sample beyond the limit, and never the rest. */
static job_stream *copy_first_samples(const job_source *part, int32_t limit) {
    job_cursor cursor = job_cursor_open(part, (job_span){0, part->size}, JOB_CURSOR_BUFFER);
    job_cursor_find(&cursor, "samples");
    job_span unused;
    size_t end = 0;
    int32_t count = 0;
    while (count <= limit && job_cursor_next_object(&cursor, NULL, 0, &unused))
        if (++count == limit)
            end = job_cursor_position(&cursor);
    if (!job_cursor_close(&cursor))
        return NULL;
    return count > limit ? copy_part(part, end, "],\"more\":true}\n")
                         : copy_part(part, part->size, "\n");
}

/* Takes over `text`, which may be NULL. */
static job_stream *copy_text(char *text, size_t size) {
    copy_stream *self = text ? malloc(sizeof *self) : NULL;
    if (!self) {
        free(text);
        return NULL;
    }
    *self = (copy_stream){{step_copy, close_copy, (int64_t)size, size},
                          job_source_in_memory(text, size),
                          text,
                          "",
                          0};
    return &self->stream;
}

/* The usual table is the time series, where the point has one. */
static job_stream *tabulate_series(job_table table, const job_source *part) {
    if (table == JOB_TABLE_LONG)
        return job_stream_measurements(part);
    job_cursor cursor = job_cursor_open(part, (job_span){0, part->size}, JOB_CURSOR_BUFFER);
    job_cursor_find(&cursor, "time_series");
    job_span span = job_cursor_skip(&cursor);
    json_t *time_series = job_cursor_close(&cursor) ? job_source_parse(part, span) : NULL;
    if (json_is_null(time_series))
        return job_stream_measurements(part);
    size_t size = 0;
    char *text = time_series ? job_csv_from_arrays(time_series, NULL, &size) : NULL;
    json_decref(time_series);
    return copy_text(text, size);
}

static job_stream *make_whole(job_view view, job_format format, const job_source *part) {
    json_t *stored = job_source_parse(part, (job_span){0, part->size});
    json_t *document = stored && views[view].pick ? views[view].pick(stored) : json_incref(stored);
    size_t size = 0;
    char *text = NULL;
    if (document)
        text = format == JOB_FORMAT_JSON  ? job_json_line(document, &size)
               : format == JOB_FORMAT_CSV ? views[view].tabulate(document, &size)
                                          : picture_as_npy(document, &size);
    json_decref(document);
    json_decref(stored);
    return copy_text(text, size);
}

job_stream *job_stream_open(job_document document, const job_source *part) {
    if (document.limit > 0 && document.view == JOB_VIEW_SAMPLES)
        return copy_first_samples(part, document.limit);
    if (document.limit > 0)
        return job_stream_thinned_series(part, document.limit);
    if (document.format == JOB_FORMAT_JSON && !views[document.view].pick)
        return copy_part(part, part->size, "\n");
    if (document.view == JOB_VIEW_SAMPLES)
        return job_stream_samples(document, part);
    if (document.view == JOB_VIEW_SERIES)
        return tabulate_series(document.table, part);
    return make_whole(document.view, document.format, part);
}
