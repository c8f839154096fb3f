/* The direct sampler's loops, its shared tables, and which points it takes. */
#include <criterion/criterion.h>
#include <malloc.h>
#include <string.h>

#include "core/methods/auto.h"
#include "core/methods/direct/census/layout.h"
#include "core/methods/direct/direct.h"
#include "tests/support/checkpoint.h"
#include "tests/support/direct_tables.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(direct_chain, .timeout = 600);

enum { MOST_CANDIDATES = 300, ROOM = MOST_CANDIDATES + PFSS_LOOP_SLACK };

static void expect_pairs_to_pick_alike(pfss_candidates from, double unit, int32_t most,
                                       pfss_rng *rng) {
    uint32_t odds[2][2 * ROOM];
    pfss_choice two[2] = {{from, unit, odds[0], {0}}, {from, pfss_rng_unit(rng), odds[1], {0}}};
    two[1].from.count = 1 + pfss_rng_below(rng, most);
    pfss_pick alone[2];
    for (int k = 0; k < 2; k++)
        alone[k] = pfss_loops_at(0)->choose(&two[k].from, two[k].unit, odds[0]);
    for (int version = 0; pfss_loops_at(version); version++) {
        two[0].pick = two[1].pick = (pfss_pick){0};
        pfss_loops_at(version)->choose_two(two);
        cr_assert_arr_eq(&two[0].pick, &alone[0], sizeof *alone);
        cr_assert_arr_eq(&two[1].pick, &alone[1], sizeof *alone);
    }
}

Test(direct_chain, every_version_of_the_loops_picks_by_the_same_odds) {
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    for (int32_t count = 1; count <= MOST_CANDIDATES; count++) {
        float values[3][ROOM];
        double spread = count % 3 == 0 ? 0 : count % 3 == 1 ? 3 : 40;
        for (int i = 0; i < 3 * ROOM; i++)
            values[i / ROOM][i % ROOM] =
                (float)(i % 37 == 5 ? PFSS_LOG_OF_ZERO : spread * (pfss_rng_unit(&rng) - 0.5));
        pfss_candidates from = {values[0], values[1], values[2], 0.3F, (float)spread / 300, count};
        double unit = count % 7 == 0 ? 1 - 0x1p-52 : count % 7 == 1 ? 0 : pfss_rng_unit(&rng);
        uint32_t odds[2 * ROOM], other_odds[2 * ROOM];
        pfss_pick pick = pfss_loops_at(0)->choose(&from, unit, odds);

        int64_t total = 0, before = 0;
        for (int32_t i = 0; i < count; i++) {
            cr_assert_gt(odds[i], 0);
            total += odds[i];
            before += i < pick.index ? odds[i] : 0;
        }
        double target = floor(unit * (double)total);
        cr_assert(total == pick.total && pick.odds == odds[pick.index]);
        cr_assert((double)before <= target && target < (double)(before + pick.odds));
        for (int version = 1; pfss_loops_at(version); version++) {
            pfss_pick other = pfss_loops_at(version)->choose(&from, unit, other_odds);
            cr_assert(other.index == pick.index && other.odds == pick.odds && other.total == total);
            cr_assert_arr_eq(other_odds, odds, (size_t)count * sizeof *odds);
        }

        expect_pairs_to_pick_alike(from, unit, count % 2 ? count : MOST_CANDIDATES, &rng);
    }
}

Test(direct_chain, the_loops_powers_and_logarithms_have_six_digits) {
    for (int version = 0; pfss_loops_at(version); version++) {
        double values[ROOM] = {PFSS_LOG_OF_ZERO, -481};
        for (int i = 2; i < MOST_CANDIDATES; i++)
            values[i] = 9 - 1.61 * i;
        pfss_loops_at(version)->exp2(values, MOST_CANDIDATES);
        cr_expect(values[0] == 0 && values[1] == 0);
        for (int i = 2; i < MOST_CANDIDATES; i++)
            cr_expect_float_eq(values[i] / exp2(9 - 1.61 * i), 1, 1e-6);
        pfss_loops_at(version)->log2(values, MOST_CANDIDATES);
        cr_expect_lt(values[0], PFSS_LOG_OF_ZERO);
        for (int i = 2; i < MOST_CANDIDATES; i++)
            cr_expect_float_eq(values[i], 9 - 1.61 * i, 2e-6);
    }
}

/* Without `loops` it runs in one go. With them it is saved and loaded between short slices. */
static checkpoint run_two_rounds(const pfss_point *point, const pfss_loops *loops) {
    pfss_chain *chain = NULL;
    cr_assert_eq(pfss_chain_create(point, 1, &chain), PFSS_OK);
    for (int32_t round = 0; round < 2;) {
        bool finished = false;
        if (loops) {
            checkpoint saved = save_and_free(chain);
            cr_assert_eq(pfss_chain_load(point, 1, saved.bytes, saved.size, &chain), PFSS_OK);
            free(saved.bytes);
            pfss_direct_use_loops(chain, loops);
        }
        cr_assert_eq(pfss_chain_advance(chain, round, loops ? 1000000 : INT64_MAX, &finished),
                     PFSS_OK);
        round += finished;
    }
    return save_and_free(chain);
}

Test(direct_chain, sharing_slices_checkpoints_and_the_loops_change_nothing) {
    pfss_point points[] = {
        steady_point(waclaw(1.2, 0.3), 700, 5000), steady_point(waclaw(0.9, 0.5), 300, 4000),
        steady_point(waclaw(0.7, 0.4), 200, 100000), steady_point(waclaw(0.7, 0.4), 40, 200),
        steady_point(waclaw(1.2, 0.3), 200, 90)};
    points[3].start = PFSS_START_FLAT;
    for (int k = 0; k < COUNT(points); k++) {
        pfss_point point = steady_with(points[k], &pfss_direct_method), sharing;
        point.stop.ess = 200;
        sharing = point;
        cr_assert_eq(pfss_share(&sharing, (pfss_interrupt){0}), PFSS_OK);
        cr_assert_eq(((const pfss_direct_shared *)sharing.shared)->census != NULL, k == 4);
        checkpoint calm = run_two_rounds(&sharing, NULL);
        pfss_unshare(&sharing);
        for (int version = 0; pfss_loops_at(version); version++) {
            checkpoint disturbed = run_two_rounds(&point, pfss_loops_at(version));
            cr_assert_eq(calm.size, disturbed.size);
            cr_expect_arr_eq(calm.bytes, disturbed.bytes, calm.size, "case %d, %s", k,
                             pfss_loops_at(version)->name);
            free(disturbed.bytes);
        }
        free(calm.bytes);
    }
}

static bool after_some_calls(void *calls) {
    return ++*(int *)calls > 3;
}

Test(direct_chain, making_the_tables_can_be_interrupted) {
    const pfss_point points[] = {steady_point(waclaw(1.2, 0.3), 4000, 100000),
                                 steady_point(waclaw(1.2, 0.3), 30000, 6300)};
    for (int k = 0; k < COUNT(points); k++) {
        pfss_point point = steady_with(points[k], &pfss_direct_method);
        int calls = 0;
        cr_expect_eq(pfss_share(&point, (pfss_interrupt){after_some_calls, &calls}),
                     PFSS_ERR_INTERRUPTED);
        cr_expect(calls == 4 && !point.shared);
    }
}

Test(direct_chain, the_census_that_auto_tries_can_be_interrupted) {
    pfss_point point = steady_point(waclaw(1.2, 0.3), 8000, 2400);
    point.method = &pfss_auto_method;
    pfss_gas gas = point.gas;
    int calls = 0;
    cr_expect_eq(pfss_prepare(&point, &gas, (pfss_interrupt){after_some_calls, &calls}),
                 PFSS_ERR_INTERRUPTED);
}

/* The sums would take twenty seconds, and only the census's larger tables hold so dense a gas. */
Test(direct_chain, auto_tries_both_sizes_of_census_before_slow_sums) {
    pfss_point point = steady_with(steady_point(waclaw(0.4, 0.2), 100, 1000), &pfss_auto_method);
    cr_expect_str_eq(point.method->name, "direct");
}

/* The sanitizer's allocator keeps its own count. */
size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak)); /* NOLINT */

static double bytes_in_use(void) {
    struct mallinfo2 heap = mallinfo2();
    return (double)(__sanitizer_get_current_allocated_bytes
                        ? __sanitizer_get_current_allocated_bytes()
                        : heap.uordblks + heap.hblkhd);
}

static bool note_peak(void *peak) {
    *(double *)peak = fmax(*(double *)peak, bytes_in_use());
    return false;
}

/* Its first try fails for want of memory, and the second may not take more. */
Test(direct_chain, making_a_census_keeps_to_the_memory_that_was_planned) {
    pfss_point point = steady_with(steady_point(waclaw(0.7, 0.4), 5000, 3500), &pfss_direct_method);
    point.direct.census_bytes = 1.5e6;
    double before = bytes_in_use(), peak = 0;
    pfss_census *census = NULL;
    cr_assert_eq(
        pfss_census_make(&point, pfss_fastest_loops(), (pfss_interrupt){note_peak, &peak}, &census),
        PFSS_OK);
    cr_expect(peak - before > 0.2 * point.direct.census_bytes &&
                  peak - before < point.direct.census_bytes,
              "%g", peak - before);
    pfss_census_free(census);
}

/* The forecast is moved down to the barrier, and memory runs out on the way up from there. */
Test(direct_chain, a_census_that_fails_while_its_weight_rises_allows_for_all_that_it_lacks) {
    pfss_point point =
        steady_with(steady_point(waclaw(1.2, 0.3), 100000, 18600), &pfss_direct_method);
    pfss_census *made[2];
    for (int k = 0; k < 2; k++) {
        cr_assert_eq(pfss_census_make(&point, pfss_fastest_loops(), (pfss_interrupt){0}, &made[k]),
                     PFSS_OK);
        cr_expect_eq(pfss_census_is_good(made[k]), k == 0);
        point.forecast.mass = 1000;
        point.direct.census_bytes = 3.2e6;
        point.stop.max_seconds = 1; /* no second try */
    }
    double lacking = expm1(made[0]->ln_z - made[1]->ln_z), omitted = made[1]->doubt.omitted;
    cr_expect(lacking > 1000 && omitted > lacking && isfinite(omitted), "%g, %g", lacking, omitted);
    pfss_census_free(made[0]);
    pfss_census_free(made[1]);
}

Test(direct_chain, a_dome_s_table_fits_the_memory_that_was_planned) {
    const pfss_point points[] = {steady_point(waclaw(1.2, 0.3), 10000, 1000000),
                                 steady_point(waclaw(0.68, 0.06), 2900, 50000)};
    for (int k = 0; k < COUNT(points); k++) {
        pfss_point point = steady_with(points[k], &pfss_direct_method);
        cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
        const pfss_dome_table *dome = &direct_tables_shared(&point)->proposal.dome;
        size_t bytes = 0, planned = pfss_chain_cost(&point).shared_memory;
        for (int32_t r = 0; r < dome->row_count; r++)
            bytes += sizeof(float) * (size_t)(dome->rows[r].high - dome->rows[r].low + 1);
        cr_expect(bytes < planned && planned < 10 * bytes, "%zu of %zu", bytes, planned);
        pfss_unshare(&point);
    }
}

Test(direct_chain, a_ring_that_it_cannot_draw_is_refused_with_the_reason) {
    const struct {
        pfss_model model;
        int32_t sites, particles;
        pfss_start start;
        const char *words; /* NULL if it is drawn */
    } cases[] = {
        {waclaw(1.2, 1.5), 100, 5000, PFSS_START_AUTO, "a long ring with a thin gas"},
        {waclaw(1.2, 1.5), 20000, 5000, PFSS_START_FLAT, "an automatic start"},
        {waclaw(1.2, 1.5), 20000, 5000, PFSS_START_AUTO, NULL},
        {waclaw(1.2, 0.3), 1000, 10000, PFSS_START_FLAT, NULL},
    };
    for (int k = 0; k < COUNT(cases); k++) {
        pfss_point point = steady_point(cases[k].model, cases[k].sites, cases[k].particles);
        point.start = cases[k].start;
        point = steady_with(point, &pfss_direct_method);
        pfss_cost cost = pfss_chain_cost(&point);
        cr_expect(cases[k].words ? strstr(cost.refusal, cases[k].words) &&
                                       strstr(cost.refusal, "\"multiscale\" can do this point")
                                 : !*cost.refusal,
                  "case %d: %s", k, cost.refusal);
    }
    pfss_point dome = steady_point(waclaw(1.2, 0.3), 1000, 10000);
    dome.method = &pfss_direct_method;
    dome.direct = pfss_direct_tables_plan(&dome, 1);
    cr_expect(strstr(pfss_chain_cost(&dome).refusal, "no table within its limits holds"));
}

static void expect_sampler(pfss_point point, const pfss_method *asked, const char *ran,
                           bool has_ln_z) {
    point = steady_with(point, asked);
    point.stop.ess = 100;
    cr_assert_eq(point.method, &pfss_direct_method);
    steady_run run = steady_run_whole(&point);
    cr_expect_str_eq(run.summary->stand_in ? run.summary->stand_in : "direct", ran);
    cr_expect_eq(isfinite(run.summary->ln_z.mean) != 0, has_ln_z);
    steady_run_free(&run);
}

Test(direct_chain, auto_takes_good_tables_and_does_without_poor_ones) {
    expect_sampler(steady_point(waclaw(1.2, 0.3), 1500, 10000), &pfss_auto_method, "direct", true);
    expect_sampler(steady_point(waclaw(0.7, 0.4), 500, 1000000), &pfss_auto_method, "direct", true);
    /* So dense a gas has clusters too long for the gaps to make up their scatter. */
    pfss_point dense = steady_point(waclaw(0.4, 0.1), 460, 1000000);
    expect_sampler(dense, &pfss_auto_method, "multiscale", false);
    expect_sampler(dense, &pfss_direct_method, "direct", false);
}

/* A rectangle of 33 columns is stable here, but lighter than the flat ring by 70,000 in ln weight.
 */
Test(direct_chain, good_tables_do_not_hold_a_ring_that_would_rather_be_flat) {
    pfss_point point =
        steady_with(steady_point(waclaw(0.9, 0.8), 60, 10000000), &pfss_direct_method);
    point.stop.ess = 100;
    cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
    cr_assert(pfss_direct_tables_are_good(direct_tables_shared(&point)));
    steady_run run = steady_run_whole(&point);
    cr_expect_eq(run.summary->observables[PFSS_EXTENSION].mean, 60);
    cr_expect(isnan(run.summary->ln_z.mean));
    steady_run_free(&run);
    pfss_unshare(&point);
}

/* If the width were wrong, a draw of its neighbour would far outweigh the rest. */
Test(direct_chain, a_tall_plateau_has_the_likeliest_width_and_tries_its_neighbours) {
    const pfss_point points[] = {steady_point(waclaw(0.6, 0.45), 600, 156000000),
                                 steady_point(waclaw(0.6, 0.5), 600, 36000000),
                                 steady_point(waclaw(0.7, 0.5), 600, 200000000)};
    for (int k = 0; k < COUNT(points); k++) {
        pfss_point point = steady_with(points[k], &pfss_direct_method);
        cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
        const pfss_direct_tables *tables = direct_tables_shared(&point);
        pfss_draw draw;
        pfss_rng rng;
        pfss_rng_seed(&rng, 1, 0);
        cr_assert_eq(pfss_draw_init(&draw, &tables->proposal, pfss_fastest_loops()), PFSS_OK);
        int narrower = 0, heavy = 0;
        for (int i = 0; i < 2000; i++) {
            heavy += pfss_draw_next(&draw, &rng) > tables->ln_z + 10;
            narrower += draw.condensate.length > 0 &&
                        draw.condensate.length < tables->proposal.plateau.extension;
        }
        cr_expect(pfss_direct_tables_are_good(tables) && narrower > 0 && heavy == 0,
                  "case %d: %d narrower, %d heavy", k, narrower, heavy);
        pfss_draw_free(&draw);
        pfss_unshare(&point);
    }
}

Test(direct_chain, a_chain_of_a_hurried_census_does_not_go_on_with_a_thorough_one) {
    pfss_point point = steady_with(steady_point(waclaw(1.2, 0.3), 200, 90), &pfss_direct_method);
    uint64_t identities[3];
    const double seconds[] = {1, 60, 600};
    for (int k = 0; k < COUNT(seconds); k++) {
        point.stop.max_seconds = seconds[k];
        identities[k] = pfss_chain_identity(&point, 0);
    }
    cr_expect(identities[0] != identities[1] && identities[1] == identities[2]);
}

Test(direct_chain, errors_allow_for_the_strata_even_if_the_first_chain_does_without_them) {
    pfss_point point = steady_with(steady_point(waclaw(1.2, 0.3), 200, 90), &pfss_direct_method);
    point.chains = 2;
    point.stop.ess = 50;
    point.without_sums = true;
    cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
    pfss_census *census = ((pfss_direct_shared *)point.shared)->census;
    census->doubt.between[PFSS_EXTENSION] = 1e12;
    census->doubt.furthest[PFSS_WIDTH_CM] = 1e7;
    census->doubt.omitted = 5e-5;
    pfss_chain *chains[2];
    for (int32_t i = 0; i < 2; i++) {
        census->ln_z += i == 0 ? -100 : 100; /* which surprises the first chain's warm-up */
        cr_assert_eq(pfss_chain_create(&point, i, &chains[i]), PFSS_OK);
        for (bool finished = false; !finished;)
            cr_assert_eq(pfss_chain_advance(chains[i], 0, INT64_MAX, &finished), PFSS_OK);
        checkpoint saved = save_and_free(chains[i]);
        cr_assert_eq(pfss_chain_load(&point, i, saved.bytes, saved.size, &chains[i]), PFSS_OK);
        free(saved.bytes);
    }
    pfss_summary *summary = NULL;
    cr_assert_eq(pfss_summarise_so_far(&point, (const pfss_chain *const *)chains, NULL, &summary),
                 PFSS_OK);
    cr_expect_geq(summary->observables[PFSS_EXTENSION].error,
                  sqrt(1e12 / (double)summary->measurements));
    cr_expect_float_eq(summary->observables[PFSS_WIDTH_CM].error, 500, 0.1);
    pfss_summary_free(summary);
    pfss_chain_free(chains[0]);
    pfss_chain_free(chains[1]);
    pfss_unshare(&point);
}

/* Its last stratum ends just past the masses that its gas needed. */
Test(direct_chain, a_stratum_s_shapes_have_room_for_its_heaviest_cluster) {
    static const double flat[] = {0};
    double ln_p[31] = {0};
    for (int m = 1; m < COUNT(ln_p); m++)
        ln_p[m] = -0.4 + 2.47 * fmax(0, 1 - abs(m - 20) / 3.0);
    pfss_point point = steady_with(steady_point(TABLE(flat, ln_p), 257, 33), &pfss_direct_method);
    cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
    const pfss_census *census = ((const pfss_direct_shared *)point.shared)->census;
    cr_assert_not_null(census);
    for (int32_t i = 0; i < census->count; i++)
        cr_expect_eq(census->strata[i]->shapes.size.highest, census->strata[i]->high);
    pfss_unshare(&point);
}

/* A layer of 200 columns of 30 outweighs the first ring's fluid by over e^100. In the second ring
 * one tall column rivals the dome. The third has neither. */
Test(direct_chain, no_census_is_taken_of_a_table_that_can_hide_a_state) {
    static const double slope[] = {0, -1}, pinned[] = {0, -1.5, -1.5};
    double bump[40] = {0}, shelf[22];
    for (int m = 1; m < COUNT(bump); m++)
        bump[m] = -1.5 + 2.8 * fmax(0, 1 - abs(m - 30) / 4.0);
    for (int step = 0; step < COUNT(shelf); step++)
        shelf[step] = -fmin(step, 20);
    const pfss_point points[] = {steady_point(TABLE(slope, bump), 1000000, 78000),
                                 steady_point(TABLE(shelf, pinned), 1000000, 83000),
                                 steady_point(TABLE(slope, pinned), 1000000, 78000)};
    for (int k = 0; k < COUNT(points); k++)
        cr_expect_eq(steady_with(points[k], &pfss_direct_method).direct.census_bytes > 0, k == 2);
}
