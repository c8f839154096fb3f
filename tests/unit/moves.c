/* Seeded properties of the moves, on rings far too large to enumerate. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/methods/local/local.h"
#include "core/methods/multiscale/equilibrate.h"
#include "core/methods/multiscale/moves/column.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(moves, .timeout = 600);

enum { CASES = 8, MOST_SITES = 600 };

static pfss_point point_of_case(int k) {
    static const double rough[] = {0, -3, -0.5, -2, -2.5};
    static const double sticky[] = {1, -1, 0.5, 0, 0};
    const struct {
        pfss_model model;
        int32_t sites, particles;
    } cases[CASES] = {
        {waclaw(1.2, 0.3), 600, 20000},
        {waclaw(0.7, 0.4), 200, 100000},
        {waclaw(2, 0.9), 400, 30000},
        {waclaw(0.3, 0.1), 300, 500000},
        {waclaw(0.6, 0.4), 100, 900000000},
        {waclaw(1, 1.2), 100, 2000},
        {zrp(4), 100, 1000},
        {TABLE(rough, sticky), 150, 2000},
    };
    return steady_point(cases[k].model, cases[k].sites, cases[k].particles);
}

static void warm_up(pfss_equilibrator *chain, const pfss_point *point) {
    cr_assert_eq(pfss_equilibrator_init(chain, point, 0, 0), PFSS_OK);
    cr_assert_eq(pfss_equilibrator_advance(chain, 5000000), PFSS_OK);
    pfss_ring_reweigh(&chain->ring);
}

static void assert_sound(const pfss_ring *ring, const char *move) {
    int64_t particles = 0;
    int32_t lowest = 0;
    for (int32_t i = 0; i < ring->sites; i++) {
        particles += ring->occupations[i];
        lowest = ring->occupations[i] < lowest ? ring->occupations[i] : lowest;
    }
    cr_assert(particles == ring->particles && lowest == 0, "%s broke the mass", move);
    double fresh = pfss_weights_ring(&ring->weights, ring->occupations, ring->sites);
    cr_assert_float_eq(ring->ln_weight, fresh, 1e-10 * (1000 + fabs(fresh)), "%s mispriced", move);
}

Test(moves, keep_the_mass_and_the_running_weight) {
    for (int k = 0; k < CASES; k++) {
        pfss_point point = point_of_case(k);
        pfss_equilibrator chain;
        warm_up(&chain, &point);
        for (int turn = 0; turn < 60 * PFSS_MOVE_COUNT; turn++) {
            pfss_multiscale_turn(&chain.sampler, turn % PFSS_MOVE_COUNT);
            assert_sound(&chain.ring, chain.sampler.plans[turn % PFSS_MOVE_COUNT].move->name);
            pfss_local_sweep(&chain.ring);
            pfss_resize_attempt(&chain.ring);
            assert_sound(&chain.ring, "nonlocal");
        }
        pfss_equilibrator_free(&chain);
    }
}

static bool is_marked_run(const pfss_workspace *space) {
    const int32_t *occupations = space->ring->occupations;
    int32_t length = 0;
    int32_t mass = 0;
    while (occupations[length + 1] > space->run.level)
        mass += occupations[++length];
    return occupations[0] <= space->run.level && length == space->run.length &&
           mass == space->run.mass;
}

static void draw_settings(pfss_rng *rng, const pfss_move_plan *plan, uint8_t *settings) {
    for (int d = 0; d < plan->choice_count; d++)
        settings[d] = plan->choices[d].slots[pfss_rng_below(rng, PFSS_PROPOSAL_SLOTS)];
}

Test(moves, leave_the_marked_run_a_run) {
    for (int k = 0; k < CASES; k++) {
        pfss_point point = point_of_case(k);
        pfss_equilibrator chain;
        warm_up(&chain, &point);
        pfss_workspace *space = &chain.sampler.space;
        for (int turn = 0; turn < 40 * PFSS_MOVE_COUNT; turn++) {
            const pfss_move_plan *plan = &chain.sampler.plans[turn % PFSS_MOVE_COUNT];
            if (!plan->move->marked || pfss_ring_mark(&chain.ring, turn % 35, &space->run) < 0)
                continue;
            bool intact = true;
            for (int i = 0; i < 50 && intact; i++) {
                uint8_t settings[PFSS_MAX_CHOICES] = {0};
                draw_settings(&chain.ring.rng, plan, settings);
                plan->move->attempt(space, settings);
                intact = is_marked_run(space);
            }
            cr_assert(intact, "%s, case %d", plan->move->name, k);
        }
        pfss_equilibrator_free(&chain);
    }
}

/* The ln ratios of both stages, which the reverse move must negate. */
static void price_column(pfss_workspace *space, pfss_column_proposal *proposal, double stages[2]) {
    double estimate = pfss_spread_estimate(&proposal->spread, space->ring, space->run.level);
    stages[0] = proposal->local_change + proposal->ln_hastings + estimate;
    stages[1] = pfss_spread_price(&proposal->spread, space->ring, space->run.level) - estimate;
}

static bool go_there_and_back(pfss_workspace *space, pfss_column_link link) {
    size_t size = (size_t)space->ring->sites * sizeof(int32_t);
    int32_t before[MOST_SITES];
    double stages[2][2];
    memcpy(before, space->ring->occupations, size);
    for (int leg = 0; leg < 2; leg++, link.grow = !link.grow) {
        pfss_column_proposal proposal;
        bool offered = pfss_column_propose(space, &link, &proposal);
        if (offered)
            price_column(space, &proposal, stages[leg]);
        if (!offered || !isfinite(stages[leg][0] + stages[leg][1])) {
            cr_assert_eq(leg, 0, "the reverse move is not offered");
            return false;
        }
        pfss_column_apply(space, &proposal);
    }
    cr_assert_arr_eq(space->ring->occupations, before, size);
    for (int stage = 0; stage < 2; stage++)
        cr_assert_float_eq(stages[0][stage], -stages[1][stage], 1e-7 * (1 + fabs(stages[0][0])));
    return true;
}

Test(moves, a_column_move_is_undone_by_its_reverse_at_the_opposite_price) {
    int done = 0;
    for (int k = 0; k < CASES; k++) {
        pfss_point point = point_of_case(k);
        pfss_equilibrator chain;
        warm_up(&chain, &point);
        pfss_workspace *space = &chain.sampler.space;
        for (int i = 0; i < 400; i++) {
            uint8_t settings[PFSS_MAX_CHOICES] = {(uint8_t)(i % 8), (uint8_t)(i % 5),
                                                  (uint8_t)(i / 8 % PFSS_SPREAD_TIERS)};
            pfss_column_link link;
            if (pfss_ring_mark(&chain.ring, i % 7, &space->run) >= 0 &&
                pfss_column_draw(space, settings, i % 3 == 0, &link))
                done += go_there_and_back(space, link);
        }
        pfss_equilibrator_free(&chain);
    }
    cr_expect_gt(done, 500);
}

Test(moves, expansion_and_reduction_undo_each_other) {
    pfss_model model = waclaw(0.7, 0.4);
    pfss_point point = steady_point(model, 40, 300);
    pfss_equilibrator chain;
    warm_up(&chain, &point);
    pfss_ring *ring = &chain.ring;
    int done[2] = {0};
    for (int i = 0; i < 2000; i++) {
        int32_t before[40];
        pfss_run run;
        pfss_multiscale_sweep(&chain.sampler);
        if (pfss_ring_mark(ring, 0, &run) < 0)
            continue;
        memcpy(before, ring->occupations, sizeof before);
        if (!(i % 2 ? pfss_resize_expand : pfss_resize_reduce)(ring, &run, true))
            continue;
        cr_assert((i % 2 ? pfss_resize_reduce : pfss_resize_expand)(ring, &run, true));
        cr_assert_arr_eq(ring->occupations, before, sizeof before);
        done[i % 2]++;
    }
    cr_expect(done[0] > 20 && done[1] > 20);
    pfss_equilibrator_free(&chain);
}

Test(moves, the_gas_table_draws_with_the_probabilities_that_it_reports) {
    enum { DRAWS = 200000, BAND = 40, BANDS = 25 };
    pfss_point point = point_of_case(3);
    pfss_equilibrator chain;
    warm_up(&chain, &point);
    const pfss_gas_table *table = &chain.sampler.space.gas;
    const int32_t previous[] = {0, 5, 37, 600, table->ceiling + 1};
    for (int k = 0; k < COUNT(previous); k++) {
        double seen[BANDS] = {0};
        double expected[BANDS] = {0};
        for (int i = 0; i < DRAWS; i++) {
            bool in_gap = previous[k] == 0 && pfss_gas_table_draw_gap(table, 1, &chain.ring.rng);
            int32_t next = in_gap ? 0 : pfss_gas_table_draw(table, previous[k], &chain.ring.rng);
            if (next >= 0 && next < BAND * BANDS)
                seen[next / BAND]++;
        }
        for (int32_t next = 0; next < BAND * BANDS; next++)
            expected[next / BAND] +=
                DRAWS * exp(pfss_gas_table_price(table, previous[k], next).ln_probability);
        for (int band = 0; band < BANDS; band++)
            cr_expect_leq(fabs(seen[band] - expected[band]), 5 * sqrt(expected[band]));
    }
    pfss_equilibrator_free(&chain);
}

Test(moves, both_code_paths_price_a_block_as_the_model_does_and_agree_bit_for_bit) {
    pfss_model model = waclaw(1.2, 0.3);
    pfss_ring ring;
    cr_assert_eq(pfss_ring_init(&ring, &model, 100, 0, 1000), PFSS_OK);
    pfss_rng_seed(&ring.rng, 1, 0);
    for (int trial = 0; trial < 4000; trial++) {
        int32_t count = 1 + pfss_rng_below(&ring.rng, 100);
        int32_t shift = pfss_rng_below(&ring.rng, 9) - 4;
        double expected = 0;
        for (int32_t i = 0; i < count; i++) {
            int32_t before = pfss_rng_below(&ring.rng, 1005);
            ring.occupations[i] = before;
            expected += before + shift > 1 ? pow(before, 0.3) - pow(before + shift, 0.3)
                                           : -(double)INFINITY;
        }
        ring.kernels = pfss_fastest_kernels();
        double fast = pfss_block_price(&ring, ring.occupations, count, shift, 1);
        ring.kernels = &pfss_portable_kernels;
        cr_assert_eq(fast, pfss_block_price(&ring, ring.occupations, count, shift, 1));
        cr_assert(fast == expected || fabs(fast - expected) < 1e-11);
    }
    pfss_ring_free(&ring);
}
