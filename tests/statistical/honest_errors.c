/* Whole points, from warm-up through the stop rule to the error bars, against exact values. */
#include <criterion/criterion.h>
#include <math.h>

#include "core/methods/exact/exact.h"
#include "tests/support/coverage.h"
#include "tests/support/enumerate.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(honest_errors, .timeout = 900);

enum { SEEDS = 200 };

typedef struct {
    pfss_observable observable;
    double value, error;
} known_mean;

static void expect_honest(pfss_point point, const known_mean *known, int32_t count) {
    coverage seen[PFSS_OBSERVABLE_COUNT] = {0};
    int converged = 0;
    point.without_sums = true;
    for (point.seed = 0; point.seed < SEEDS; point.seed++) {
        steady_run run = steady_run_whole(&point);
        converged += run.summary->converged;
        for (int32_t i = 0; i < count; i++) {
            const pfss_estimate *found = &run.summary->observables[known[i].observable];
            coverage_add(&seen[i], found->mean - known[i].value,
                         hypot(found->error, known[i].error));
        }
        steady_run_free(&run);
    }
    cr_expect_geq(converged, SEEDS - 1);
    for (int32_t i = 0; i < count; i++)
        coverage_expect(&seen[i], pfss_observable_names[known[i].observable], 1);
}

static void expect_honest_on_small_ring(pfss_point point) {
    enumeration exact = enumerate_ring(&point.model, point.sites, point.particles);
    known_mean known[PFSS_HOP_RATE + 1];
    for (int i = 0; i < COUNT(known); i++)
        known[i] = (known_mean){(pfss_observable)i,
                                enumeration_mean(&exact, (pfss_observable)i, point.threshold), 0};
    enumeration_free(&exact);
    expect_honest(point, known, COUNT(known));
}

Test(honest_errors, of_the_default_run_on_a_small_ring) {
    expect_honest_on_small_ring(steady_point(waclaw(0.6, 0.4), 7, 18));
}

Test(honest_errors, of_a_short_run_of_the_local_sampler) {
    pfss_point point = steady_point(zrp(4), 5, 20);
    point.method = &pfss_local_method;
    point.stop.ess = 200;
    expect_honest_on_small_ring(point);
}

/* The means of independent draws by dynamic programming, with their standard errors. */
Test(honest_errors, of_a_condensate) {
    const known_mean known[] = {
        {PFSS_WIDTH_CM, 6.383914, 0.005634},          {PFSS_EXTENSION, 15.377469, 0.017704},
        {PFSS_CONDENSATE_MASS, 977.069316, 0.056623}, {PFSS_LOG_WEIGHT, -175.184827, 0.078645},
        {PFSS_MAX_OCCUPATION, 84.061479, 0.066813},   {PFSS_EMPTY_FRACTION, 0.703243, 0.000306},
    };
    pfss_point point = steady_point(waclaw(0.7, 0.4), 100, 1000);
    point.stop.ess = 100;
    expect_honest(point, known, COUNT(known));
}

/* Steep states that most runs never see have huge rates, and make up a hundredth of this mean. */
Test(honest_errors, of_a_hop_rate_that_rests_on_rare_states) {
    pfss_point point = steady_point(waclaw(2, 0.5), 3, 13);
    point.without_sums = true;
    point.method = &pfss_local_method;
    enumeration states = enumerate_ring(&point.model, point.sites, point.particles);
    double exact = enumeration_mean(&states, PFSS_HOP_RATE, 0);
    enumeration_free(&states);
    coverage seen = {0};
    for (point.seed = 0; point.seed < SEEDS; point.seed++) {
        steady_run run = steady_run_whole(&point);
        const pfss_estimate *rate = &run.summary->observables[PFSS_HOP_RATE];
        coverage_add(&seen, rate->mean - exact, rate->error);
        steady_run_free(&run);
    }
    coverage_expect(&seen, "hop_rate", 0.5);
}

/* The gas is so thin that the plain mean of the rates would rest on a few of its particles. */
Test(honest_errors, of_the_hop_rate_beside_a_stiff_condensate) {
    pfss_point point = steady_point(waclaw_with(1.2, 0.3, 2.5, 3), 60, 150);
    pfss_summary *sums = NULL;
    cr_assert_eq(pfss_exact_reference(&point, 1e9, &sums), PFSS_OK);
    const known_mean known = {PFSS_HOP_RATE, sums->observables[PFSS_HOP_RATE].mean, 0};
    pfss_summary_free(sums);
    point.stop.ess = 200;
    expect_honest(point, &known, 1);
}
