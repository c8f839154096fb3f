/* The samplers against figures that were found by other programs and other methods. */
#include <criterion/criterion.h>
#include <math.h>

#include "tests/support/enumerate.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(reference, .timeout = 900);

typedef struct {
    pfss_observable observable;
    double mean, error;
} figure;

typedef struct {
    pfss_model model;
    int32_t sites, particles;
    figure figures[7]; /* a mean of 0 ends the list */
} reference;

#define WACLAW(beta, gamma)                                                                        \
    {                                                                                              \
        PFSS_WACLAW, {beta, gamma, 1, 1}, {0}, {                                                   \
            0                                                                                      \
        }                                                                                          \
    }
#define EVANS                                                                                      \
    {                                                                                              \
        PFSS_EVANS, {1, 1}, {0}, {                                                                 \
            0                                                                                      \
        }                                                                                          \
    }
#define ZRP(b)                                                                                     \
    {                                                                                              \
        PFSS_ZRP, {b}, {0}, {                                                                      \
            0                                                                                      \
        }                                                                                          \
    }

#define EXACT(weight, empty, largest, rate)                                                        \
    {                                                                                              \
        {PFSS_LOG_WEIGHT, weight, 0}, {PFSS_EMPTY_FRACTION, empty, 0},                             \
            {PFSS_MAX_OCCUPATION, largest, 0}, {                                                   \
            PFSS_HOP_RATE, rate, 0                                                                 \
        }                                                                                          \
    }

static const reference enumerated[] = {
    {WACLAW(0.7, 0.4), 2, 9, EXACT(-5.949505564, 0.001020041, 5.142799575, 4.219882233)},
    {WACLAW(1.2, 0.3), 3, 14, EXACT(-7.005337717, 9e-9, 5.083382722, 1.111169731)},
    {WACLAW(0.6, 0.4), 7, 18, EXACT(-15.920973285, 0.272353718, 6.210088725, 1.239904994)},
    {EVANS, 6, 14, EXACT(-4.480980435, 0.046455172, 3.44689232, 1.054213481)},
    {ZRP(4), 5, 20, EXACT(-12.321507708, 0.531704107, 16.752152273, 1.223579911)},
};

/* Independent draws by dynamic programming, and one exact rate. */
static const reference drawn[] = {
    {WACLAW(0.7, 0.4),
     100,
     1000,
     {{PFSS_LOG_WEIGHT, -175.184827, 0.078645},
      {PFSS_EMPTY_FRACTION, 0.703243, 0.000306},
      {PFSS_MAX_OCCUPATION, 84.061479, 0.066813},
      {PFSS_CONDENSATE_MASS, 977.069316, 0.056623},
      {PFSS_EXTENSION, 15.377469, 0.017704},
      {PFSS_WIDTH_CM, 6.383914, 0.005634}}},
    {WACLAW(1.2, 0.3),
     100,
     1000,
     {{PFSS_LOG_WEIGHT, -220.475927, 0.050291},
      {PFSS_EMPTY_FRACTION, 0.370751, 0.000279},
      {PFSS_MAX_OCCUPATION, 27.557584, 0.012198},
      {PFSS_CONDENSATE_MASS, 993.345148, 0.025288},
      {PFSS_EXTENSION, 57.38841, 0.025871},
      {PFSS_WIDTH_CM, 21.64371, 0.009598}}},
    {WACLAW(0.5, 0.1),
     80,
     1000,
     {{PFSS_LOG_WEIGHT, -173.357451, 0.117351},
      {PFSS_EMPTY_FRACTION, 0.296434, 0.000579},
      {PFSS_MAX_OCCUPATION, 52.528955, 0.067918},
      {PFSS_CONDENSATE_MASS, 773.909523, 0.874904},
      {PFSS_EXTENSION, 31.827717, 0.06318},
      {PFSS_WIDTH_CM, 12.745499, 0.030773}}},
    {EVANS,
     120,
     600,
     {{PFSS_LOG_WEIGHT, -15.064893, 0.073171},
      {PFSS_EMPTY_FRACTION, 0.481354, 0.000323},
      {PFSS_MAX_OCCUPATION, 18.905261, 0.012506},
      {PFSS_CONDENSATE_MASS, 580.867338, 0.089527},
      {PFSS_EXTENSION, 50.608591, 0.034629},
      {PFSS_WIDTH_CM, 20.187407, 0.01563}}},
    {ZRP(4), 50, 100, {{PFSS_HOP_RATE, 1.058426704, 0}}},
};

/* From an independent Monte Carlo program. */
static const reference dome = {
    WACLAW(1.2, 0.3), 4000, 100000, {{PFSS_WIDTH_CM, 152.04, 0.06}, {PFSS_EXTENSION, 395.7, 0.2}}};
static const reference rectangle = {
    WACLAW(0.7, 0.4), 500, 1000000, {{PFSS_WIDTH_CM, 23.793, 0.004}, {PFSS_EXTENSION, 48.8, 0.01}}};
static const reference frozen = {
    WACLAW(0.9, 0.8), 200, 10000000, {{PFSS_WIDTH_CM, 16, 0.0003}, {PFSS_EXTENSION, 33.06, 0.01}}};

static pfss_point point_of(const reference *wanted, double ess) {
    pfss_point point = steady_point(wanted->model, wanted->sites, wanted->particles);
    point.threshold = 0;
    point.stop.ess = ess;
    point.without_sums = true;
    return point;
}

static void expect_agreement(const pfss_point *point, const reference *wanted) {
    steady_run run = steady_run_whole(point);
    cr_expect(run.summary->converged, "N=%d M=%d %s start %d: %s", point->sites, point->particles,
              point->method->name, point->start, run.summary->warnings[0].text);
    for (const figure *known = wanted->figures; known->mean != 0; known++) {
        pfss_estimate found = run.summary->observables[known->observable];
        /* No run of this length meets a state whose probability is 10^-8. */
        if (fabs(known->mean) < 1e-6)
            continue;
        cr_expect_leq(fabs(found.mean - known->mean), 4.5 * hypot(found.error, known->error),
                      "N=%d M=%d %s start %d: %s is %g +- %g, not %g", point->sites,
                      point->particles, point->method->name, point->start,
                      pfss_observable_names[known->observable], found.mean, found.error,
                      known->mean);
    }
    steady_run_free(&run);
}

Test(reference, enumeration_and_observables_give_the_exact_means) {
    for (int k = 0; k < COUNT(enumerated); k++) {
        const reference *wanted = &enumerated[k];
        enumeration exact = enumerate_ring(&wanted->model, wanted->sites, wanted->particles);
        for (const figure *known = wanted->figures; known->mean != 0; known++)
            cr_expect_float_eq(enumeration_mean(&exact, known->observable, 0), known->mean, 1e-9);
        enumeration_free(&exact);
    }
}

Test(reference, every_sampler_on_small_rings) {
    for (int k = 0; k < COUNT(enumerated) * CHAIN_METHOD_COUNT; k++) {
        pfss_point point = point_of(&enumerated[k / CHAIN_METHOD_COUNT], 10000);
        point.method = chain_methods[k % CHAIN_METHOD_COUNT];
        expect_agreement(&point, &enumerated[k / CHAIN_METHOD_COUNT]);
    }
}

Test(reference, multiscale_against_independent_draws) {
    for (int k = 0; k < COUNT(drawn); k++) {
        pfss_point point = point_of(&drawn[k], 5000);
        expect_agreement(&point, &drawn[k]);
    }
}

Test(reference, the_paper_s_samplers_against_independent_draws) {
    pfss_point point = point_of(&drawn[0], 200);
    point.method = &pfss_nonlocal_method;
    expect_agreement(&point, &drawn[0]);
    point = point_of(&drawn[3], 200);
    point.method = &pfss_local_method;
    expect_agreement(&point, &drawn[3]);
}

Test(reference, large_condensates_from_every_start) {
    const reference cases[] = {dome, rectangle, frozen};
    const pfss_start starts[] = {PFSS_START_AUTO, PFSS_START_PEAK, PFSS_START_FLAT};
    for (int k = 0; k < COUNT(cases) * COUNT(starts); k++) {
        pfss_point point = point_of(&cases[k / COUNT(starts)], 400);
        point.start = starts[k % COUNT(starts)];
        expect_agreement(&point, &cases[k / COUNT(starts)]);
    }
}
