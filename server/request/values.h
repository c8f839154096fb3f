/* Reading the values of a request. Keys and names may come in any letter case, and numbers in
 * quotes. R and MATLAB do not tell a value from a list of one, or null from an empty list, so
 * neither do we. A bad value is noted and reading goes on, so that the user hears of every error at
 * once. */
#ifndef PFSS_SERVER_REQUEST_VALUES_H
#define PFSS_SERVER_REQUEST_VALUES_H

#include <stdint.h>

#include "server/request/errors.h"

enum { JOB_POINTER_SIZE = 128, JOB_MOST_FIELDS = 48 };

/* A value and its place. `json` is NULL where it is absent, null or empty. */
typedef struct {
    const json_t *json;
    job_errors *errors;
    bool keeps_digits; /* otherwise its fractions are rounded by pfss_field_round */
    char pointer[JOB_POINTER_SIZE];
} job_value;

/* An object, and the keys that have been asked of it. */
typedef struct {
    job_value value;
    const char *known[JOB_MOST_FIELDS];
    int known_count;
    const char *group, *kind; /* set where its keys are rows of pfss_fields, as that names them */
} job_fields;

/* Both ends are allowed. */
typedef struct {
    double minimum, maximum;
    bool whole;
    const char *flag;    /* the operator's setting behind the maximum, if any */
    const char *or_else; /* what is allowed besides, such as ", or \"auto\"" */
} job_bounds;

/* Letter case and surrounding spaces do not count. */
bool job_name_matches(const char *typed, const char *name);

void job_value_refuse(const job_value *self, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* What a list of one holds; anything else is itself. */
const json_t *job_value_alone(const job_value *self);
/* A number or a text counts as a list of one. */
size_t job_value_count(const job_value *list);
job_value job_value_item(const job_value *list, size_t index);
bool job_value_is_word(const job_value *self, const char *word);

/* Refuses an absent value too. One within rounding error of a bound, or of the whole number that it
 * must be, is taken for that. */
bool job_value_number(const job_value *self, const job_bounds *bounds, double *out);
/* `automatic` if it is "auto", absent or bad. */
double job_value_number_or_auto(const job_value *self, job_bounds bounds, double automatic);
/* Its place among `names`; `fallback` if it is absent, -1 if it is bad. */
int job_value_choice(const job_value *self, const char *const *names, int count,
                     const char *or_else, int fallback);

/* An absent value opens as an empty object. `example` is shown for one that is no object. */
bool job_fields_open(job_fields *self, const job_value *value, const char *example);
job_value job_fields_take(job_fields *self, const char *name);
/* Whether the object has that key, even as null. */
bool job_fields_has(const job_fields *self, const char *name);
/* Refuses the keys that nobody took, each with the nearest name. */
void job_fields_close(const job_fields *self);

#endif
