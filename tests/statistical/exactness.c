/* Does each move keep the steady state? Configurations are drawn from the enumerated distribution,
 * moved, and counted. They are independent, so Pearson's chi-square test applies as it stands, and
 * no fast mixing by other moves can hide a bias. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/methods/local/local.h"
#include "core/methods/multiscale/equilibrate.h"
#include "core/methods/multiscale/moves/column.h"
#include "core/methods/multiscale/swap.h"
#include "core/methods/multiscale/tide.h"
#include "tests/support/direct_tables.h"
#include "tests/support/enumerate.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(exactness, .timeout = 900);

enum { DRAWS = 40000, MOST_SITES = 12 };
/* With about 200 comparisons, a sound sampler fails one in 5000 sets of seeds. */
static const double SIGNIFICANCE = 1e-6;

typedef struct {
    const char *what;
    pfss_model model;
    int32_t sites, particles;
} small_ring;

static const small_ring rings[] = {
    {"two sites, which share both bonds", {PFSS_WACLAW, {0.7, 0.4, 1, 1}, {0}, {0}}, 2, 9},
    {"three sites", {PFSS_WACLAW, {1.2, 0.3, 0.5, 1}, {0}, {0}}, 3, 14},
    {"a condensate in gas", {PFSS_WACLAW, {0.6, 0.4, 1, 1.3}, {0}, {0}}, 7, 12},
    {"a ring that is mostly full", {PFSS_EVANS, {0.7, 1}, {0}, {0}}, 6, 14},
    {"ties between small runs", {PFSS_WACLAW, {1, 0.5, 0.3, 1}, {0}, {0}}, 9, 6},
    {"a peak", {PFSS_ZRP, {3}, {0}, {0}}, 5, 20},
    {"a high, dense gas", {PFSS_WACLAW, {0.3, 0.2, 1, 1}, {0}, {0}}, 4, 45},
    {"blocks too long to price at once", {PFSS_WACLAW, {1.5, 0.3, 1, 1.5}, {0}, {0}}, 11, 9},
};

typedef struct {
    enumeration exact;
    pfss_point point;
    pfss_equilibrator chain;
    double *cumulative, *counts;
    int64_t accepted;
    pfss_direct_shared shared; /* made when first needed */
    pfss_proposer proposer;
} bench;

static void bench_open(bench *self, const small_ring *ring) {
    self->exact = enumerate_ring(&ring->model, ring->sites, ring->particles);
    self->point = steady_point(ring->model, ring->sites, ring->particles);
    cr_assert_eq(pfss_equilibrator_init(&self->chain, &self->point, 0, 0), PFSS_OK);
    cr_assert_eq(pfss_equilibrator_advance(&self->chain, INT64_MAX), PFSS_OK);
    self->cumulative = calloc(2 * (size_t)self->exact.count, sizeof(double));
    cr_assert_not_null(self->cumulative);
    self->counts = self->cumulative + self->exact.count;
    double sum = 0;
    for (int32_t k = 0; k < self->exact.count; k++) {
        sum += self->exact.probability[k];
        self->cumulative[k] = sum;
    }
}

static void bench_close(bench *self) {
    free(self->cumulative);
    pfss_proposer_free(&self->proposer);
    pfss_census_free(self->shared.census);
    pfss_direct_tables_free(self->shared.tables);
    pfss_equilibrator_free(&self->chain);
    enumeration_free(&self->exact);
}

static void draw_exactly(bench *self) {
    pfss_ring *ring = &self->chain.ring;
    double draw = pfss_rng_unit(&ring->rng);
    int32_t low = 0;
    int32_t high = self->exact.count - 1;
    while (low < high) {
        int32_t middle = (low + high) / 2;
        if (self->cumulative[middle] > draw)
            high = middle;
        else
            low = middle + 1;
    }
    memcpy(ring->occupations, enumeration_state(&self->exact, low),
           (size_t)ring->sites * sizeof(int32_t));
}

static int32_t first_image(const enumeration *exact, int32_t index) {
    const int32_t *state = enumeration_state(exact, index);
    int32_t sites = exact->sites;
    for (int32_t image = 0; image < 2 * sites; image++) {
        int32_t turned[MOST_SITES];
        for (int32_t i = 0; i < sites; i++)
            turned[i] = state[(image < sites ? image + i : image - i) % sites];
        int32_t other = enumeration_index(exact, turned);
        index = other < index ? other : index;
    }
    return index;
}

/* Rotations and mirror images counted together, which is the sharper test. */
static double p_value_of_shapes(const bench *self) {
    int32_t states = self->exact.count;
    double *counts = calloc(2 * (size_t)states, sizeof *counts);
    cr_assert_not_null(counts);
    for (int32_t k = 0; k < states; k++) {
        int32_t shape = first_image(&self->exact, k);
        counts[shape] += self->counts[k];
        counts[states + shape] += self->exact.probability[k];
    }
    double p = chi_square_p_value(counts, counts + states, states);
    free(counts);
    return p;
}

typedef void stepper(bench *self, int move);

static double p_value_after(bench *self, stepper *step, int move) {
    pfss_ring *ring = &self->chain.ring;
    memset(self->counts, 0, (size_t)self->exact.count * sizeof(double));
    for (int draw = 0; draw < DRAWS; draw++) {
        draw_exactly(self);
        pfss_local_sweep(ring);
        step(self, move);
        int32_t index = enumeration_index(&self->exact, ring->occupations);
        if (index < 0)
            cr_assert_fail("the move left the ring's states");
        self->counts[index]++;
    }
    return fmin(chi_square_p_value(self->counts, self->exact.probability, self->exact.count),
                p_value_of_shapes(self));
}

static void expect_exact_on(const small_ring *cases, int count, stepper *step, int move) {
    int64_t accepted = 0;
    for (int k = 0; k < count; k++) {
        bench test = {0};
        bench_open(&test, &cases[k]);
        double p = p_value_after(&test, step, move);
        cr_expect_gt(p, SIGNIFICANCE, "move %d, %s: p = %g", move, cases[k].what, p);
        accepted += test.accepted;
        bench_close(&test);
    }
    cr_expect_gt(accepted, DRAWS, "move %d was hardly ever accepted", move);
}

static void expect_exact(stepper *step, int move) {
    expect_exact_on(rings, COUNT(rings), step, move);
}

static void step_local(bench *self, int move) {
    (void)move;
    for (int i = 0; i < 3; i++)
        self->accepted += pfss_local_sweep(&self->chain.ring);
}

static void step_resize(bench *self, int move) {
    (void)move;
    for (int i = 0; i < 6; i++)
        self->accepted += pfss_resize_attempt(&self->chain.ring);
}

static void step_multiscale(bench *self, int move) {
    pfss_move_plan *plan = &self->chain.sampler.plans[move];
    plan->attempts = 6;
    plan->accepted = 0;
    pfss_multiscale_turn(&self->chain.sampler, move);
    pfss_multiscale_turn(&self->chain.sampler, move);
    self->accepted += plan->accepted;
}

static void step_sweep(bench *self, int move) {
    (void)move;
    pfss_multiscale_sweep(&self->chain.sampler);
    self->accepted++;
}

Test(exactness, local) {
    expect_exact(step_local, 0);
}

Test(exactness, expansion_and_reduction) {
    expect_exact(step_resize, 0);
}

Test(exactness, each_multiscale_move) {
    for (int move = 0; move < PFSS_MOVE_COUNT; move++)
        expect_exact(step_multiscale, move);
}

Test(exactness, a_tuned_sweep) {
    expect_exact(step_sweep, 0);
}

/* Each has states far apart that are about as likely, and modes of many configurations. */
static const double parity_ln_k[] = {0, -5, 0, -5, -6}, level_ln_p[] = {0};
static const small_ring stiff_rings[] = {
    {"a peak or a flat ring", {PFSS_WACLAW, {0.4, 0.6, 3, 3}, {0}, {0}}, 6, 12},
    {"two sites", {PFSS_WACLAW, {0.3, 0.6, 2, 5}, {0}, {0}}, 2, 8},
    {"several widths, with a bump", {PFSS_EVANS, {2.5, 4}, {0}, {0}}, 8, 10},
    {"a gas", {PFSS_EVANS, {1.6, -2}, {0}, {0}}, 12, 5},
    {"odd or even", {PFSS_TABLE, {0}, {parity_ln_k, 5}, {level_ln_p, 1}}, 6, 12},
};

static void step_jump(bench *self, int forget_entropy) {
    pfss_ring *ring = &self->chain.ring;
    pfss_modes modes = self->chain.sampler.modes;
    for (int32_t k = 0; forget_entropy && k < modes.count; k++)
        modes.modes[k].ln_total = modes.modes[k].ln_weight;
    self->accepted += pfss_modes_match(&modes, ring->occupations, ring->sites) >= 0;
    pfss_modes_jump(&modes, ring);
    pfss_ring_flip(ring);
    pfss_ring_turn(ring, pfss_rng_below(&ring->rng, ring->sites));
}

static void step_tide(bench *self, int move) {
    pfss_ring *ring = &self->chain.ring;
    (void)move;
    for (int i = 0; i < 4; i++)
        self->accepted += pfss_tide_attempt(ring);
    pfss_ring_turn(ring, pfss_rng_below(&ring->rng, ring->sites));
}

static void step_swap(bench *self, int move) {
    (void)move;
    self->accepted += pfss_swap_attempt(&self->chain.ring);
}

Test(exactness, swaps_beside_the_highest_site) {
    expect_exact(step_swap, 0);
}

Test(exactness, tides) {
    expect_exact(step_tide, 0);
}

Test(exactness, jumps_among_the_modes) {
    for (int k = 0; k < COUNT(stiff_rings); k++) {
        bench test = {0};
        bench_open(&test, &stiff_rings[k]);
        cr_expect_gt(p_value_after(&test, step_jump, false), SIGNIFICANCE, "%s",
                     stiff_rings[k].what);
        cr_expect_gt(test.accepted, DRAWS / 2, "%s", stiff_rings[k].what);
        cr_expect_lt(p_value_after(&test, step_jump, true), SIGNIFICANCE, "%s",
                     stiff_rings[k].what);
        bench_close(&test);
    }
}

/* Draws need empty sites, which the rings above seldom have. */
static const double terraced_ln_k[] = {0, -1.5, -0.5, -2, -2.2};
static const double terraced_ln_p[] = {2, -1, 0, -1, -1};
static const small_ring condensed_rings[] = {
    {"a dome", {PFSS_WACLAW, {1.2, 0.3, 0.5, 2.5}, {0}, {0}}, 8, 10},
    {"a rectangle", {PFSS_WACLAW, {0.6, 0.4, 1, 2}, {0}, {0}}, 6, 16},
    {"stiff weights", {PFSS_WACLAW, {0.4, 0.6, 4, 7}, {0}, {0}}, 6, 12},
    {"evans", {PFSS_EVANS, {0.5, 3}, {0}, {0}}, 7, 12},
    {"a peak", {PFSS_ZRP, {4}, {0}, {0}}, 5, 20},
    {"a table", {PFSS_TABLE, {0}, {terraced_ln_k, 5}, {terraced_ln_p, 5}}, 7, 12},
    {"ties between small runs", {PFSS_WACLAW, {1, 0.5, 0.3, 1}, {0}, {0}}, 9, 6},
};

enum { SPOILT = 1, PLATEAU = 2, ALWAYS_ACCEPTED = 4, GIANTS = 8 };

static void open_proposer(bench *self) {
    pfss_ring *ring = &self->chain.ring;
    cr_assert_eq(pfss_folded_init(&self->proposer.folded, ring->sites), PFSS_OK);
    cr_assert_eq(
        pfss_proposer_open(&self->proposer, &self->shared, pfss_fastest_loops(), ring->occupations),
        PFSS_OK);
}

static void propose(bench *self, int how, int draws) {
    pfss_proposer *proposer = &self->proposer;
    pfss_proposer_read(proposer, &self->chain.ring);
    for (int i = 0; i < draws; i++) {
        if (how & ALWAYS_ACCEPTED && isfinite(proposer->ln_importance))
            proposer->ln_importance = -1e300;
        pfss_proposer_step(proposer, &self->chain.ring, &self->accepted);
    }
    pfss_proposer_write(proposer, &self->chain.ring);
}

static void step_direct(bench *self, int how) {
    if (!self->shared.tables) {
        self->shared.tables = direct_tables_of(&self->point, how & PLATEAU);
        if (how & SPOILT && self->shared.tables->acceptance > 0)
            direct_tables_spoil(self->shared.tables);
        open_proposer(self);
    }
    if (self->proposer.can_draw)
        propose(self, how, 24);
}

Test(exactness, direct_draws_from_sound_and_spoilt_tables) {
    for (int how = 0; how <= (SPOILT | PLATEAU); how++)
        expect_exact_on(condensed_rings, COUNT(condensed_rings), step_direct, how);
}

Test(exactness, direct_draws_that_are_always_accepted_are_caught) {
    bench test = {0};
    bench_open(&test, &condensed_rings[0]);
    cr_expect_lt(p_value_after(&test, step_direct, SPOILT | ALWAYS_ACCEPTED), SIGNIFICANCE);
    bench_close(&test);
}

/* Its gas is cut at a mass of 5, so that some rings cannot be drawn. */
static void step_census(bench *self, int how) {
    if (!self->shared.census) {
        self->shared.tables = how & GIANTS ? direct_tables_of(&self->point, false) : NULL;
        if (self->shared.tables)
            pfss_dome_table_loosen(&self->shared.tables->proposal.dome, 0.3);
        self->shared.census =
            census_by_hand(&self->point, 3, 5, how & SPOILT ? 0.7 : 0, self->shared.tables);
        open_proposer(self);
    }
    propose(self, how, 16);
}

Test(exactness, draws_from_a_sound_and_a_spoilt_census) {
    const int ways[] = {0, SPOILT, GIANTS};
    for (int k = 0; k < COUNT(ways); k++)
        expect_exact_on(condensed_rings, COUNT(condensed_rings), step_census, ways[k]);
}

Test(exactness, draws_from_a_census_that_are_always_accepted_are_caught) {
    bench test = {0};
    bench_open(&test, &condensed_rings[0]);
    cr_expect_lt(p_value_after(&test, step_census, ALWAYS_ACCEPTED), SIGNIFICANCE);
    bench_close(&test);
}

static void step_column(bench *self, int keep_hastings) {
    pfss_workspace *space = &self->chain.sampler.space;
    const uint8_t settings[PFSS_MAX_CHOICES] = {0};
    if (pfss_ring_mark(space->ring, 0, &space->run) >= 0) {
        for (int i = 0; i < 6; i++) {
            pfss_column_link link;
            pfss_column_proposal proposal;
            if (!pfss_column_draw(space, settings, false, &link) ||
                !pfss_column_propose(space, &link, &proposal))
                continue;
            proposal.ln_hastings *= keep_hastings;
            pfss_column_try(space, &proposal);
        }
    }
    pfss_ring_flip(space->ring);
    pfss_ring_turn(space->ring, pfss_rng_below(&space->ring->rng, space->ring->sites));
}

Test(exactness, a_dropped_hastings_factor_is_caught) {
    bench test = {0};
    bench_open(&test, &rings[2]);
    cr_expect_gt(p_value_after(&test, step_column, true), SIGNIFICANCE);
    cr_expect_lt(p_value_after(&test, step_column, false), SIGNIFICANCE);
    bench_close(&test);
}

/* So uneven that a few probed columns say little about a block: the second stage of the delayed
 * acceptance has to do real work. */
static const double gentle_ln_k[] = {0, -0.1};
static const double uneven_ln_p[] = {0, 2, 0.5, 3, 0, 0};

static void step_long_slabs(bench *self, int move) {
    const uint8_t settings[PFSS_MAX_CHOICES] = {2, 0};
    pfss_ring *ring = &self->chain.ring;
    (void)move;
    for (int i = 0; i < 40; i++) {
        pfss_ring_turn(ring, pfss_rng_below(&ring->rng, ring->sites));
        self->accepted += pfss_slab_move.attempt(&self->chain.sampler.space, settings) > 0;
    }
}

Test(exactness, long_blocks_whose_estimate_is_poor) {
    const small_ring ring = {"", TABLE(gentle_ln_k, uneven_ln_p), 11, 9};
    bench test = {0};
    bench_open(&test, &ring);
    cr_expect_gt(p_value_after(&test, step_long_slabs, 0), SIGNIFICANCE);
    cr_expect_gt(test.accepted, DRAWS / 20);
    bench_close(&test);
}

static double accepted_spreads(pfss_ring *ring, const pfss_spread *spread) {
    double bonds = pfss_spread_bonds(spread, ring);
    double accepted = 0;
    double columns = 0;
    for (int draw = 0; draw < DRAWS; draw++)
        accepted += pfss_spread_accept(spread, ring, 0, bonds, &columns);
    return accepted;
}

/* Its probes need a longer run than can be enumerated, so this checks the balance pair by pair. */
Test(exactness, a_long_spread_and_its_reverse_are_accepted_in_the_ratio_of_the_weights) {
    enum { SITES = 14, PAIRS = 20 };
    pfss_model model = TABLE(gentle_ln_k, uneven_ln_p);
    const pfss_intervals run = {.count = 1, .first = {1}, .length = {SITES - 2}};
    pfss_ring ring;
    int compared = 0;
    cr_assert_eq(pfss_ring_init(&ring, &model, SITES, 0, 10), PFSS_OK);
    pfss_rng_seed(&ring.rng, 1, 0);
    for (int pair = 0; pair < PAIRS; pair++) {
        double accepted[2];
        double ln_weight[2];
        for (int32_t i = 1; i < SITES - 1; i++)
            ring.occupations[i] = 1 + pfss_rng_below(&ring.rng, 2);
        for (int leg = 0; leg < 2; leg++) {
            pfss_spread spread;
            pfss_spread_plan(&run, leg ? 2 - SITES : SITES - 2, PFSS_NO_HOLE, &spread);
            ln_weight[leg] = pfss_weights_ring(&ring.weights, ring.occupations, SITES);
            accepted[leg] = accepted_spreads(&ring, &spread);
            pfss_spread_apply(&spread, &ring);
        }
        if (fmin(accepted[0], accepted[1]) < 50)
            continue;
        compared++;
        cr_expect_float_eq(log(accepted[0] / accepted[1]), ln_weight[1] - ln_weight[0],
                           5 * sqrt(1 / accepted[0] + 1 / accepted[1]));
    }
    cr_expect_gt(compared, 3);
    pfss_ring_free(&ring);
}
