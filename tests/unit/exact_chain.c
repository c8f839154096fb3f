/* The sampler "exact" as a task, and the choices of "auto". */
#include <criterion/criterion.h>

#include "core/methods/auto.h"
#include "core/methods/exact/exact.h"
#include "tests/support/checkpoint.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(exact_chain, .timeout = 600);

static pfss_point by(const pfss_method *method, pfss_point point) {
    pfss_gas gas = point.gas;
    point.method = method;
    cr_assert_eq(pfss_prepare(&point, &gas, (pfss_interrupt){0}), PFSS_OK);
    return point;
}

static checkpoint run_two_rounds(const pfss_point *point, const pfss_layer_code *code,
                                 int64_t slice) {
    pfss_chain *chain = NULL;
    cr_assert_eq(pfss_chain_create(point, 0, &chain), PFSS_OK);
    for (int32_t round = 0; round < 2;) {
        bool finished = false;
        pfss_exact_use_code(chain, code);
        cr_assert_eq(pfss_chain_advance(chain, round, slice, &finished), PFSS_OK);
        round += finished;
        checkpoint saved = save_and_free(chain);
        cr_assert_leq(saved.size, pfss_chain_cost(point).memory * (size_t)point->chains);
        cr_assert_eq(pfss_chain_load(point, 0, saved.bytes, saved.size, &chain), PFSS_OK);
        free(saved.bytes);
    }
    return save_and_free(chain);
}

Test(exact_chain, slices_checkpoints_and_the_code_path_change_nothing) {
    const pfss_point points[] = {
        steady_point(waclaw(1.2, 0.3), 150, 140),            /* with cut-offs */
        steady_point(evans(0.5, 0.2), 12, 70),               /* several levels */
        steady_point(waclaw_with(1.5, 0.5, 20, 30), 20, 45), /* the wide loop */
        steady_point(waclaw(0.7, 0.4), 3, 150),              /* a listing */
    };
    for (int k = 0; k < COUNT(points); k++) {
        pfss_point point = by(&pfss_exact_method, points[k]);
        point.stop.ess = 200;
        cr_assert_eq(point.cutoffs.listed, k == 3);
        checkpoint calm = run_two_rounds(&point, pfss_layer_fastest_code(), INT64_MAX);
        for (const pfss_layer_code *const *code = pfss_layer_codes; *code; code++) {
            if (!(*code)->is_supported())
                continue;
            checkpoint disturbed =
                run_two_rounds(&point, *code, 30000 + 7000 * (code - pfss_layer_codes));
            cr_assert_eq(calm.size, disturbed.size);
            cr_expect_arr_eq(calm.bytes, disturbed.bytes, calm.size, "case %d, %s", k,
                             (*code)->name);
            free(disturbed.bytes);
        }
        free(calm.bytes);
    }
}

Test(exact_chain, a_point_that_is_cut_while_summing_claims_nothing) {
    pfss_point point = by(&pfss_exact_method, steady_point(waclaw(1.2, 0.3), 300, 200));
    steady_run run = steady_run_cut(&point, 100000);
    cr_expect(!run.summary->converged && summary_warns(run.summary, "not_warmed_up"));
    cr_expect_eq(run.summary->stopped_by, PFSS_STOPPED_BY_MAX_SECONDS);
    cr_expect(isnan(run.summary->ln_z.mean) && isnan(run.summary->observables[PFSS_HOP_RATE].mean));
    steady_run_free(&run);
}

Test(exact_chain, a_hop_rate_beyond_a_double_is_left_out_with_the_reason) {
    pfss_point point = by(&pfss_exact_method, steady_point(waclaw_with(1, 3, 1, 100), 4, 16));
    steady_run run = steady_run_whole(&point);
    cr_expect(run.summary->converged &&
              summary_says(run.summary, "hop_rate_too_large", "about 10^1606.62"));
    cr_expect(isnan(run.summary->observables[PFSS_HOP_RATE].mean));
    cr_expect_float_eq(run.summary->ln_z.mean, -4 * 6400, run.summary->ln_z.error);
    steady_run_free(&run);
}

Test(exact_chain, refuses_what_it_cannot_sum_and_says_who_can) {
    pfss_point point = by(&pfss_exact_method, steady_point(waclaw(1.2, 0.3), 4000, 100000));
    cr_expect(strstr(pfss_chain_cost(&point).refusal, "800 MB; \"multiscale\" can"));
    pfss_chain *chain = NULL;
    cr_expect_eq(pfss_chain_create(&point, 0, &chain), PFSS_ERR_TOO_LARGE);
    point = by(&pfss_exact_method, steady_point(waclaw_with(1, 4, 1, 100), 2, 1000));
    cr_expect(strstr(pfss_chain_cost(&point).refusal, "logarithms"));
}

static bool auto_sums(pfss_point point) {
    return by(&pfss_auto_method, point).method == &pfss_exact_method;
}

Test(exact_chain, auto_sums_where_that_is_cheap_or_a_chain_is_in_doubt) {
    cr_expect(auto_sums(steady_point(waclaw(1.2, 0.3), 100, 200)));
    cr_expect_not(auto_sums(steady_point(waclaw(1.2, 0.3), 4000, 100000)));
    /* Neither is cheap, but the second is in doubt: it has stiff weights. */
    cr_expect_not(auto_sums(steady_point(waclaw(1.2, 0.3), 1000, 4000)));
    pfss_point stiff = steady_point(waclaw_with(1.2, 0.3, 1, 3.5), 1000, 900);
    cr_expect(auto_sums(stiff));
    stiff.stop.max_seconds = 0.5;
    cr_expect_not(auto_sums(stiff));
}

Test(exact_chain, auto_counts_the_draws_too) {
    pfss_point point = steady_point(waclaw(1.2, 0.3), 500, 300);
    point.stop.ess = 1e5;
    point.chains = 64;
    cr_expect(auto_sums(point));
    point.stop.max_seconds = 2;
    cr_expect_not(auto_sums(point));
    /* One chain would be cut sooner than the draws. */
    point.chains = 1;
    cr_expect(auto_sums(point));
}

Test(exact_chain, draws_as_many_samples_as_are_to_be_kept) {
    pfss_point point = by(&pfss_auto_method, steady_point(waclaw(1.2, 0.3), 10, 20));
    point.keep_samples = 5000;
    steady_run run = steady_run_whole(&point);
    cr_expect_eq(run.summary->sample_count, 5000);
    steady_run_free(&run);
}

Test(exact_chain, auto_gives_a_chain_to_whoever_describes_one) {
    pfss_point points[3];
    points[0] = points[1] = points[2] = steady_point(waclaw(1.2, 0.3), 10, 20);
    points[0].start = PFSS_START_FLAT;
    points[1].stop.sweeps = 100;
    points[2].stop.warmup = 0;
    for (int k = 0; k < COUNT(points); k++)
        cr_expect_eq(by(&pfss_auto_method, points[k]).method, &pfss_multiscale_method);
}
