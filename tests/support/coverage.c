#include "tests/support/coverage.h"

#include <criterion/criterion.h>
#include <math.h>

void coverage_add(coverage *self, double deviation, double error) {
    self->count++;
    self->covered += fabs(deviation) < 2 * error;
    self->square_deviations += deviation * deviation;
    self->square_errors += error * error;
}

void coverage_expect(const coverage *self, const char *name, double expected_ratio) {
    double ratio = self->square_deviations / self->square_errors;
    cr_assert_eq(self->count, 200, "the limits are those of 200 estimates");
    cr_log_info("%s: %d covered, variance ratio %.2f", name, self->covered, ratio);
    cr_expect_geq(self->covered, 180, "%s: only %d covered", name, self->covered);
    cr_expect_lt(ratio, 1.4 * expected_ratio, "%s: errors too small, ratio %g", name, ratio);
    cr_expect_gt(ratio, 0.6 * expected_ratio, "%s: errors too large, ratio %g", name, ratio);
}
