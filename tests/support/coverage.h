/* Judges error bars by many estimates of a known value: they may be neither too small nor too
 * large. Start from all zeros. */
#ifndef PFSS_TESTS_SUPPORT_COVERAGE_H
#define PFSS_TESTS_SUPPORT_COVERAGE_H

typedef struct {
    int count;
    int covered; /* within two errors of the value */
    double square_deviations, square_errors;
} coverage;

void coverage_add(coverage *self, double deviation, double error);

/* Of 200 honest intervals 191 hold the value, give or take 3. Errors that are too large would pass
 * that, so the mean square deviation over the mean square error must be near 1 as well: it scatters
 * by 0.1. Both limits are wide enough for a few dozen checks. Where the errors are widened on
 * purpose, `expected_ratio` is below 1. */
void coverage_expect(const coverage *self, const char *name, double expected_ratio);

#endif
