/* Everything that is wrong with a request, for whoever sent it. Start from {0}. */
#ifndef PFSS_SERVER_JOB_FAULTS_H
#define PFSS_SERVER_JOB_FAULTS_H

#include <jansson.h>
#include <stdbool.h>

/* In rising order of weight: a list of faults has the kind of its weightiest. */
typedef enum {
    JOB_FAULT_NONE,
    JOB_FAULT_VALUE,     /* 422: sound JSON, but a bad value or one past a limit */
    JOB_FAULT_SYNTAX,    /* 400: see line and column */
    JOB_FAULT_TOO_LARGE, /* 413 */
    JOB_FAULT_INTERNAL,  /* 500: out of memory, or the work was interrupted */
} job_fault_kind;

typedef struct {
    job_fault_kind kind;
    json_t *errors; /* [{"pointer", "detail"}], valid UTF-8; the pointer "" is the whole request */
    int line, column; /* from 1, for JOB_FAULT_SYNTAX; the detail gives them too */
} job_faults;

void job_faults_add(job_faults *self, job_fault_kind kind, const char *pointer, const char *format,
                    ...) __attribute__((format(printf, 4, 5)));
void job_faults_no_memory(job_faults *self);
/* The list is bounded; its last entry then says that there are more. */
bool job_faults_are_full(const job_faults *self);

/* One line a fault, "/model/beta: ...", free of control characters. The caller frees it. */
char *job_faults_text(const job_faults *self);
void job_faults_free(job_faults *self);

#endif
