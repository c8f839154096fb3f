#include "tests/support/timings.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/daemon.h"

void timings_add(timings *self, double seconds) {
    if (self->count == self->capacity) {
        self->capacity = 2 * self->capacity + 256;
        double *grown = realloc(self->seconds, self->capacity * sizeof *grown);
        if (grown == NULL)
            harness_fail("out of memory");
        self->seconds = grown;
    }
    self->seconds[self->count++] = seconds;
}

void timings_merge(timings *self, timings *other) {
    for (size_t i = 0; i < other->count; i++)
        timings_add(self, other->seconds[i]);
    free(other->seconds);
    *other = (timings){0};
}

static int by_duration(const void *left, const void *right) {
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static double milliseconds_at(const timings *sorted, double share) {
    return 1e3 * sorted->seconds[(size_t)ceil(share * (double)sorted->count) - 1];
}

double timings_report(timings *self, const char *label) {
    if (self->count == 0)
        harness_fail("%s: nothing was measured", label);
    qsort(self->seconds, self->count, sizeof *self->seconds, by_duration);
    double high = milliseconds_at(self, 0.99);
    printf("%-28s %7zu times   median %6.1f ms   p99 %6.1f ms   longest %6.1f ms\n", label,
           self->count, milliseconds_at(self, 0.5), high, milliseconds_at(self, 1));
    free(self->seconds);
    *self = (timings){0};
    return high;
}
