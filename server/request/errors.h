/* Everything that is wrong with a request, for whoever sent it. Start from {0}. */
#ifndef PFSS_SERVER_REQUEST_ERRORS_H
#define PFSS_SERVER_REQUEST_ERRORS_H

#include <jansson.h>
#include <stdbool.h>

/* In rising order of weight: a list of errors has the kind of its weightiest. */
typedef enum {
    JOB_ERROR_NONE,
    JOB_ERROR_VALUE,     /* 422: sound JSON, but a bad value or one past a limit */
    JOB_ERROR_SYNTAX,    /* 400: see line and column */
    JOB_ERROR_TOO_LARGE, /* 413 */
    JOB_ERROR_INTERNAL,  /* 500: out of memory, or the work was interrupted */
} job_error_kind;

typedef struct {
    job_error_kind kind;
    json_t *list; /* [{"pointer", "detail"}], valid UTF-8; the pointer "" is the whole request */
    int line, column; /* from 1, for JOB_ERROR_SYNTAX; the detail gives them too */
} job_errors;

void job_errors_add(job_errors *self, job_error_kind kind, const char *pointer, const char *format,
                    ...) __attribute__((format(printf, 4, 5)));
void job_errors_no_memory(job_errors *self);
/* The list is bounded; its last entry then says that there are more. */
bool job_errors_are_full(const job_errors *self);

/* One line an error, "/model/beta: ...", free of control characters. The caller frees it. */
char *job_errors_text(const job_errors *self);
void job_errors_free(job_errors *self);

#endif
