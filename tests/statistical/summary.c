/* What the summary says of real chains. */
#include "core/methods/analysis.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "tests/support/enumerate.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

static steady_run run;

static void free_run(void) {
    steady_run_free(&run);
}

TestSuite(summary, .fini = free_run, .timeout = 600);

static const pfss_summary *run_briefly(pfss_model model, int32_t sites, int32_t particles) {
    pfss_point point = steady_point(model, sites, particles);
    point.stop.ess = 100;
    free_run();
    run = steady_run_whole(&point);
    return run.summary;
}

Test(summary, measures_each_phase) {
    const struct {
        pfss_model model;
        int32_t sites, particles;
        pfss_measured_phase phase;
        const char *warning;
    } cases[] = {
        {zrp(4), 50, 1000, PFSS_MEASURED_PEAK, NULL},
        {waclaw(0.2, 0.5), 100, 10000, PFSS_MEASURED_PEAK, NULL},
        /* Two columns beat one here, although the exponent is that of a peak. */
        {waclaw(0.5, 0.5), 100, 100000, PFSS_MEASURED_RECTANGULAR, NULL},
        {waclaw(0.7, 0.4), 200, 10000, PFSS_MEASURED_RECTANGULAR, NULL},
        {waclaw(1.2, 0.3), 150, 1000, PFSS_MEASURED_SMOOTH, NULL},
        {waclaw(1.2, 1), 100, 200, PFSS_MEASURED_FLUID, "no_condensate"},
        {waclaw(1.2, 1.2), 100, 500, PFSS_MEASURED_FLUID, "no_condensate"},
        {zrp(5), 100, 20, PFSS_MEASURED_FLUID, "no_condensate"},
        {waclaw(1.2, 0.3), 50, 1000, PFSS_MEASURED_FLUID, "ring_too_short"},
    };
    for (int32_t i = 0; i < COUNT(cases); i++) {
        const pfss_summary *found = run_briefly(cases[i].model, cases[i].sites, cases[i].particles);
        cr_expect(found->converged, "case %d", i);
        cr_expect_eq(found->shape.phase, cases[i].phase, "case %d", i);
        cr_expect_eq(found->warning_count, cases[i].warning != NULL, "case %d", i);
        cr_expect(!cases[i].warning || summary_warns(found, cases[i].warning), "case %d", i);
    }
}

Test(summary, has_the_exact_histograms_of_a_small_ring) {
    enum { SITES = 5, PARTICLES = 8 };
    pfss_point point = steady_point(waclaw(0.6, 0.4), SITES, PARTICLES);
    point.stop.ess = 20000;
    run = steady_run_whole(&point);
    enumeration exact = enumerate_ring(&point.model, SITES, PARTICLES);
    double shares[PFSS_HISTOGRAM_COUNT][PARTICLES + 1] = {0};
    double runs = 0;
    double fraction = 0;
    for (int32_t i = 0; i < exact.count; i++) {
        const int32_t *state = enumeration_state(&exact, i);
        double probability = exact.probability[i];
        pfss_condensate heaviest = pfss_condensate_find(state, SITES, 0);
        int32_t highest = 0;
        for (int32_t site = 0; site < SITES; site++) {
            highest = state[site] > highest ? state[site] : highest;
            bool starts = heaviest.length == SITES
                              ? site == 0
                              : state[(site + SITES - 1) % SITES] == 0 && state[site] > 0;
            int32_t mass = 0;
            for (int32_t k = 0; k < SITES && state[(site + k) % SITES] > 0; k++)
                mass += state[(site + k) % SITES];
            shares[PFSS_OF_CLUSTER_MASS][mass] += starts * probability;
            runs += starts * probability;
        }
        shares[PFSS_OF_OCCUPATION][state[0]] += probability;
        shares[PFSS_OF_EXTENSION][heaviest.length] += probability;
        shares[PFSS_OF_CONDENSATE_MASS][heaviest.mass] += probability;
        shares[PFSS_OF_MAX_OCCUPATION][highest] += probability;
        fraction += probability * heaviest.mass / PARTICLES;
    }
    enumeration_free(&exact);
    const int32_t bin_counts[] = {PARTICLES + 1, SITES, PARTICLES - 3, PARTICLES - 1, PARTICLES};
    for (int k = 0; k < PFSS_HISTOGRAM_COUNT; k++) {
        const pfss_histogram *found = &run.summary->histograms[k];
        cr_assert_eq(found->count, bin_counts[k], "%s", pfss_histogram_names[k]);
        for (const pfss_bin *bin = found->bins; bin < found->bins + found->count; bin++) {
            double share = shares[k][bin->from] / (k == PFSS_OF_CLUSTER_MASS ? runs : 1);
            cr_expect_float_eq(bin->probability, share, 4.5 * sqrt(share / point.stop.ess));
        }
    }
    const pfss_estimate *share = &run.summary->observables[PFSS_CONDENSATE_FRACTION];
    cr_expect_float_eq(share->mean, fraction, 4.5 * share->error);
    cr_expect_float_eq(share->error * PARTICLES,
                       run.summary->observables[PFSS_CONDENSATE_MASS].error, 1e-9);
}

Test(summary, lists_samples_and_traces_in_order_of_time) {
    pfss_point point = steady_point(waclaw(0.7, 0.4), 100, 1000);
    point.chains = 3;
    point.keep_samples = 10;
    point.keep_series = PFSS_SHORT_SERIES;
    run = steady_run_whole(&point);
    cr_assert_eq(run.summary->sample_count, 10);
    for (int i = 0; i < 10; i++) {
        const pfss_sample *sample = &run.summary->samples[i];
        cr_expect_eq(sample->chain, i < 4 ? 0 : (i - 1) / 3);
        cr_expect(i == 0 || sample[-1].chain < sample->chain || sample[-1].time < sample->time);
        cr_expect_gt(sample->condensate.mass, 800);
    }
    for (int i = 0; i < point.chains; i++) {
        const pfss_chain_summary *chain = &run.summary->chains[i];
        const pfss_trace *trace = &chain->trace;
        cr_assert_geq(trace->count, PFSS_SHORT_SERIES / 2);
        cr_expect_float_eq(
            pfss_measurement_time(&chain->report, (trace->count - 1) * trace->stride + 1),
            chain->report.warmup + chain->report.length, chain->report.length / 50);
        const pfss_estimate *width = &chain->observables[PFSS_WIDTH_CM];
        cr_expect_float_eq(width->mean, 6.3839, 4.5 * width->error);
    }
}

Test(summary, of_chains_cut_during_warm_up_is_undefined_and_says_why) {
    pfss_point point = steady_point(waclaw(1.2, 0.3), 1500, 10000);
    run = steady_run_cut(&point, 1000);
    const pfss_summary *found = run.summary;
    cr_expect_not(found->converged);
    cr_expect_eq(found->stopped_by, PFSS_STOPPED_BY_MAX_SECONDS);
    cr_expect(summary_warns(found, "not_warmed_up") && !summary_warns(found, "no_condensate"));
    cr_expect(isnan(found->observables[PFSS_WIDTH_CM].mean));
    cr_expect_eq(found->shape.phase, PFSS_MEASURED_NONE);
    cr_expect_eq(found->sample_count + found->histograms[PFSS_OF_OCCUPATION].count +
                     found->histograms[PFSS_OF_EXTENSION].count,
                 0);
}

Test(summary, of_a_single_particle_is_exact_and_converged) {
    const pfss_summary *found = run_briefly(waclaw(0.7, 0.4), 5, 1);
    cr_expect(found->converged);
    cr_expect_eq(found->observables[PFSS_WIDTH_CM].mean, 0.5);
    cr_expect_eq(found->observables[PFSS_WIDTH_CM].error, 0);
}

Test(summary, never_accepts_a_slow_sampler_that_has_not_left_its_start) {
    pfss_point point = steady_point(waclaw(1.2, 0.3), 300, 3000);
    point.method = &pfss_local_method;
    point.start = PFSS_START_FLAT;
    point.stop = (pfss_stop){.ess = 100, .sweeps = 2000, .warmup = 0};
    run = steady_run_whole(&point);
    cr_expect_not(run.summary->converged);
    cr_expect_eq(run.summary->stopped_by, PFSS_STOPPED_BY_SWEEPS);
}

/* The inclusion process with N d = 1: the heaviest cluster holds 63% of the mass. */
Test(summary, a_ring_of_a_few_large_clusters_is_no_fluid) {
    const double ln_k[] = {0};
    double ln_p[201];
    for (int32_t m = 0; m < COUNT(ln_p); m++)
        ln_p[m] = lgamma(m + 0.01) - lgamma(m + 1) - lgamma(0.01);
    pfss_point point = steady_point(TABLE(ln_k, ln_p), 100, 200);
    run = steady_run_whole(&point);
    cr_expect_eq(run.summary->shape.phase, PFSS_MEASURED_MIXED);
    cr_expect(summary_warns(run.summary, "weak_condensate"));
    cr_expect_not(summary_warns(run.summary, "beyond_the_list"));
    cr_expect(strstr(run.summary->warnings[0].text, "large clusters"), "%s",
              run.summary->warnings[0].text);
}

Test(summary, says_when_a_zero_range_table_is_too_short_for_its_condensate) {
    const double ln_k[] = {0};
    double ln_p[30];
    pfss_model closed = zrp(5);
    for (int32_t m = 0; m < COUNT(ln_p); m++)
        ln_p[m] = pfss_model_ln_p(&closed, m);
    pfss_point point = steady_point(TABLE(ln_k, ln_p), 20, 100);
    run = steady_run_whole(&point);
    cr_expect(summary_warns(run.summary, "beyond_the_list"));
}
