/* A chain that goes on from a shorter run, and one that is cut long before its target. */
#include <criterion/criterion.h>
#include <math.h>

#include "core/methods/dynamics/schedule.h"
#include "tests/support/checkpoint.h"
#include "tests/support/dynamics_run.h"
#include "tests/support/jobs.h"

TestSuite(extended_chain, .timeout = 300);

static const pfss_model SMOOTH = {.family = PFSS_WACLAW, .parameters = {1.2, 0.3, 1, 1}};
static const pfss_model ZRP = {.family = PFSS_ZRP, .parameters = {5}};
enum { SLICE = 20000, WHOLE = 1 << 30 };

static pfss_point extended(pfss_point point, double target) {
    point.stop.milestones[point.stop.milestone_count++] = pfss_target(&point);
    pfss_set_target(&point, target);
    return point;
}

/* Starts afresh without `from`, which it frees. Counts the slices that it takes in *slices. */
static checkpoint run(const pfss_point *point, const checkpoint *from, int32_t round, int *slices) {
    pfss_chain *chain = NULL;
    if (from) {
        cr_assert_eq(pfss_chain_load(point, 0, from->bytes, from->size, &chain), PFSS_OK);
        cr_assert(pfss_chain_was_extended(chain));
        free(from->bytes);
    } else {
        cr_assert_eq(pfss_chain_create(point, 0, &chain), PFSS_OK);
    }
    int taken = 0;
    for (bool finished = false; !finished && taken < *slices; taken++)
        cr_assert_eq(pfss_chain_advance(chain, round, SLICE, &finished), PFSS_OK);
    *slices = taken;
    return save_and_free(chain);
}

/* Returns the work of going on, as a share of the work from the start. */
static double expect_same_either_way(const pfss_point *before, const pfss_point *after,
                                     int32_t round, int slices_before) {
    int going_on = WHOLE, afresh = WHOLE;
    checkpoint shorter = run(before, NULL, round, &slices_before);
    checkpoint continued = run(after, &shorter, 0, &going_on);
    checkpoint whole = run(after, NULL, 0, &afresh);
    cr_assert_eq(continued.size, whole.size);
    for (size_t at = 0; at < whole.size; at++)
        if (continued.bytes[at] != whole.bytes[at])
            cr_assert_fail("byte %zu of %zu differs, on the way to %g", at, whole.size,
                           pfss_target(after));
    free(continued.bytes);
    free(whole.bytes);
    return (double)going_on / afresh;
}

Test(extended_chain, the_dynamics_comes_to_the_same_bytes_from_a_shorter_run_or_from_nothing) {
    const double factors[] = {1.01, 2, 3.7, 40};
    for (int i = 0; i < 8; i++) {
        pfss_point first = dynamics_point(SMOOTH, 12, 40, 0.8, 130);
        first.keep_samples = 8;
        first.dynamics.warmup_time = i % 3 * 17.3;
        first.dynamics.log_grid = i >= 4;
        first.dynamics.grid_points = i % 2 ? 601 : 21;
        pfss_point second = extended(first, 130 * factors[i % 4]);
        pfss_point third = extended(second, 1.5 * second.dynamics.time);
        expect_same_either_way(&first, &second, 0, WHOLE);
        expect_same_either_way(&first, &second, 0, 9); /* it was cut */
        expect_same_either_way(&second, &third, 0, WHOLE);
        expect_same_either_way(&first, &third, 0, WHOLE);
        for (int32_t row = 1; row < third.dynamics.grid_points; row++)
            cr_assert_gt(pfss_schedule_row(&third, row, 1).time,
                         pfss_schedule_row(&third, row - 1, 1).time);
    }
}

Test(extended_chain, twice_the_time_costs_half_and_agrees_with_a_plain_run) {
    pfss_point first = dynamics_point(ZRP, 20, 60, 0.8, 2e4);
    pfss_point second = extended(first, 4e4), plain = dynamics_point(ZRP, 20, 60, 0.8, 4e4);
    cr_expect_float_eq(expect_same_either_way(&first, &second, 0, WHOLE), 0.5, 0.02);
    dynamics_run *longer = dynamics_run_whole(&second), *fresh = dynamics_run_whole(&plain);
    /* They share every hop, and differ only in when they are measured. */
    cr_expect_eq(longer->evolution.hops, fresh->evolution.hops);
    cr_expect_arr_eq(longer->evolution.times, fresh->evolution.times, 11 * sizeof(double));
    cr_expect_eq(longer->evolution.series[3][PFSS_SERIES_MAX_OCCUPATION].mean,
                 fresh->evolution.series[3][PFSS_SERIES_MAX_OCCUPATION].mean);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        const pfss_estimate *known = &fresh->summary->observables[i];
        cr_expect_float_eq(longer->summary->observables[i].mean, known->mean, known->error);
    }
    dynamics_run_free(longer);
    dynamics_run_free(fresh);
}

#define RING "{'model': {'beta': 1.2, 'gamma': 0.3}, 'sites': 30, 'particles': 300, 'seed': 4, "

Test(extended_chain, a_markov_chain_comes_to_the_same_bytes_too) {
    const char *const requests[] = {RING "'sampler': 'multiscale', 'stop': {'ess': 300}}",
                                    RING "'sampler': 'direct', 'stop': {'ess': 300}}",
                                    RING "'sampler': 'local', 'stop': {'sweeps': 2500}}"};
    for (int i = 0; i < 3; i++) {
        job_spec *job = jobs_read(requests[i]);
        pfss_point first = jobs_prepare(job, 0).point;
        pfss_point second = extended(first, 4 * pfss_target(&first));
        pfss_point third = extended(second, 2 * pfss_target(&second));
        cr_expect_lt(expect_same_either_way(&first, &second, 0, WHOLE), 0.9);
        expect_same_either_way(&first, &second, 1, WHOLE);
        expect_same_either_way(&first, &third, 0, 3);
        expect_same_either_way(&second, &third, 0, WHOLE);
        job_free(job);
    }
}

Test(extended_chain, one_that_further_rounds_took_past_the_new_plan_is_refused) {
    job_spec *job = jobs_read(RING "'sampler': 'multiscale', 'stop': {'ess': 200}}");
    pfss_point first = jobs_prepare(job, 0).point, second = extended(first, 220);
    checkpoint shorter = run(&first, NULL, 3, &(int){WHOLE});
    pfss_chain *chain = NULL;
    cr_expect_eq(pfss_chain_load(&second, 0, shorter.bytes, shorter.size, &chain),
                 PFSS_ERR_FOREIGN_CHECKPOINT);
    free(shorter.bytes);
    job_free(job);
}

/* Z(N, M - 1) / Z(N, M), for p(m) = m! / (1 + b)_m. */
static double zrp_hop_rate(int sites, double b) {
    enum { MASS = 30 };
    double p[MASS + 1] = {1}, z[MASS + 1] = {1};
    for (int m = 1; m <= MASS; m++)
        p[m] = p[m - 1] / (1 + b / m);
    for (int site = 0; site < sites; site++)
        for (int mass = MASS; mass > 0; mass--)
            for (int m = 1; m <= mass; m++)
                z[mass] += p[m] * z[mass - m];
    return z[MASS - 1] / z[MASS];
}

Test(extended_chain, a_cut_run_has_measured_whatever_time_it_aimed_at) {
    for (int power = 12; power <= 18; power += 6) {
        pfss_point point = dynamics_point(ZRP, 10, 30, 0.5, pow(10, power));
        point.keep_samples = 8;
        dynamics_run *cut = dynamics_run_cut(&point, 500000000);
        const pfss_summary *summary = cut->summary;
        const pfss_estimate *rate = &summary->observables[PFSS_HOP_RATE];
        const pfss_chain_summary *chain = &summary->chains[0];
        cr_expect_gt(chain->report.spacing, 21, "it has not gone up a level");
        cr_expect_float_eq((double)chain->measurements * chain->report.spacing,
                           chain->report.length, chain->report.spacing);
        cr_expect_lt(rate->error, 0.003);
        cr_expect_float_eq(rate->mean, zrp_hop_rate(10, 5), 4 * rate->error);
        cr_expect_eq(summary->sample_count, 8);
        dynamics_run_free(cut);
    }
}

Test(extended_chain, halving_a_record_changes_no_mean) {
    for (int64_t count = 6; count < 5000; count *= 9) {
        pfss_blocks blocks;
        double scratch[1024];
        cr_assert_eq(pfss_blocks_init(&blocks, 64, 2, 3), PFSS_OK);
        for (int64_t i = 1; i <= count; i++)
            pfss_blocks_add(&blocks, (double[]){(double)i, 1, (double)i});
        pfss_blocks_halve(&blocks);
        pfss_blocks_add(&blocks, (double[]){(double)count + 1.5, 1, 0});
        pfss_blocks_mean mean =
            pfss_blocks_pool(&(pfss_blocks_part){&blocks, 1, 0}, 1, 0, 1, scratch);
        cr_expect_eq(mean.rows, (double)count / 2 + 1);
        cr_expect_float_eq(mean.mean, ((double)count + 3) / 2, 1e-9);
        pfss_blocks_free(&blocks);
    }
}
