#include "core/methods/verdict.h"
#include "core/methods/dynamics/dynamics.h"
#include "core/methods/multiscale/markov.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

static pfss_point point;
static pfss_chain_summary chains[4];
static pfss_summary summary;

/* A sound, smooth condensate, which each test then spoils in one way. */
static void set_up(void) {
    point = (pfss_point){.method = &pfss_multiscale_method,
                         .sites = 1000,
                         .particles = 10000,
                         .chains = 4,
                         .stop = {.ess = 1000, .warmup = PFSS_AUTO},
                         .gas = {.state = PFSS_DENSITY_SETTLED, .critical_density = 0.13},
                         .forecast = {.basin = PFSS_BASIN_CONDENSED}};
    summary = (pfss_summary){.chain_count = 4, .chains = chains, .measurements = 4000};
    summary.shape = (pfss_shape){.count = PFSS_SHAPE_BINS, .phase = PFSS_MEASURED_SMOOTH};
    summary.shape.measures[PFSS_PROMINENCE].mean = 1;
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        summary.observables[i] =
            (pfss_estimate){.mean = 100, .deviation = 3, .ess = 1100, .rhat = 1.002};
    for (int i = 0; i < 4; i++)
        chains[i] = (pfss_chain_summary){.report = {.warmed_up = true}, .measurements = 1000};
}

TestSuite(verdict, .init = set_up, .timeout = 120);

/* `code` is the only warning expected, or NULL; `words` must be in its text. */
static void expect_verdict(bool converged, const char *code, const char *words) {
    summary.warning_count = 0;
    /* Whatever the method, these are the checks that need no chain. */
    pfss_verdict_judge_sampling(&point, &summary);
    pfss_verdict_judge_hop_rate(&summary);
    pfss_verdict_judge_physics(&point, &summary);
    cr_expect_eq(summary.converged, converged);
    cr_assert_eq(summary.warning_count, code != NULL, "%s", summary.warnings[0].text);
    if (!code)
        return;
    const char *text = summary.warnings[0].text;
    cr_expect_str_eq(summary.warnings[0].code, code);
    cr_expect(strstr(text, words), "%s", text);
    cr_expect_eq(text[strlen(text) - 1], '.');
}

Test(verdict, accepts_a_sound_point) {
    cr_expect_not(pfss_verdict_wants_round(&point, &summary, 0));
    expect_verdict(true, NULL, NULL);
    cr_expect_eq(summary.stopped_by, PFSS_STOPPED_BY_ESS);
    cr_expect_eq(summary.rhat_limit, 1.01);
}

Test(verdict, samples_further_before_it_gives_up_on_a_low_ess) {
    summary.observables[PFSS_LOG_WEIGHT].ess = 999;
    cr_expect(pfss_verdict_wants_round(&point, &summary, PFSS_MAX_ROUNDS - 2));
    cr_expect_not(pfss_verdict_wants_round(&point, &summary, PFSS_MAX_ROUNDS - 1));
    expect_verdict(false, "low_ess", "log_weight has only 999");
    cr_expect_eq(summary.stopped_by, PFSS_STOPPED_BY_MAX_ROUNDS);
}

Test(verdict, gives_up_sooner_on_chains_that_are_far_apart) {
    summary.observables[PFSS_EXTENSION].rhat = 1.011;
    cr_expect(pfss_verdict_wants_round(&point, &summary, 3));
    expect_verdict(false, "chains_disagree", "extension");
    summary.observables[PFSS_EXTENSION].rhat = 2;
    cr_expect(pfss_verdict_wants_round(&point, &summary, 2));
    cr_expect_not(pfss_verdict_wants_round(&point, &summary, 3));
}

Test(verdict, widens_the_rhat_limit_for_a_small_target) {
    point.stop.ess = 100;
    summary.observables[PFSS_WIDTH_CM] = (pfss_estimate){.ess = 200, .rhat = 1.03};
    expect_verdict(true, NULL, NULL);
    cr_expect_float_eq(summary.rhat_limit, 1.0394, 1e-4);
}

Test(verdict, needs_enough_samples_for_an_error_whatever_the_target) {
    point.stop = (pfss_stop){.ess = 10, .sweeps = 100};
    summary.observables[PFSS_WIDTH_CM].ess = 50;
    cr_expect_not(pfss_verdict_wants_round(&point, &summary, 0));
    expect_verdict(false, "low_ess", "Raise stop.sweeps");
    cr_expect_eq(summary.stopped_by, PFSS_STOPPED_BY_SWEEPS);
}

Test(verdict, never_accepts_a_trapped_cold_or_brief_chain) {
    chains[1].report.trapped = true;
    expect_verdict(false, "trapped", "1 of 4");
    chains[1].report = (pfss_chain_report){0};
    expect_verdict(false, "not_warmed_up", "1 of 4");
    chains[1] = (pfss_chain_summary){.report = {.warmed_up = true}, .measurements = 3};
    expect_verdict(false, "too_few_measurements", "1 of 4");
}

Test(verdict, says_that_a_cut_run_cannot_be_repeated) {
    chains[2].cut = true;
    expect_verdict(true, "max_seconds", "same seed");
    cr_expect_eq(summary.stopped_by, PFSS_STOPPED_BY_MAX_SECONDS);
    summary.observables[PFSS_WIDTH_CM].ess = 500;
    cr_expect_not(pfss_verdict_wants_round(&point, &summary, 0));
}

Test(verdict, judges_the_dynamics_without_a_target_and_lets_it_object) {
    point.method = &pfss_dynamics_method;
    summary.observables[PFSS_WIDTH_CM].ess = 150;
    expect_verdict(true, NULL, NULL);
    cr_expect_eq(summary.stopped_by, PFSS_STOPPED_BY_TIME);
    for (int i = 0; i <= PFSS_MAX_WARNINGS; i++)
        pfss_summary_warn(&summary, i < PFSS_MAX_WARNINGS ? PFSS_WARNING_ONLY : PFSS_NOT_CONVERGED,
                          "coarsening", "%d clusters", i);
    cr_expect_not(summary.converged);
    cr_expect_str_eq(summary.warnings[2].text, "2 clusters");
}

Test(verdict, blames_a_full_ring_on_its_length_only_if_the_model_condenses) {
    point.model = (pfss_model){.family = PFSS_EVANS, .parameters = {1, 1}};
    summary.shape.phase = PFSS_MEASURED_FLUID;
    summary.shape.measures[PFSS_PROMINENCE].mean = 0;
    summary.observables[PFSS_EXTENSION].mean = point.sites;
    expect_verdict(true, "ring_too_short", "Raise sites");
    cr_expect(summary.ring_too_short);
    point.gas.state = PFSS_DENSITY_NONE;
    expect_verdict(true, "no_condensate", "No critical density was found");
    point.model = (pfss_model){.family = PFSS_ZRP, .parameters = {1}};
    expect_verdict(true, "no_condensate", "fluid at every density");
}

Test(verdict, says_why_there_is_no_condensate) {
    point.model = (pfss_model){.family = PFSS_EVANS, .parameters = {1, 1}};
    summary.shape.phase = PFSS_MEASURED_FLUID;
    summary.shape.measures[PFSS_PROMINENCE].mean = 0.3;
    expect_verdict(true, "no_condensate", "The mass is too small");
    point.particles = 100;
    expect_verdict(true, "no_condensate", "below the critical density");
    summary.shape.phase = PFSS_MEASURED_MIXED;
    expect_verdict(true, "weak_condensate", "no clear condensate");
}

Test(verdict, warns_of_an_unknown_critical_density) {
    point.gas.state = PFSS_DENSITY_LOWER_BOUND;
    expect_verdict(true, "critical_density_out_of_reach", "lower bound");
}

Test(verdict, withholds_a_hop_rate_with_a_heavy_tail) {
    summary.observables[PFSS_HOP_RATE] = (pfss_estimate){.mean = 1, .error = 0.1, .ess = 1000};
    expect_verdict(true, NULL, NULL);
    summary.observables[PFSS_HOP_RATE].error = 0.2;
    expect_verdict(true, "heavy_tail", "hop_rate is left out");
    cr_expect(isnan(summary.observables[PFSS_HOP_RATE].mean));
    cr_expect(isnan(chains[3].observables[PFSS_HOP_RATE].mean));
}

Test(verdict, objects_to_any_mean_that_the_sums_rule_out) {
    pfss_summary sums = summary;
    summary.converged = true;
    summary.observables[PFSS_MAX_OCCUPATION] = (pfss_estimate){.mean = 104, .error = 1};
    pfss_verdict_judge_by_sums(&sums, &summary);
    cr_expect(summary.converged);
    summary.observables[PFSS_MAX_OCCUPATION].mean = 105;
    pfss_verdict_judge_by_sums(&sums, &summary);
    cr_expect_not(summary.converged);
    cr_expect(strstr(summary.warnings[0].text, "is 105, where the sampler \"exact\" finds 100."));

    summary = sums;
    summary.converged = true;
    sums.observables[PFSS_LOG_WEIGHT].mean = -12345670;
    summary.observables[PFSS_LOG_WEIGHT].mean = -12345671;
    pfss_verdict_judge_by_sums(&sums, &summary);
    cr_expect(strstr(summary.warnings[0].text, "log_weight is -12345671,"), "enough digits");
}

Test(verdict, marks_the_rounding_of_a_frozen_rectangle_only) {
    summary.observables[PFSS_WIDTH_CM].mean = 16;
    summary.shape.phase = PFSS_MEASURED_RECTANGULAR;
    expect_verdict(true, NULL, NULL);
    cr_expect_eq(summary.rounding, 0);
    summary.observables[PFSS_WIDTH_CM].deviation = 1e-4;
    expect_verdict(true, NULL, NULL);
    cr_expect_float_eq(summary.rounding, 0.2887 / 32, 1e-5);
}
