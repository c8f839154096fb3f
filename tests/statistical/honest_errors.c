/* Whole points, from warm-up through the stop rule to the error bars, against exact values. */
#include <criterion/criterion.h>
#include <math.h>

#include "tests/support/enumerate.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(honest_errors, .timeout = 900);

enum { SEEDS = 200 };

typedef struct {
    pfss_observable observable;
    double value, error;
} known_mean;

/* Of 200 honest 2-sigma intervals 191 hold the value, give or take 3. Errors that are too large
 * would pass that, so the mean square deviation over the mean square error must be near 1 as well:
 * it scatters by 0.1. Both limits are wide enough for the two dozen checks of this file. */
static void expect_honest(pfss_point point, const known_mean *known, int32_t count) {
    int covered[PFSS_OBSERVABLE_COUNT] = {0};
    double scatter[PFSS_OBSERVABLE_COUNT] = {0};
    double claimed[PFSS_OBSERVABLE_COUNT] = {0};
    int converged = 0;
    for (point.seed = 0; point.seed < SEEDS; point.seed++) {
        steady_run run = steady_run_whole(&point);
        converged += run.summary->converged;
        for (int32_t i = 0; i < count; i++) {
            const pfss_estimate *found = &run.summary->observables[known[i].observable];
            double deviation = found->mean - known[i].value;
            double error = hypot(found->error, known[i].error);
            covered[i] += fabs(deviation) < 2 * error;
            scatter[i] += deviation * deviation;
            claimed[i] += error * error;
        }
        steady_run_free(&run);
    }
    cr_expect_geq(converged, SEEDS - 1);
    for (int32_t i = 0; i < count; i++) {
        const char *name = pfss_observable_names[known[i].observable];
        double ratio = scatter[i] / claimed[i];
        cr_log_info("%s: %d of %d covered, variance ratio %.2f", name, covered[i], SEEDS, ratio);
        cr_expect_geq(covered[i], 180, "%s: %d of %d covered", name, covered[i], SEEDS);
        cr_expect(ratio > 0.6 && ratio < 1.4, "%s: variance ratio %g", name, ratio);
    }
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

/* Most runs never see the steep states whose huge rates make up a hundredth of this mean. */
Test(honest_errors, of_a_hop_rate_that_rests_on_rare_states) {
    pfss_point point = steady_point(waclaw(2, 0.5), 3, 13);
    point.method = &pfss_local_method;
    enumeration states = enumerate_ring(&point.model, point.sites, point.particles);
    double exact = enumeration_mean(&states, PFSS_HOP_RATE, 0);
    enumeration_free(&states);
    int covered = 0;
    for (point.seed = 0; point.seed < SEEDS; point.seed++) {
        steady_run run = steady_run_whole(&point);
        const pfss_estimate *rate = &run.summary->observables[PFSS_HOP_RATE];
        covered += fabs(rate->mean - exact) < 2 * rate->error;
        steady_run_free(&run);
    }
    cr_expect_geq(covered, 180);
}
