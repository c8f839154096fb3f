#include "server/result/cursor.h"

#include <stdlib.h>
#include <string.h>

#include "server/result/stored.h"

static bool read_memory(void *bytes, size_t start, size_t count, char *out) {
    memcpy(out, (const char *)bytes + start, count);
    return true;
}

job_source job_source_in_memory(const char *bytes, size_t size) {
    return (job_source){size, read_memory, (void *)bytes};
}

json_t *job_source_parse(const job_source *self, job_span span) {
    char *text = span.size > 0 ? malloc(span.size) : NULL;
    json_t *value = text && self->read(self->context, span.start, span.size, text)
                        ? job_stored_parse((job_stored){text, span.size})
                        : NULL;
    free(text);
    return value;
}

job_cursor job_cursor_open(const job_source *source, job_span span, size_t capacity) {
    char *buffer = malloc(capacity);
    return (job_cursor){.buffer = buffer,
                        .capacity = capacity,
                        .unread = span,
                        .source = source,
                        .failed = !buffer};
}

void job_cursor_move(job_cursor *self, job_span span) {
    self->at = self->filled = 0;
    self->unread = span;
}

bool job_cursor_close(job_cursor *self) {
    free(self->buffer);
    self->buffer = NULL;
    return !self->failed;
}

/* Every value that is read ends in a bracket, so reading past a span means damage. */
static bool refill(job_cursor *self) {
    size_t count = self->unread.size < self->capacity ? self->unread.size : self->capacity;
    self->failed =
        self->failed || count == 0 ||
        !self->source->read(self->source->context, self->unread.start, count, self->buffer);
    if (self->failed)
        return false;
    self->unread = (job_span){self->unread.start + count, self->unread.size - count};
    self->at = 0;
    self->filled = count;
    return true;
}

/* NUL after a failure. */
static inline char peek(job_cursor *self) {
    if (self->at == self->filled && !refill(self))
        return '\0';
    return self->buffer[self->at];
}

static bool take(job_cursor *self, char wanted) {
    bool is_next = peek(self) == wanted;
    self->at += is_next;
    return is_next;
}

static void fail(job_cursor *self) {
    self->failed = true;
    self->at = self->filled;
}

static void expect(job_cursor *self, char wanted) {
    if (!take(self, wanted))
        fail(self);
}

size_t job_cursor_position(const job_cursor *self) {
    return self->unread.start - self->filled + self->at;
}

/* Keeps as much of it as fits into `out`. */
static void read_string(job_cursor *self, char out[JOB_TOKEN_SIZE]) {
    size_t length = 0;
    expect(self, '"');
    while (!take(self, '"')) {
        take(self, '\\');
        char next = peek(self);
        if (self->failed)
            break;
        if (length < JOB_TOKEN_SIZE - 1)
            out[length++] = next;
        self->at++;
    }
    out[length] = '\0';
}

/* Nearly all of a large document is digits and commas. */
static void skip_numbers(job_cursor *self) {
    size_t at = self->at;
    while (at < self->filled && self->buffer[at] >= ',' && self->buffer[at] <= '9')
        at++;
    self->at = at;
}

job_span job_cursor_skip(job_cursor *self) {
    size_t start = job_cursor_position(self);
    char ignored[JOB_TOKEN_SIZE];
    for (int depth = 0;;) {
        if (depth > 0)
            skip_numbers(self);
        char next = peek(self);
        bool closes = next == ']' || next == '}';
        if (self->failed || (depth == 0 && (closes || next == ',')))
            return (job_span){start, job_cursor_position(self) - start};
        if (next == '"') {
            read_string(self, ignored);
        } else {
            depth += (next == '[' || next == '{') - closes;
            self->at++;
        }
    }
}

/* At an object or after one of its values. False, and behind the object, after its last member. */
static bool next_member(job_cursor *self, char key[JOB_TOKEN_SIZE]) {
    bool goes_on = take(self, '{') || take(self, ',');
    if (take(self, '}'))
        return false;
    if (!goes_on)
        fail(self);
    read_string(self, key);
    expect(self, ':');
    return !self->failed;
}

void job_cursor_find(job_cursor *self, const char *key) {
    for (char found[JOB_TOKEN_SIZE]; next_member(self, found); job_cursor_skip(self))
        if (strcmp(found, key) == 0)
            return;
    fail(self);
}

/* Leaves the closing bracket, so that a list stays at its end. */
static bool next_item(job_cursor *self) {
    char next = peek(self);
    if (next == '[' || next == ',')
        self->at++;
    else if (next != ']')
        fail(self);
    return peek(self) != ']' && !self->failed;
}

bool job_cursor_next_object(job_cursor *self, const char *const *keys, int count,
                            job_span *values) {
    memset(values, 0, (size_t)count * sizeof *values);
    if (!next_item(self))
        return false;
    for (char key[JOB_TOKEN_SIZE]; next_member(self, key);) {
        job_span value = job_cursor_skip(self);
        for (int i = 0; i < count; i++)
            if (strcmp(key, keys[i]) == 0)
                values[i] = value;
    }
    return !self->failed;
}

size_t job_cursor_next_number(job_cursor *self, char token[JOB_TOKEN_SIZE]) {
    if (!next_item(self))
        return 0;
    size_t length = 0;
    for (char next; (next = peek(self)) != ',' && next != ']'; self->at++) {
        if (self->failed || length == JOB_TOKEN_SIZE) {
            fail(self);
            return 0;
        }
        token[length++] = next;
    }
    return length;
}
