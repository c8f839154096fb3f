/* A growing list of durations, and its quantiles. Start from {0}. */
#ifndef PFSS_TESTS_SUPPORT_TIMINGS_H
#define PFSS_TESTS_SUPPORT_TIMINGS_H

#include <stddef.h>

typedef struct {
    double *seconds;
    size_t count, capacity;
} timings;

void timings_add(timings *self, double seconds);
/* Empties `other` into `self`. */
void timings_merge(timings *self, timings *other);
/* Prints a line with the median, the 99th percentile and the largest, and empties the list.
 * Returns that percentile in milliseconds. */
double timings_report(timings *self, const char *label);

#endif
