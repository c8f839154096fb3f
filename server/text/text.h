/* A growing text, and the one way in which numbers and JSON are written. Start from {0}.
 * Running out of memory sticks, and shows when the text is taken. */
#ifndef PFSS_SERVER_TEXT_TEXT_H
#define PFSS_SERVER_TEXT_TEXT_H

#include <jansson.h>
#include <stdbool.h>

typedef struct {
    char *bytes; /* ends in a NUL, which size leaves out */
    size_t size, capacity;
    bool failed;
} job_text;

void job_text_add_bytes(job_text *self, const char *bytes, size_t size);
/* Adds `size` bytes for the caller to fill in. NULL after a failure. */
char *job_text_grow(job_text *self, size_t size);
void job_text_add(job_text *self, const char *string);
/* Reads to the end, or until the text is longer than `limit`. On failure, see errno. */
bool job_text_add_file(job_text *self, FILE *file, size_t limit);
void job_text_add_integer(job_text *self, long long value);
/* The shortest digits that read back as the same double; null if it is not finite. */
void job_text_add_number(job_text *self, double value);
/* The same to `digits` significant digits, unless it is whole; and several times as fast. */
void job_text_add_rounded(job_text *self, double value, int digits);
/* Compact JSON, with members in the order of their insertion. NULL counts as a failure. */
void job_text_add_json(job_text *self, const json_t *value);
/* An object without its braces, for joining it to members that are text already. */
void job_text_add_members(job_text *self, const json_t *object);

/* Hands the bytes to the caller, who frees them; NULL after a failure. `size` may be NULL. */
char *job_text_take(job_text *self, size_t *size);
void job_text_free(job_text *self);

/* In place of json_dumps, which writes 0.1 as 0.10000000000000001. */
char *job_json_dump(const json_t *value, size_t *size);
/* The same with a line break at the end, as a terminal wants it. */
char *job_json_line(const json_t *value, size_t *size);

/* In place of json_real: null where the value is not finite. */
json_t *job_json_number(double value);
/* An array of them, rounded to `digits` significant digits to save room; 0 keeps every digit. */
json_t *job_json_numbers(const double *values, size_t count, int digits);
double job_round_digits(double value, int digits);
/* In place of json_string: null for NULL. */
json_t *job_json_string(const char *string);

/* These take over their last argument. If it is NULL or memory runs out, the container is freed and
 * becomes NULL: a document is built whole or not at all, and needs one check at the end. */
void job_json_set(json_t **object, const char *key, json_t *value);
void job_json_append(json_t **array, json_t *value);
void job_json_merge(json_t **object, json_t *members);

/* Follows keys that are joined by slashes. Borrowed; NULL if one is missing. */
const json_t *job_json_at(const json_t *value, const char *path);
/* By the first `length` bytes, under 128, of one of our own keys. jansson 2.13 has no such call. */
json_t *job_json_member(const json_t *object, const char *key, size_t length);
/* NAN for anything but a number. */
double job_json_real_at(const json_t *value, const char *path);

#endif
