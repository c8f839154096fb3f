/* The stop rule and the error analysis together, on series whose autocorrelation is known. */
#include <criterion/criterion.h>

#include "tests/support/coverage.h"
#include "tests/support/synthetic.h"

TestSuite(stop_rule, .timeout = 600);

enum { SEEDS = 200 };

typedef double (*observable_of)(double normal);

typedef struct {
    int reached;
    double ess_per_measurement;
} score;

/* Also judges the errors. */
static score run_seeds(double tau, observable_of observable, double exact, double variance_ratio) {
    score total = {0};
    coverage seen = {0};
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        synthetic_chains chains = synthetic_open(2, 2);
        double measurements = 0;
        for (int i = 0; i < SYNTHETIC_CHAINS; i++) {
            synthetic_process process;
            synthetic_start(&process, tau, seed, (uint64_t)i);
            for (bool enough = false; !enough;) {
                measurements++;
                synthetic_add_value(&chains, i, observable(synthetic_next(&process)));
                enough = pfss_record_is_enough(chains.records[i], 0);
            }
        }
        pfss_estimate found = synthetic_estimate(&chains);
        coverage_add(&seen, found.mean - exact, found.error);
        total.reached += found.ess >= chains.point.stop.ess;
        total.ess_per_measurement += found.ess / measurements / SEEDS;
        synthetic_close(&chains);
    }
    coverage_expect(&seen, "mean", variance_ratio);
    cr_expect_geq(seen.covered, 182);
    return total;
}

static double itself(double normal) {
    return normal;
}

Test(stop_rule, does_not_overstate_the_effective_sample_size) {
    const double taus[] = {1, 4};
    for (int i = 0; i < 2; i++) {
        score found = run_seeds(taus[i], itself, 0, 1);
        cr_expect_geq(found.reached, 170);
        double ratio = found.ess_per_measurement * 2 * taus[i];
        cr_expect(ratio > 0.9 && ratio < 1.03, "tau %g: %g of the true size", taus[i], ratio);
    }
}

/* One measurement in 741 is a column wider, so many runs see no such excursion at all. */
static double nearly_frozen(double normal) {
    return normal > 3 ? 16.5 : 16;
}

Test(stop_rule, covers_a_width_with_rare_excursions) {
    /* 1000 effective samples hold 1.35 of them, and the error allows for one more. */
    run_seeds(1, nearly_frozen, 16 + 0.5 * 0.0013499, 1.35 / 2.35);
}

Test(stop_rule, covers_a_skewed_observable) {
    run_seeds(2, exp, exp(0.5), 1);
}
