/* Every sentence of a warning is said where it holds, and not in the nearest case where it would be
 * false. The summaries are made up, so no chain runs but the one that checks the dynamics. */
#include <math.h>
#include <string.h>

#include "core/methods/dynamics/dynamics.h"
#include "core/methods/dynamics/verdict.h"
#include "core/methods/exact/exact.h"
#include "core/methods/exact/means.h"
#include "core/methods/verdict.h"
#include "tests/support/dynamics_run.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

enum { CHAINS = 4 };
static pfss_point point;
static pfss_chain_summary chains[CHAINS];
static pfss_summary figures, judged;
static pfss_evolution evolution;

static const double flat[] = {0}, listed[50] = {0};

#define MEAN(id) figures.observables[id].mean
#define ESS figures.observables[PFSS_LOG_WEIGHT].ess
#define RHAT figures.observables[PFSS_LOG_WEIGHT].rhat

static void set_phase(pfss_measured_phase phase) {
    figures.shape.phase = phase;
    figures.shape.measures[PFSS_PROMINENCE].mean = phase == PFSS_MEASURED_FLUID   ? 0.3
                                                   : phase == PFSS_MEASURED_MIXED ? 0.65
                                                                                  : 1;
}

/* A sound, smooth condensate. */
static void set_up(void) {
    point = (pfss_point){.method = &pfss_multiscale_method,
                         .model = evans(1, 1),
                         .sites = 1000,
                         .particles = 10000,
                         .chains = CHAINS,
                         .stop = {.ess = 1000, .warmup = PFSS_AUTO},
                         .gas = {.state = PFSS_DENSITY_SETTLED, .critical_density = 0.25}};
    figures = (pfss_summary){.chain_count = CHAINS, .chains = chains, .measurements = 4000};
    figures.shape.count = PFSS_SHAPE_BINS;
    set_phase(PFSS_MEASURED_SMOOTH);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        figures.observables[i] =
            (pfss_estimate){.mean = 100, .deviation = 3, .ess = 1100, .rhat = 1};
    MEAN(PFSS_CURRENT) = NAN;
    for (int i = 0; i < CHAINS; i++)
        chains[i] = (pfss_chain_summary){.report = {.warmed_up = true, .length = 5000},
                                         .measurements = 1000};
}

TestSuite(warning_words, .init = set_up, .timeout = 240);

/* Judges a copy of the figures, in the order in which the methods do. */
static bool says(const char *code, const char *words) {
    judged = figures;
    pfss_verdict_judge_sampling(&point, &judged);
    pfss_verdict_judge_hop_rate(&judged);
    if (point.method == &pfss_dynamics_method)
        cr_assert_eq(pfss_dynamics_judge(&point, &evolution, &judged), PFSS_OK);
    pfss_verdict_judge_physics(&point, &judged);
    cr_expect(judged.converged || judged.warning_count > 0, "no cause is given");
    for (int32_t i = 0; i < judged.warning_count; i++) {
        const char *text = judged.warnings[i].text;
        cr_expect(text[strlen(text) - 1] == '.' && !strstr(text, "nan ") && !strstr(text, "  "),
                  "%s", text);
    }
    return summary_says(&judged, code, words);
}

/* The words are missing before the change, and there after it. */
#define BRINGS(change, code, words)                                                                \
    do {                                                                                           \
        cr_expect_not(says(code, words), "before %s", #change);                                    \
        change;                                                                                    \
        cr_expect(says(code, words), "after %s: %s", #change, judged.warnings[0].text);            \
    } while (0)

/* The whole warning is missing before it. */
#define RAISES(change, code, words)                                                                \
    do {                                                                                           \
        cr_expect_not(says(code, ""), "before %s", #change);                                       \
        BRINGS(change, code, words);                                                               \
    } while (0)

/* The words are there before the change, and missing after it. */
#define ENDS(change, code, words)                                                                  \
    do {                                                                                           \
        cr_expect(says(code, words), "before %s: %s", #change, judged.warnings[0].text);           \
        change;                                                                                    \
        cr_expect_not(says(code, words), "after %s", #change);                                     \
    } while (0)

Test(warning_words, too_few_samples_get_the_advice_of_what_stopped_the_run) {
    ESS = 1000;
    RAISES(ESS = 999.9, "low_ess", "only 999 effective samples (ESS) of the 1000 needed.");
    BRINGS(ESS = 500, "low_ess", "set stop.sweeps to 2e+04 or more.");
    cr_expect_not(says("low_ess", "Raise stop.ess"));
    ESS = 100;
    BRINGS(ESS = 99, "low_ess", "too few for the error bars to be trusted");
    BRINGS(point.stop.sweeps = 5000, "low_ess", "Raise stop.sweeps, or leave it out");
    BRINGS(point.stop.warmup = 10, "low_ess", "The warm-up may be too short");
    BRINGS(point.method = &pfss_local_method, "low_ess", "\"multiscale\" is usually far faster");
    BRINGS(chains[1].cut = true, "low_ess", "Raise stop.max_seconds.");
    BRINGS(figures.is_interim = true, "low_ess", "Extend the job to go on.");
}

Test(warning_words, independent_draws_do_not_drift) {
    RHAT = 1.0099;
    RAISES(RHAT = 1.02, "chains_disagree", "log_weight: R-hat is 1.02 and should be below 1.01.");
    cr_expect(says("chains_disagree", "Raise stop.ess, which makes every chain longer."));
    ENDS(chains[0].report.independent = true, "chains_disagree", "still drift");
    cr_expect(says("chains_disagree", "so that is chance"));
}

Test(warning_words, a_cut_or_cancelled_run_says_which_it_was) {
    chains[3].report.length = 70;
    RAISES(chains[3].cut = true, "max_seconds",
           "ended 1 of 4 chains, the shortest after 70 sweeps");
    BRINGS(chains[0].report.independent = true, "max_seconds", "after 70 draws");
    BRINGS(figures.is_interim = true, "cancelled", "have not been through the final checks");
    cr_expect_not(says("max_seconds", ""));
}

Test(warning_words, an_unfinished_warm_up_is_never_called_too_short) {
    chains[0].measurements = 8;
    BRINGS(chains[0].measurements = 7, "too_few_measurements", "1 of 4 chains made fewer than 8");
    chains[0].cut = true;
    BRINGS(chains[0].report.warmed_up = false, "not_warmed_up",
           "1 of 4 chains. Raise stop.max_seconds.");
    cr_expect_not(says("too_few_measurements", ""));
    point.stop.warmup = 0;
    BRINGS(point.stop.warmup = 1000000, "not_warmed_up", "Or lower stop.warmup.");
    cr_expect_not(says("not_warmed_up", "too short"));
    /* Every Markov chain has the same automatic warm-up. */
    point.method = &pfss_local_method;
    cr_expect_not(says("not_warmed_up", "faster"));
    BRINGS(point.method = &pfss_exact_method, "not_warmed_up", "Here that is the exact sum");
    point.method = &pfss_dynamics_method;
    BRINGS(point.start = PFSS_START_STEADY_STATE, "not_warmed_up", "the drawing of the start");
    BRINGS(point.dynamics.warmup_time = 1e9, "not_warmed_up", "Or lower warmup_time.");
}

Test(warning_words, a_trapped_chain_is_not_sent_to_the_start_that_it_had) {
    RAISES(chains[2].report.trapped = true, "trapped", "1 of 4 chains stayed in a state unlike");
    ENDS(point.method = &pfss_dynamics_method, "trapped", "Try another start");
    ENDS(point.start = PFSS_START_STEADY_STATE, "trapped", "or the start \"steady_state\"");
    cr_expect(says("trapped", "A longer run"));
}

Test(warning_words, a_ring_is_only_called_too_short_by_a_run_that_has_converged) {
    MEAN(PFSS_EXTENSION) = 800;
    RAISES(MEAN(PFSS_EXTENSION) = 801, "ring_too_short", "for its condensate, which covers 801 of");
    ENDS(set_phase(PFSS_MEASURED_PEAK), "ring_too_short", "");
    BRINGS(set_phase(PFSS_MEASURED_FLUID), "ring_too_short", "to tell a condensate from the gas");
    BRINGS(ESS = 10, "ring_too_short", "may be too short, or the run may not have left its start");
    ENDS(point.particles = 250, "ring_too_short", "");
    ESS = 1000;
    set_phase(PFSS_MEASURED_SMOOTH);
    BRINGS(point.model = zrp(1), "ring_too_short", "to show that this model is a fluid");
    MEAN(PFSS_EXTENSION) = 500;
    figures.observables[PFSS_EXTENSION].deviation = 249;
    RAISES(figures.observables[PFSS_EXTENSION].deviation = 250, "ring_too_short", "covers 500");
    ENDS(MEAN(PFSS_EXTENSION) = 801, "ring_too_short", "within two standard deviations of all");
}

Test(warning_words, auto_is_only_advised_where_it_is_allowed_and_would_change_something) {
    MEAN(PFSS_EXTENSION) = 900;
    const pfss_point usual = point;
    const char *code = "ring_too_short", *advice = "Raise sites, or set it to \"auto\".";
    ENDS(point.has_automatic_sites = true, code, advice);
    point = usual;
    ENDS(point.density = 10, code, advice);
    point = usual;
    ENDS(point.start = PFSS_START_GIVEN, code, advice);
    cr_expect(says(code, "Raise sites."));
    point.gas.high_level = 12;
    point.forecast = (pfss_forecast){.basin = PFSS_BASIN_CONDENSED, .height = 20};
    BRINGS(point.gas.critical_density = 3, code, "takes in gas: set threshold to \"auto\".");
    point.threshold = 4;
    ENDS(point.threshold = 5, code, "takes in gas");
    cr_expect(steady_point(evans(1, 1), PFSS_AUTO, 100).has_automatic_sites);
    cr_expect_not(steady_point(evans(1, 1), 50, 100).has_automatic_sites);
}

Test(warning_words, a_missing_condensate_is_put_down_to_what_is_known) {
    const char *code = "no_condensate";
    BRINGS(set_phase(PFSS_MEASURED_FLUID), code, "The ring is a fluid");
    ENDS(point.condensate_mass = 9750, code, "this ring: raise particles, or lower sites.");
    ENDS(point.density = 10, code, "this ring: raise condensate_mass, or lower sites.");
    cr_expect(says(
        code,
        "The mass is too small for one clear condensate on this ring: raise density or sites."));
    BRINGS(point.gas.state = PFSS_DENSITY_LOWER_BOUND, code, "only a lower bound is known");
    BRINGS(point.gas.state = PFSS_DENSITY_NONE, code, "No critical density was found");
    BRINGS(figures.shape.count = 0, code, "No site is above the threshold");
    BRINGS(ESS = 10, code, "has not converged, and a condensate may still form");
    cr_expect(says(code, "So far the ring looks like a fluid"));
    point.gas.state = PFSS_DENSITY_SETTLED;
    point.particles = 251;
    BRINGS(point.particles = 250, code, "as expected below the critical density.");
    BRINGS(point.model = TABLE(flat, listed), code, "of the table's listed values");
    point.gas.state = PFSS_DENSITY_NONE;
    BRINGS(point.model = zrp(2), code, "fluid at every density");
    BRINGS(set_phase(PFSS_MEASURED_MIXED), "weak_condensate", "There is no clear condensate");
    ENDS(figures.measurements = 0, "weak_condensate", "");
}

Test(warning_words, a_condensate_under_a_high_threshold_is_not_called_a_fluid) {
    const char *code = "high_threshold";
    set_phase(PFSS_MEASURED_FLUID);
    point.threshold = 49;
    RAISES(point.threshold = 50, code, "high enough to hide or split a condensate");
    cr_expect(says("no_condensate", "above the threshold"));
    cr_expect(says(code, "set threshold to \"auto\", which is 0 here."));
    cr_expect_not(says("no_condensate", "fluid"));
    ENDS(point.particles = 250, code, "to hide");
    point.gas.state = PFSS_DENSITY_NONE;
    ENDS(point.model = zrp(2), code, "to hide");
}

Test(warning_words, large_clusters_are_both_heavy_and_high) {
    set_phase(PFSS_MEASURED_FLUID);
    MEAN(PFSS_EXTENSION) = 5;
    MEAN(PFSS_CONDENSATE_MASS) = 999;
    RAISES(MEAN(PFSS_CONDENSATE_MASS) = 1000, "weak_condensate", "the heaviest holds 10% of");
    cr_expect_eq(judged.shape.phase, PFSS_MEASURED_MIXED);
    ENDS(MEAN(PFSS_EXTENSION) = 11, "weak_condensate", "large clusters");
    cr_expect_eq(judged.shape.phase, PFSS_MEASURED_FLUID);
}

Test(warning_words, a_list_is_only_called_short_if_the_ring_was_seen_near_its_end) {
    const char *code = "beyond_the_list";
    point.model = TABLE(flat, listed);
    MEAN(PFSS_MAX_OCCUPATION) = 43;
    RAISES(MEAN(PFSS_MAX_OCCUPATION) = 44, code, "past the list's end at 49");
    BRINGS(set_phase(PFSS_MEASURED_FLUID), "no_condensate", "The list ln_p may be too short");
    ENDS(figures.observables[PFSS_MAX_OCCUPATION].deviation = NAN, code, "");
    MEAN(PFSS_MAX_OCCUPATION) = NAN;
    BRINGS(MEAN(PFSS_MAX_OCCUPATION) = 50, code, "List ln_p up to the number of particles.");
    ENDS(point.particles = 49, code, "");
    point.gas.cutoff = 4096;
    BRINGS(point.gas.state = PFSS_DENSITY_LOWER_BOUND, "critical_density_out_of_reach",
           "occupations of 4096, and 0.25 is only a lower bound");
    /* Such a model takes no condensate_mass. */
    cr_expect_not(says("critical_density_out_of_reach", "condensate_mass"));
    cr_expect_eq(pfss_point_prepare(&point, &point.gas, 100), PFSS_ERR_NO_CRITICAL_DENSITY);
}

Test(warning_words, a_hop_rate_that_is_left_out_takes_the_current_with_it) {
    pfss_estimate *rate = &figures.observables[PFSS_HOP_RATE];
    rate->error = 15;
    RAISES(rate->error = 16, "heavy_tail", "rare configurations rule it");
    ENDS(rate->ess = ESS = 149, "heavy_tail", "");
    BRINGS(rate->mean = NAN, "heavy_tail", "its measurements are too large");
    ENDS(MEAN(PFSS_CURRENT) = 1, "heavy_tail", "The other observables are not affected.");
    ENDS(figures.measurements = 0, "heavy_tail", "That leaves current in doubt too");
}

Test(warning_words, imprecise_sums_name_the_larger_of_their_two_errors) {
    static pfss_totals totals;
    static const pfss_scale_tally runs;
    const struct {
        double roundings, omitted;
        const char *words; /* NULL if the sums hold */
    } cases[] = {{4e11, 0, NULL},
                 {5e11, 1e-5, "have lost their digits"},
                 {0, 9e-5, NULL},
                 {1e10, 2e-4, "may leave out occupations that matter"}};
    totals.of[PFSS_TOTAL_Z] = totals.of[PFSS_TOTAL_BINS] = pfss_wide_exp(0);
    for (int k = 0; k < COUNT(cases); k++) {
        totals.roundings = cases[k].roundings;
        pfss_cutoffs cutoffs = {.ln_omitted = {log(cases[k].omitted), -INFINITY}};
        judged = figures;
        judged.converged = true;
        cr_assert_eq(pfss_exact_fill_summary(&point, &totals, &cutoffs, &runs, &judged), PFSS_OK);
        cr_expect_eq(judged.converged && judged.ln_z.exact, !cases[k].words);
        cr_expect(cases[k].words ? summary_says(&judged, "sums_imprecise", cases[k].words)
                                 : judged.warning_count == 0);
        free(judged.histograms[PFSS_OF_OCCUPATION].bins);
    }
}

/* Of a run that has gone well, and of which only the hop rate is known. */
static void make_dynamics(pfss_model model, int32_t sites, int32_t particles, double hop_rate) {
    point = dynamics_point(model, sites, particles, 1, 5000);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        MEAN(i) = NAN;
    MEAN(PFSS_HOP_RATE) = hop_rate;
    evolution.time_reached = 5000;
}

Test(warning_words, a_run_out_of_seconds_claims_no_results_that_it_lacks) {
    const char *code = "time_not_reached";
    make_dynamics(zrp(0), 4, 4, 1);
    ESS = 10;
    evolution.time_reached = 20;
    evolution.hops = 400;
    BRINGS(chains[0].cut = true, code, "at time 20 of 5000, after 100 hops a chain");
    ENDS(figures.measurements = 0, code, "The results cover the time that was reached.");
    cr_expect(says(code, "too early for any average"));
    evolution.ln_time_reached = -1000 * log(10);
    BRINGS(evolution.time_reached = 0, code, "at time 10^-1000 of");
    ENDS(figures.is_interim = true, code, "");
}

Test(warning_words, coarsening_and_hops_count_only_after_the_warm_up) {
    make_dynamics(zrp(0), 4, 4, 1);
    ESS = 10;
    point.dynamics.warmup_time = 1000;
    evolution.coarsening = (pfss_coarsening){.points = 6, .window = {100, 1005}};
    RAISES(evolution.coarsening.window[1] = 1100, "still_coarsening", "at time 1.1e+03");
    ENDS(point.start = PFSS_START_STEADY_STATE, "still_coarsening", "or set start to");
    for (int i = 0; i < CHAINS; i++)
        chains[i].report.length = 1;
    RAISES(MEAN(PFSS_HOP_RATE) = 0.9, "frozen", "about 3.6 hops a chain");
    ENDS(figures.is_interim = true, "frozen", "Raise time.");
}

/* With equal weights the hop rate is the share of occupied sites, M / (N + M - 1). */
Test(warning_words, the_dynamics_is_held_against_the_steady_state) {
    make_dynamics(zrp(0), 4, 4, 4.0 / 7 + 0.044);
    figures.observables[PFSS_HOP_RATE].error = 0.01;
    RAISES(MEAN(PFSS_HOP_RATE) += 0.002, "metastable", "sampler finds about 0.571429. For steady");
    BRINGS(point.start = PFSS_START_STEADY_STATE, "metastable", "0.571429. Raise time.");
    BRINGS(chains[0].cut = true, "metastable", "0.571429. Raise stop.max_seconds.");
    cr_expect_not(says("heavy_tail", ""));

    make_dynamics(waclaw_with(1, 3, 1, 100), 4, 16, 1);
    cr_expect(says("metastable",
                   "hop_rate is 1, where the steady-state sampler finds it beyond 1e+300."));
    static const double cliff[] = {0, -150};
    make_dynamics(TABLE(cliff, flat), 100, 100000, 1);
    cr_expect(says("heavy_tail", "the steady-state sampler cannot confirm it"));
}
