/* A point's samples as CSV and npy. One pass notes where each sample lies in the stored text, and
 * the numbers are then copied from there. */
#include <stdlib.h>

#include "server/result/stream.h"
#include "server/text/csv.h"
#include "server/text/npy.h"

/* The table with a column for each sample reads them all side by side, and they share this. */
enum { WIDE_TABLE_BUFFERS = 12 << 20, SMALLEST_BUFFER = 256 };

enum { CHAIN, AT, CONDENSATE, OCCUPATIONS, MEMBER_COUNT };
static const char *const members[MEMBER_COUNT] = {"chain", "at", "condensate", "occupations"};

typedef struct {
    job_span of[MEMBER_COUNT];
} sample_place;

typedef struct {
    job_stream stream;
    const job_source *part;
    sample_place *places;
    size_t count;
    size_t sites; /* of the first sample, which all must have */
    job_cursor *cursors;
    size_t cursor_count;
    bool has_begun;
    size_t sample, site; /* the next */
    job_text row_start;  /* of the long table's rows for this sample */
} sample_stream;

static void close_stream(job_stream *stream) {
    sample_stream *self = (sample_stream *)stream;
    for (size_t i = 0; i < self->cursor_count; i++)
        job_cursor_close(&self->cursors[i]);
    job_text_free(&self->row_start);
    free(self->cursors);
    free(self->places);
    free(self);
}

static bool find_samples(sample_stream *self) {
    job_cursor cursor =
        job_cursor_open(self->part, (job_span){0, self->part->size}, JOB_CURSOR_BUFFER);
    job_text places = {0};
    job_cursor_find(&cursor, "samples");
    for (sample_place place; job_cursor_next_object(&cursor, members, MEMBER_COUNT, place.of);)
        job_text_add_bytes(&places, (const char *)&place, sizeof place);
    self->count = places.size / sizeof(sample_place);
    self->places = (void *)job_text_take(&places, NULL);
    if (self->places && self->count > 0) {
        job_cursor_move(&cursor, self->places->of[OCCUPATIONS]);
        for (char token[JOB_TOKEN_SIZE]; job_cursor_next_number(&cursor, token) > 0;)
            self->sites++;
    }
    return job_cursor_close(&cursor) && self->places;
}

static bool open_cursors(sample_stream *self, size_t count) {
    size_t capacity = WIDE_TABLE_BUFFERS / (count + 1) + SMALLEST_BUFFER;
    self->cursors = calloc(count + 1, sizeof *self->cursors);
    for (size_t i = 0; self->cursors && i < count; i++) {
        job_span span = self->places[i].of[OCCUPATIONS];
        size_t wanted = span.size < JOB_CURSOR_BUFFER ? span.size + 1 : JOB_CURSOR_BUFFER;
        self->cursors[i] = job_cursor_open(self->part, span, wanted < capacity ? wanted : capacity);
        self->cursor_count++;
        self->stream.memory += sizeof(job_cursor) + self->cursors[i].capacity;
    }
    return self->cursors != NULL;
}

/* The occupation of the present site. A list that is too short or too long fails `out`. */
static size_t read_occupation(const sample_stream *self, job_cursor *cursor,
                              char token[JOB_TOKEN_SIZE], job_text *out) {
    char extra[JOB_TOKEN_SIZE];
    size_t length = job_cursor_next_number(cursor, token);
    if (length == 0 || (self->site + 1 == self->sites && job_cursor_next_number(cursor, extra) > 0))
        out->failed = true;
    return length;
}

static bool step_wide_table(job_stream *stream, job_text *out) {
    sample_stream *self = (sample_stream *)stream;
    if (!self->has_begun) {
        job_text_add(out, "site");
        for (size_t i = 0; i < self->count; i++) {
            job_text_add(out, ",sample_");
            job_text_add_integer(out, (long long)i);
        }
        self->has_begun = true;
    } else {
        job_text_add_integer(out, (long long)self->site);
        char cell[1 + JOB_TOKEN_SIZE] = ",";
        for (size_t i = 0; i < self->count; i++)
            job_text_add_bytes(out, cell,
                               1 + read_occupation(self, &self->cursors[i], cell + 1, out));
        self->site++;
    }
    job_text_add(out, "\n");
    return self->site < self->sites;
}

static json_t *parse_member(const sample_stream *self, int member, job_text *out) {
    json_t *value = job_source_parse(self->part, self->places[self->sample].of[member]);
    out->failed |= !value;
    return value;
}

/* The cells that say which sample a row is about, or their names. */
static void add_origin(const sample_stream *self, job_csv *csv) {
    job_csv_integer(csv, "sample", (long long)self->sample);
    for (int member = CHAIN; member <= AT; member++) {
        json_t *value = csv->named ? parse_member(self, member, &csv->text) : NULL;
        job_csv_cell(csv, members[member], value);
        json_decref(value);
    }
}

static bool step_index(job_stream *stream, job_text *out) {
    static const char *const columns[] = {"first", "extension", "mass", "centre", "width_cm"};
    sample_stream *self = (sample_stream *)stream;
    job_csv csv = {.text = *out, .named = self->has_begun};
    add_origin(self, &csv);
    json_t *condensate = csv.named ? parse_member(self, CONDENSATE, &csv.text) : NULL;
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++)
        job_csv_field(&csv, condensate, columns[i]);
    json_decref(condensate);
    job_csv_end_row(&csv);
    *out = csv.text;
    self->sample += self->has_begun;
    self->has_begun = true;
    return self->sample < self->count;
}

typedef void occupation_writer(sample_stream *self, const char *digits, size_t length,
                               job_text *out);

/* Goes through the samples one after the other. */
static bool write_occupations(sample_stream *self, occupation_writer *write, job_text *out) {
    size_t enough = out->size + JOB_STREAM_STEP;
    while (self->sample < self->count && out->size < enough && !out->failed) {
        if (self->site == 0)
            job_cursor_move(self->cursors, self->places[self->sample].of[OCCUPATIONS]);
        char token[JOB_TOKEN_SIZE];
        size_t length = read_occupation(self, self->cursors, token, out);
        write(self, token, length, out);
        if (++self->site >= self->sites) {
            self->site = 0;
            self->sample++;
        }
    }
    self->has_begun = true;
    return self->sample < self->count;
}

static void write_long_row(sample_stream *self, const char *digits, size_t length, job_text *out) {
    if (self->site == 0) {
        job_csv csv = {.text = self->row_start, .named = true};
        csv.text.size = 0;
        add_origin(self, &csv);
        job_text_add(&csv.text, ",");
        self->row_start = csv.text;
        out->failed |= csv.text.failed;
    }
    job_text_add_bytes(out, self->row_start.bytes, self->row_start.size);
    job_text_add_integer(out, (long long)self->site);
    job_text_add_bytes(out, ",", 1);
    job_text_add_bytes(out, digits, length);
    job_text_add_bytes(out, "\n", 1);
}

static bool step_long_table(job_stream *stream, job_text *out) {
    sample_stream *self = (sample_stream *)stream;
    if (!self->has_begun)
        job_text_add(out, "sample,chain,at,site,occupation\n");
    return write_occupations(self, write_long_row, out);
}

static void write_binary(sample_stream *self, const char *digits, size_t length, job_text *out) {
    (void)self;
    uint32_t value = 0;
    for (size_t i = 0; i < length; i++) {
        out->failed |= digits[i] < '0' || digits[i] > '9';
        value = 10 * value + (uint32_t)(digits[i] - '0');
    }
    job_npy_add_int32(out, (int32_t)value);
}

static bool step_npy(job_stream *stream, job_text *out) {
    sample_stream *self = (sample_stream *)stream;
    if (!self->has_begun)
        job_npy_add_header(out, JOB_NPY_INT32, self->count, self->sites);
    return write_occupations(self, write_binary, out);
}

job_stream *job_stream_samples(job_document document, const job_source *part) {
    sample_stream *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (sample_stream){.stream = {step_wide_table, close_stream, .size = -1}, .part = part};
    bool found = find_samples(self);
    self->stream.memory = self->count * sizeof *self->places;
    if (document.format == JOB_FORMAT_NPY) {
        self->stream.step = step_npy;
        self->stream.size =
            (int64_t)(JOB_NPY_HEADER_SIZE + sizeof(int32_t) * self->count * self->sites);
    } else if (document.table != JOB_TABLE_USUAL) {
        self->stream.step = document.table == JOB_TABLE_LONG ? step_long_table : step_index;
    }
    bool is_wide = self->stream.step == step_wide_table;
    if (found && open_cursors(self, is_wide || self->count == 0 ? self->count : 1))
        return &self->stream;
    close_stream(&self->stream);
    return NULL;
}
