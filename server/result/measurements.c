/* A point's series as CSV: a row for each measurement that its chains kept, copied from the stored
 * text. The columns are those that are stored, which in release 1.0.0 were the monitored ones. */
#include <stdlib.h>

#include "server/result/stream.h"

enum { CHAIN, AT, FIRST_OBSERVABLE, MEMBER_COUNT = FIRST_OBSERVABLE + PFSS_OBSERVABLE_COUNT };

typedef struct {
    job_stream stream;
    const char *names[MEMBER_COUNT];
    bool is_column[MEMBER_COUNT];
    job_cursor cursors[MEMBER_COUNT]; /* the first goes through the chains, the rest their lists */
    bool has_begun, has_chain;
    long long chain;
} measurement_stream;

static void close_stream(job_stream *stream) {
    measurement_stream *self = (measurement_stream *)stream;
    for (int i = 0; i < MEMBER_COUNT; i++)
        job_cursor_close(&self->cursors[i]);
    free(self);
}

static void open_next_chain(measurement_stream *self) {
    job_span spans[MEMBER_COUNT];
    self->has_chain =
        job_cursor_next_object(&self->cursors[CHAIN], self->names, MEMBER_COUNT, spans);
    self->chain++;
    for (int i = AT; i < MEMBER_COUNT; i++) {
        job_cursor_move(&self->cursors[i], spans[i]);
        if (!self->has_begun)
            self->is_column[i] = i < FIRST_OBSERVABLE + PFSS_MONITORED_COUNT || spans[i].size > 0;
    }
}

static void add_names(const measurement_stream *self, job_text *out) {
    job_text_add(out, self->names[CHAIN]);
    for (int i = AT; i < MEMBER_COUNT; i++) {
        job_text_add(out, self->is_column[i] ? "," : "");
        job_text_add(out, self->is_column[i] ? self->names[i] : "");
    }
    job_text_add(out, "\n");
}

/* False once the chain has no more. */
static bool add_row(measurement_stream *self, job_text *out) {
    char cell[1 + JOB_TOKEN_SIZE] = ",";
    for (int i = AT; i < MEMBER_COUNT; i++) {
        if (!self->is_column[i])
            continue;
        size_t length = job_cursor_next_number(&self->cursors[i], cell + 1);
        if (length == 0) {
            out->failed |= i != AT || self->cursors[i].failed;
            return false;
        }
        if (i == AT)
            job_text_add_integer(out, self->chain);
        if (cell[1] == 'n')
            job_text_add(out, ",nan");
        else
            job_text_add_bytes(out, cell, 1 + length);
    }
    job_text_add(out, "\n");
    return true;
}

static bool step(job_stream *stream, job_text *out) {
    measurement_stream *self = (measurement_stream *)stream;
    if (!self->has_begun) {
        open_next_chain(self);
        add_names(self, out);
        self->has_begun = true;
    } else if (!add_row(self, out)) {
        open_next_chain(self);
    }
    out->failed |= self->cursors[CHAIN].failed;
    return self->has_chain;
}

job_stream *job_stream_measurements(const job_source *part) {
    measurement_stream *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (measurement_stream){.stream = {step, close_stream, .size = -1,
                                            .memory = (size_t)MEMBER_COUNT * JOB_CURSOR_BUFFER},
                                 .names = {"chain", "at"},
                                 .chain = -1};
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        self->names[FIRST_OBSERVABLE + i] = pfss_observable_names[i];
    for (int i = 0; i < MEMBER_COUNT; i++)
        self->cursors[i] = job_cursor_open(part, (job_span){0, part->size}, JOB_CURSOR_BUFFER);
    job_cursor_find(&self->cursors[CHAIN], "chains");
    return &self->stream;
}
