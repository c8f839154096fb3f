/* A point's series with every n-th of its stored measurements, for plots of a long one. */
#include <stdlib.h>

#include "server/result/stream.h"

enum { CHAIN, WARMUP, STRIDE, AT, MEMBER_COUNT = AT + 1 + PFSS_OBSERVABLE_COUNT };

typedef struct {
    job_stream stream;
    const job_source *part;
    int64_t limit;
    const char *names[MEMBER_COUNT];
    job_cursor chains, values;
    int chains_done;
} thinned_stream;

static void close_stream(job_stream *stream) {
    thinned_stream *self = (thinned_stream *)stream;
    job_cursor_close(&self->chains);
    job_cursor_close(&self->values);
    free(self);
}

static void add_key(job_text *out, const char *before, const char *key) {
    job_text_add(out, before);
    job_text_add(out, "\"");
    job_text_add(out, key);
    job_text_add(out, "\":");
}

static void copy(const thinned_stream *self, job_span span, job_text *out) {
    char *room = job_text_grow(out, span.size);
    out->failed = !room || !self->part->read(self->part->context, span.start, span.size, room);
}

/* Returns the length of the stored list. A NULL text only counts it. */
static int64_t add_list(thinned_stream *self, job_span list, int64_t every, job_text *out) {
    char cell[1 + JOB_TOKEN_SIZE] = ",";
    int64_t count = 0;
    job_cursor_move(&self->values, list);
    for (size_t length; (length = job_cursor_next_number(&self->values, cell + 1)) > 0; count++)
        if (out && count % every == 0)
            job_text_add_bytes(out, cell + (count == 0), length + (count > 0));
    return count;
}

static void add_chain(thinned_stream *self, const job_span *members, job_text *out) {
    int64_t count = add_list(self, members[AT], 1, NULL);
    int64_t every = count > 0 ? 1 + (count - 1) / self->limit : 1;
    for (int i = 0; i < MEMBER_COUNT; i++) {
        if (members[i].size == 0)
            continue;
        add_key(out, i > CHAIN ? "," : self->chains_done++ > 0 ? ",{" : "{", self->names[i]);
        if (i >= AT) {
            job_text_add(out, "[");
            add_list(self, members[i], every, out);
            job_text_add(out, "]");
        } else if (i == STRIDE) {
            json_t *stride = job_source_parse(self->part, members[i]);
            out->failed |= !stride;
            job_text_add_integer(out, every * json_integer_value(stride));
            json_decref(stride);
        } else {
            copy(self, members[i], out);
        }
    }
    job_text_add(out, "}");
}

/* What stands before and after the chains is copied as it is. */
static bool step(job_stream *stream, job_text *out) {
    thinned_stream *self = (thinned_stream *)stream;
    if (self->chains_done == 0) {
        job_cursor_find(&self->chains, "chains");
        copy(self, (job_span){0, job_cursor_position(&self->chains)}, out);
        job_text_add(out, "[");
    }
    job_span members[MEMBER_COUNT];
    bool has_chain = job_cursor_next_object(&self->chains, self->names, MEMBER_COUNT, members);
    out->failed |= self->chains.failed;
    if (has_chain) {
        add_chain(self, members, out);
    } else {
        size_t end = job_cursor_position(&self->chains);
        copy(self, (job_span){end, self->part->size - end}, out);
        job_text_add(out, "\n");
    }
    out->failed |= self->values.failed;
    return has_chain;
}

job_stream *job_stream_thinned_series(const job_source *part, int32_t limit) {
    thinned_stream *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    job_span whole = {0, part->size};
    *self = (thinned_stream){.stream = {step, close_stream, .size = -1,
                                        .memory = (size_t)limit * MEMBER_COUNT * JOB_TOKEN_SIZE},
                             .part = part,
                             .limit = limit,
                             .names = {"chain", "warmup", "stride", "at"},
                             .chains = job_cursor_open(part, whole, JOB_CURSOR_BUFFER),
                             .values = job_cursor_open(part, whole, JOB_CURSOR_BUFFER)};
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        self->names[AT + 1 + i] = pfss_observable_names[i];
    return &self->stream;
}
