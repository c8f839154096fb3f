#include <criterion/criterion.h>
#include <string.h>

#include "tests/support/hopping_ring.h"

TestSuite(hopping, .timeout = 120);

static const pfss_model SMOOTH = {.family = PFSS_WACLAW, .parameters = {1.2, 0.3, 1, 1}};
static const pfss_model STEEP = {.family = PFSS_WACLAW, .parameters = {2, 0.5, 1, 1}};
static const pfss_model STEEPEST = {.family = PFSS_WACLAW, .parameters = {4, 4, 100, 100}};
static const pfss_model FREE = {.family = PFSS_ZRP};

static double ln_total_rate(const pfss_hopping *ring) {
    return pfss_log_add(log(ring->ordinary.total), pfss_log_tree_ln_total(&ring->huge));
}

/* The running sums equal fresh ones bit for bit, and those equal the definition. */
static void check_rates(pfss_hopping *ring) {
    double ordinary = ring->ordinary.total;
    double huge = pfss_log_tree_ln_total(&ring->huge);
    double ln_defined = -INFINITY;
    int64_t mass = 0;
    for (int32_t site = 0; site < ring->sites; site++) {
        cr_assert_geq(ring->occupations[site], 0);
        mass += ring->occupations[site];
        ln_defined =
            pfss_log_add(ln_defined, hopping_ring_ln_rate(&ring->weights.model, ring->occupations,
                                                          ring->sites, site));
    }
    cr_assert_eq(mass, ring->particles);
    cr_assert_float_eq(ln_total_rate(ring), ln_defined, 1e-5 * (1 + fabs(ln_defined)));
    pfss_hopping fresh;
    hopping_ring_init(&fresh, ring->weights.model, 0.5, ring->occupations, ring->sites);
    cr_assert_eq(fresh.ordinary.total, ordinary);
    cr_assert_eq(pfss_log_tree_ln_total(&fresh.huge), huge);
    pfss_hopping_free(&fresh);
}

Test(hopping, sums_never_drift_on_rings_of_any_length) {
    const int32_t lengths[] = {2, 3, 4, 5, 6, 8, 9, 63, 64, 65, 513};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        int32_t start[513] = {700};
        pfss_hopping ring;
        hopping_ring_init(&ring, i % 2 ? SMOOTH : STEEP, 0.7, start, lengths[i]);
        for (int round = 0; round < 40; round++) {
            hopping_ring_hop(&ring, (int64_t)round * round);
            check_rates(&ring);
        }
        pfss_hopping_free(&ring);
    }
}

Test(hopping, a_tall_peak_melts_and_the_clock_moves_on) {
    int32_t start[300] = {[150] = 100000};
    pfss_hopping ring;
    hopping_ring_init(&ring, STEEP, 0.5, start, 300);
    cr_assert_float_eq(ln_total_rate(&ring), 2 * (2e5 - 1), 0.01);
    double ln_time = -INFINITY;
    for (int round = 0; round < 6; round++) {
        hopping_ring_hop(&ring, 50000);
        double ln_later = pfss_log_add(log(ring.clock.time), ring.clock.ln_bursts);
        cr_assert(isfinite(ln_later) && ln_later > ln_time);
        ln_time = ln_later;
        check_rates(&ring);
    }
    cr_assert_lt(ring.occupations[150], 30000);
    pfss_hopping_free(&ring);
}

Test(hopping, huge_rates_give_way_to_ordinary_ones) {
    int32_t start[12] = {[5] = 1000};
    pfss_hopping ring;
    hopping_ring_init(&ring, STEEP, 1, start, 12);
    cr_assert_gt(pfss_log_tree_ln_total(&ring.huge), 3000);
    hopping_ring_run(&ring, 100);
    check_rates(&ring);
    cr_assert_eq(ring.clock.time, 100);
    for (int32_t site = 0; site < 12; site++)
        cr_assert_leq(abs(ring.occupations[site] - 83), 6);
    pfss_hopping_free(&ring);
}

Test(hopping, the_steepest_model_survives_the_largest_mass) {
    int32_t start[5] = {PFSS_MAX_PARTICLES};
    pfss_hopping ring;
    hopping_ring_init(&ring, STEEPEST, 0.5, start, 5);
    hopping_ring_hop(&ring, 1000);
    cr_assert_eq(ring.occupations[0], PFSS_MAX_PARTICLES - 1000);
    cr_assert(isfinite(ring.clock.ln_bursts) && ring.clock.ln_bursts < -1e29);
    pfss_hopping_free(&ring);
}

/* Two peaks whose rates differ by e^2, on the same side of the limit between the trees or not. */
Test(hopping, huge_rates_compete_in_proportion) {
    enum { TRIALS = 20000 };
    const int32_t heights[] = {100, 151, 5000};
    for (size_t i = 0; i < sizeof heights / sizeof *heights; i++) {
        int32_t start[7] = {1, heights[i], 0, 0, heights[i], 2, 0};
        double ln_first = hopping_ring_ln_rate(&STEEP, start, 7, 1);
        double ln_total = pfss_log_add(ln_first, hopping_ring_ln_rate(&STEEP, start, 7, 4));
        cr_assert(i != 1 || (ln_first > PFSS_LN_HUGE_RATE && ln_first < PFSS_LN_HUGE_RATE + 2));
        pfss_hopping ring;
        hopping_ring_init(&ring, STEEP, 0.5, start, 7);
        double firsts = 0;
        double waits = 0;
        for (int trial = 0; trial < TRIALS; trial++) {
            hopping_ring_restart(&ring, start);
            hopping_ring_hop(&ring, 1);
            firsts += ring.occupations[1] < heights[i];
            waits += exp(pfss_log_add(log(ring.clock.time), ring.clock.ln_bursts) + ln_total);
        }
        double share = exp(ln_first - ln_total);
        cr_assert_float_eq(firsts / TRIALS, share, 4.5 * sqrt(share * (1 - share) / TRIALS));
        cr_assert_float_eq(waits / TRIALS, 1, 4.5 / sqrt(TRIALS));
        pfss_hopping_free(&ring);
    }
}

/* One free particle hops at rate 1, while doubles near 2^57 are 32 apart. */
Test(hopping, waits_below_the_clocks_resolution_add_up) {
    const double late = 0x1p57;
    const double span = 0x1p17;
    int32_t start[3] = {1};
    pfss_hopping ring;
    hopping_ring_init(&ring, FREE, 0.5, start, 3);
    ring.clock.time = late;
    hopping_ring_run(&ring, late + span);
    cr_assert_float_eq((double)ring.tally.hops, span, 4.5 * sqrt(span));
    cr_assert_float_eq(ring.tally.rate_integral, span, 1e-6);
    pfss_hopping_free(&ring);
}

Test(hopping, a_ring_whose_rates_underflow_waits_out_any_time) {
    const double ln_p[] = {0, 1000};
    const double ln_k[] = {0};
    pfss_model stuck = {.family = PFSS_TABLE, .ln_k = {ln_k, 1}, .ln_p = {ln_p, 2}};
    int32_t start[3] = {1, 2, 3};
    pfss_hopping ring;
    hopping_ring_init(&ring, stuck, 0.5, start, 3);
    hopping_ring_run(&ring, PFSS_MAX_TIME);
    cr_assert_eq(ring.clock.time, PFSS_MAX_TIME);
    cr_assert_eq(ring.tally.hops, 0);
    pfss_hopping_free(&ring);
}

Test(hopping, stops_do_not_change_the_hops) {
    int32_t start[20] = {60};
    pfss_hopping straight;
    pfss_hopping stopped;
    hopping_ring_init(&straight, SMOOTH, 0.8, start, 20);
    hopping_ring_init(&stopped, SMOOTH, 0.8, start, 20);
    hopping_ring_run(&straight, 500);
    for (int stop = 0; stop <= 4000; stop++)
        hopping_ring_run(&stopped, stop / 8.0);
    cr_assert_gt(straight.tally.hops, 1000);
    cr_assert_eq(stopped.tally.hops, straight.tally.hops);
    cr_assert_arr_eq(stopped.occupations, straight.occupations, sizeof start);
    pfss_hopping_free(&straight);
    pfss_hopping_free(&stopped);
}

Test(hopping, the_tree_picks_each_site_for_its_share_of_the_unit_interval) {
    enum { SITES = 77 };
    pfss_rate_tree tree;
    cr_assert_eq(pfss_rate_tree_init(&tree, SITES), PFSS_OK);
    for (int site = 0; site < SITES; site++)
        pfss_rate_tree_rates(&tree)[site] = site % 4;
    pfss_rate_tree_renew_all(&tree);
    int picks[SITES] = {0};
    for (int draw = 0; draw < tree.total; draw++)
        picks[pfss_rate_tree_pick(&tree, (draw + 0.5) / tree.total)]++;
    for (int site = 0; site < SITES; site++)
        cr_assert_eq(picks[site], site % 4);
    cr_assert_eq(pfss_rate_tree_pick(&tree, 1), -1, "rounding up must not pick an empty site");
    pfss_rate_tree_free(&tree);
}
