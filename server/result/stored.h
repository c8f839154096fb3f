/* Reading pieces of a stored document without parsing all of it, which keeps a result of many
 * thousand points quick. The documents are our own compact JSON, in which `"key":` can be nothing
 * but a key: within a string, the quotes would be escaped. */
#ifndef PFSS_SERVER_RESULT_STORED_H
#define PFSS_SERVER_RESULT_STORED_H

#include <jansson.h>

typedef struct {
    const char *bytes; /* NULL once a key was not found */
    size_t size;
} job_stored;

/* The text from the value of the next member with that key on, at whatever depth. */
job_stored job_stored_find(job_stored self, const char *key);
/* The value that the text starts with, or NULL. */
json_t *job_stored_value(job_stored self);
/* A point's brief form without its shape's arrays, which are most of it; or NULL. */
json_t *job_stored_head(job_stored brief);

/* Follows keys that are joined by slashes. Borrowed; NULL if one is missing. */
const json_t *job_json_at(const json_t *value, const char *path);
/* NAN for anything but a number. */
double job_json_real_at(const json_t *value, const char *path);

#endif
