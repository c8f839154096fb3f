#include "core/measure/observables.h"

#include <criterion/criterion.h>

#include "core/measure/hop_rate.h"
#include "core/rng.h"
#include "tests/support/theory_models.h"

#define FIND(threshold, ...)                                                                       \
    pfss_condensate_find((int32_t[]){__VA_ARGS__}, COUNT(((int32_t[]){__VA_ARGS__})), threshold)

Test(observables, a_rectangle_is_half_its_extension_wide) {
    cr_expect_float_eq(FIND(0, 0, 9, 0).width, 0.5, 1e-15);
    cr_expect_float_eq(FIND(0, 0, 7, 7, 7, 7, 0).width, 2, 1e-15);
    cr_expect_float_eq(FIND(0, 7, 7, 0, 1, 0, 7, 7, 7).width, 2.5, 1e-15);
    cr_expect_float_eq(FIND(0, 4, 4, 4).width, 1.5, 1e-15);
}

Test(observables, the_width_integrates_over_cells_of_even_density) {
    /* The centre is at 3/4, and the integral of |x - 3/4| m(x) is 3 (9 + 1) / 32 + 3/4. */
    pfss_condensate run = FIND(0, 0, 3, 1, 0);
    cr_expect_float_eq(run.centre, 0.75, 1e-15);
    cr_expect_float_eq(run.width, 2.0 / 4 * (30.0 / 32 + 0.75), 1e-15);
}

Test(observables, the_condensate_is_the_heaviest_run_above_the_threshold) {
    pfss_condensate run = FIND(2, 5, 2, 3, 3, 3, 1, 0, 6);
    cr_expect(run.first == 7 && run.length == 2 && run.mass == 11);
    cr_expect_eq(FIND(0, 4, 0, 2, 2, 0).length, 2, "a tie goes to the longer run");
    cr_expect_eq(FIND(5, 4, 0, 2, 5, 0).length, 0);
    cr_expect_eq(FIND(0, 9, 1, 1, 1, 9).first, 2, "a full ring opens far from its mass");
}

Test(observables, ignore_rotation_and_mirroring) {
    enum { MOST_SITES = 70 };
    pfss_model model = waclaw(0.7, 0.4);
    pfss_weights weights;
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    cr_assert_eq(pfss_weights_init(&weights, &model, 5), PFSS_OK);
    for (int trial = 0; trial < 5000; trial++) {
        int32_t sites = 2 + pfss_rng_below(&rng, trial % 2 ? 8 : MOST_SITES - 1);
        int32_t origin = pfss_rng_below(&rng, sites);
        int32_t direction = pfss_rng_coin(&rng) ? 1 : sites - 1;
        int32_t ring[2][MOST_SITES] = {{0}};
        pfss_measurement measured[2];
        for (int32_t i = 0; i < sites; i++)
            ring[0][i] = pfss_rng_below(&rng, 2 + trial % 7) + (trial % 5 == 0);
        for (int32_t i = 0; i < sites; i++)
            ring[1][i] = ring[0][(origin + direction * i) % sites];
        for (int k = 0; k < 2; k++)
            pfss_measure(&weights, ring[k], sites, trial % 3, &measured[k]);
        for (int k = 0; k < PFSS_OBSERVABLE_COUNT; k++) {
            double one = measured[0].values[k];
            double other = measured[1].values[k];
            if (!(isnan(one) && isnan(other)) && !(fabs(one - other) < 1e-10))
                cr_assert_fail("%s: %g and %g", pfss_observable_names[k], one, other);
        }
    }
    pfss_weights_free(&weights);
}

Test(weights, follow_their_definitions) {
    static const double steps[] = {0, -1, -3};
    static const double sites[] = {2};
    pfss_model table = TABLE(steps, sites);
    pfss_model flat_potential = waclaw(1, 0);
    pfss_model zero_range = zrp(4);
    cr_expect_eq(pfss_model_ln_k(&table, 5), -9, "the last step repeats");
    cr_expect_eq(pfss_model_ln_p(&table, 7), 2);
    cr_expect_eq(pfss_model_ln_p(&flat_potential, 0), 0, "0^0 counts as 0");
    cr_expect_eq(pfss_model_ln_p(&flat_potential, 3), -1);
    for (int32_t m = 1; m <= 1000000000 / 10; m += 1 + m / 40)
        cr_expect_float_eq(pfss_model_ln_p(&zero_range, m - 1) - pfss_model_ln_p(&zero_range, m),
                           log1p(4.0 / m), 1e-12);
}

static double gain_of(const pfss_weights *weights, const int32_t *ring, int32_t sites, int32_t i) {
    return exp(-pfss_weights_ln_rate(weights, ring[(i + sites - 1) % sites], ring[i % sites] + 1,
                                     ring[(i + 1) % sites]));
}

/* The quick way skips empty sites, uses tables where it can, and remembers only so many sites. */
Test(observables, a_long_ring_s_weight_and_hop_rate_are_those_of_the_plain_sums) {
    enum { SITES = 17001 };
    static int32_t ring[SITES];
    const pfss_model model = {.family = PFSS_EVANS, .parameters = {0.01, 0.7}};
    pfss_weights weights;
    cr_assert_eq(pfss_weights_init(&weights, &model, 40), PFSS_OK);
    for (int32_t i = 0; i < SITES; i++)
        ring[i] = i % 7 > 3 && i % 100 < 70 ? 0 : i * i % 61 / (1 + i % 5 + i / 1000 % 3 * 5);
    double ln_weight = 0, total = 0, rate = 0;
    for (int32_t i = 0; i < SITES; i++) {
        ln_weight += pfss_weights_site(&weights, ring[i]) +
                     pfss_weights_bond(&weights, ring[i], ring[(i + 1) % SITES]);
        total += gain_of(&weights, ring, SITES, i);
    }
    for (int32_t i = 0; i < SITES; i++) {
        double without = total;
        for (int less = 0; less <= 1 && ring[i] > 0; less++) {
            ring[i] -= less;
            for (int32_t k = i + SITES - 1; k <= i + SITES + 1; k++)
                without += (2 * less - 1) * gain_of(&weights, ring, SITES, k);
            ring[i] += less;
        }
        rate += (ring[i] > 0) / without;
    }
    pfss_measurement found;
    pfss_measure(&weights, ring, SITES, 0, &found);
    cr_expect_float_eq(found.values[PFSS_LOG_WEIGHT], ln_weight, 1e-8);
    cr_expect_float_eq(found.values[PFSS_HOP_RATE], rate, 1e-11);
    cr_expect_eq(found.values[PFSS_HOP_RATE], pfss_hop_rate_estimate(&weights, ring, SITES, true),
                 "the portable loops give the same bits");
    pfss_weights_free(&weights);
}
