/* A chain is a pure function of its point, and owns up when it is stuck. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/methods/multiscale/equilibrate.h"
#include "core/methods/multiscale/markov.h"
#include "tests/support/checkpoint.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(steady_chain, .timeout = 600);

static checkpoint run_two_rounds(const pfss_point *point, int64_t slice, bool disturbed) {
    pfss_chain *chain = NULL;
    cr_assert_eq(pfss_chain_create(point, 1, &chain), PFSS_OK);
    for (int32_t round = 0; round < 2;) {
        bool finished = false;
        cr_assert_eq(pfss_chain_advance(chain, round, slice, &finished), PFSS_OK);
        round += finished;
        if (!disturbed)
            continue;
        checkpoint saved = save_and_free(chain);
        cr_assert_eq(pfss_chain_load(point, 1, saved.bytes, saved.size, &chain), PFSS_OK);
        free(saved.bytes);
        pfss_markov_use_portable(chain);
    }
    return save_and_free(chain);
}

Test(steady_chain, slices_checkpoints_and_the_code_path_change_nothing) {
    for (int k = 0; k < 2 * CHAIN_METHOD_COUNT; k++) {
        pfss_point point = k == 0 ? steady_point(waclaw(1.2, 0.3), 500, 5000)
                                  : steady_point(waclaw(0.7, 0.4), 40, 200);
        point.method = chain_methods[k / 2];
        point.start = k % 2 ? PFSS_START_FLAT : PFSS_START_AUTO;
        point.stop = k % 2 ? (pfss_stop){.ess = 100, .sweeps = 3000, .warmup = 500}
                           : (pfss_stop){.ess = 100, .sweeps = 0, .warmup = PFSS_AUTO};
        checkpoint calm = run_two_rounds(&point, INT64_MAX, false);
        checkpoint disturbed = run_two_rounds(&point, 300000, true);
        cr_assert_eq(calm.size, disturbed.size);
        cr_expect_arr_eq(calm.bytes, disturbed.bytes, calm.size, "case %d", k);
        free(calm.bytes);
        free(disturbed.bytes);
    }
}

Test(steady_chain, a_damaged_or_foreign_checkpoint_is_refused) {
    pfss_point point = steady_point(evans(1, 1), 30, 100);
    checkpoint saved = run_two_rounds(&point, INT64_MAX, false);
    pfss_chain *chain = NULL;
    for (size_t at = 0; at < saved.size; at += 1 + saved.size / 50) {
        cr_expect_eq(pfss_chain_load(&point, 1, saved.bytes, at, &chain),
                     PFSS_ERR_DAMAGED_CHECKPOINT);
        saved.bytes[at] ^= 4;
        cr_expect_eq(pfss_chain_load(&point, 1, saved.bytes, saved.size, &chain),
                     PFSS_ERR_DAMAGED_CHECKPOINT);
        saved.bytes[at] ^= 4;
    }
    cr_expect_eq(pfss_chain_load(&point, 0, saved.bytes, saved.size, &chain),
                 PFSS_ERR_FOREIGN_CHECKPOINT);
    point.seed++;
    cr_expect_eq(pfss_chain_load(&point, 1, saved.bytes, saved.size, &chain),
                 PFSS_ERR_FOREIGN_CHECKPOINT);
    free(saved.bytes);
}

static void expect_trapped(const pfss_point *point) {
    steady_run run = steady_run_whole(point);
    cr_expect_not(run.summary->converged);
    cr_expect(summary_warns(run.summary, "trapped"));
    steady_run_free(&run);
}

Test(steady_chain, chains_that_all_stay_on_a_flat_full_ring_do_not_converge) {
    pfss_point point = steady_point(waclaw(0.7, 0.4), 100, 200000);
    point.start = PFSS_START_FLAT;
    point.stop = (pfss_stop){.ess = 100, .sweeps = 2000, .warmup = 200};
    expect_trapped(&point);
}

Test(steady_chain, local_chains_that_cannot_change_the_width_do_not_converge) {
    pfss_point point = steady_point(waclaw(0.7, 0.4), 200, 1000000);
    point.method = &pfss_local_method;
    point.chains = 1;
    point.stop.sweeps = 20000;
    expect_trapped(&point);
}

Test(steady_chain, warm_up_gives_up_a_second_condensate) {
    enum { SITES = 300, COLUMNS = 20, HEIGHT = 5000 };
    int32_t start[SITES] = {0};
    for (int i = 0; i < COLUMNS; i++)
        start[i] = start[SITES / 2 + i] = HEIGHT;
    pfss_point point = steady_point(waclaw(0.7, 0.4), SITES, 2 * COLUMNS * HEIGHT);
    point.start = PFSS_START_GIVEN;
    point.start_occupations = start;
    steady_run run = steady_run_whole(&point);
    cr_expect(run.summary->converged && run.summary->chains[0].report.restarted);
    cr_expect_gt(run.summary->observables[PFSS_CONDENSATE_MASS].mean, 0.99 * point.particles);
    steady_run_free(&run);
}

Test(steady_chain, warm_up_does_not_take_a_ring_that_has_not_moved_for_a_settled_one) {
    pfss_point point = steady_point(waclaw(1, 1.2), 30, 60);
    for (point.seed = 0; point.seed < 100; point.seed++) {
        pfss_equilibrator chain;
        cr_assert_eq(pfss_equilibrator_init(&chain, &point, 0, 0), PFSS_OK);
        double flat = chain.ring.ln_weight;
        cr_assert_eq(pfss_equilibrator_advance(&chain, INT64_MAX), PFSS_OK);
        /* The steady state lies 20 below the flat ring, and varies by about 6. */
        cr_expect_lt(chain.mean[PFSS_LOG_WEIGHT], flat - 10);
        pfss_equilibrator_free(&chain);
    }
}
