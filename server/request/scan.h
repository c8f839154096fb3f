/* The values of one parameter: a number, a range, or a list of numbers and ranges. Start from {0}.
 */
#ifndef PFSS_SERVER_REQUEST_SCAN_H
#define PFSS_SERVER_REQUEST_SCAN_H

#include "server/request/values.h"

typedef struct job_scan {
    double *values; /* of a range: NULL until job_scan_expand */
    int64_t count;
    json_t *request; /* as the filled-in request gives it */
    bool is_range, logarithmic, whole;
    double from, to, step;  /* step is 0 for a range by count */
    struct job_scan *parts; /* of a list that holds ranges, which counts as a range itself */
    size_t part_count;
} job_scan;

/* A range is only counted, so that a grid can be refused before it takes any memory. */
bool job_scan_read(job_scan *self, const job_value *value, job_bounds bounds);
/* These two return false when memory runs out. Rounding can leave fewer values than were counted.
 */
bool job_scan_fix(job_scan *self, double value);
bool job_scan_expand(job_scan *self);

/* The value for a place in a grid where this scan runs fastest. Leaves the place among the rest. */
double job_scan_pick(const job_scan *self, int64_t *index);
double job_scan_least(const job_scan *self);
double job_scan_greatest(const job_scan *self);
void job_scan_free(job_scan *self);

/* Reads a list of numbers that is not empty. The caller frees the result; NULL if one is bad. */
double *job_list_read(const job_value *list, const job_bounds *bounds);

#endif
