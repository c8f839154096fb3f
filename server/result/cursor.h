/* Reads a stored document that is too large for memory, through a buffer. Like stored.h, it follows
 * the structure of our own compact JSON. A failure sticks, and shows in `failed`. */
#ifndef PFSS_SERVER_RESULT_CURSOR_H
#define PFSS_SERVER_RESULT_CURSOR_H

#include "server/text/text.h"

/* A document of which any stretch can be read. */
typedef struct {
    size_t size;
    bool (*read)(void *context, size_t start, size_t count, char *out);
    void *context;
} job_source;

/* The bytes are borrowed. */
job_source job_source_in_memory(const char *bytes, size_t size);

/* Where a value lies in its document. Its size is 0 where there is none. */
typedef struct {
    size_t start, size;
} job_span;

/* For a value that is known to be small. NULL if it is missing or damaged. */
json_t *job_source_parse(const job_source *self, job_span span);

enum { JOB_CURSOR_BUFFER = 1 << 16, JOB_TOKEN_SIZE = 32 };

typedef struct {
    char *buffer;
    size_t at, filled, capacity; /* within the buffer */
    job_span unread;             /* what follows the buffer */
    const job_source *source;
    bool failed;
} job_cursor;

/* At the start of `span`. The source must outlive it. Close it, even after a failure. */
job_cursor job_cursor_open(const job_source *source, job_span span, size_t capacity);
/* Takes it to another span, without a new buffer. */
void job_cursor_move(job_cursor *self, job_span span);
/* Within the document. */
size_t job_cursor_position(const job_cursor *self);
/* Returns whether it was sound. */
bool job_cursor_close(job_cursor *self);

/* At an object: goes on to the value of its member `key`. It fails if there is none. */
void job_cursor_find(job_cursor *self, const char *key);
/* At a value: goes past it, and says where it lies. */
job_span job_cursor_skip(job_cursor *self);
/* At a list of objects, or after one of them: reads the next, and notes where its members `keys`
 * lie. False after the last. */
bool job_cursor_next_object(job_cursor *self, const char *const *keys, int count, job_span *values);
/* At a list of numbers, or after one of them: copies the next, without a NUL, and returns its
 * length. 0 after the last. */
size_t job_cursor_next_number(job_cursor *self, char token[JOB_TOKEN_SIZE]);

#endif
