#include "core/methods/multiscale/missed.h"

#include "core/measure/hop_rate.h"
#include "core/methods/multiscale/survey.h"
#include "core/methods/verdict.h"

/* In standard errors, by the modes' weights. */
static const double LARGEST_BIAS = 4;
/* The share of hop_rate that may rest on states out of the chains' reach. */
static const double LARGEST_GAP = 0.03;
/* The square of a smaller one underflows. */
static const double SMALLEST_RATE = 1e-100;
static const double NEGLIGIBLE_SHARE = 1e-10;
enum { MEMBERS_DRAWN = 2000 };

typedef struct {
    const pfss_point *point;
    pfss_ring ring; /* scratch */
    pfss_modes modes;
    double ess;
} inquiry;

/* Puts the chains' modes in one list, each with its share of the measurements of the chains that
 * know it. Returns the probability that a unit of weight has, or 0 if no mode was met. That is by
 * all modes together, or by those met often if they give more: one that was met by luck would
 * overstate it. */
static double pool_visits(inquiry *self, const pfss_visits *visits, const pfss_summary *summary,
                          double *seen) {
    for (int32_t i = 0; i < summary->chain_count; i++)
        for (int32_t k = 0; k < visits[i].modes->count; k++)
            pfss_modes_offer(&self->modes, &visits[i].modes->modes[k]);
    const double often = 4 * (double)summary->measurements / self->ess; /* four effective samples */
    double share[2] = {0}; /* of all modes, and of those met often */
    double weight[2] = {0};
    for (int32_t k = 0; k < self->modes.count; k++) {
        double measurements = 0;
        for (int32_t i = 0; i < summary->chain_count; i++) {
            int32_t own = pfss_modes_find(visits[i].modes, &self->modes.modes[k]);
            seen[k] += own < 0 ? 0 : visits[i].counts[own];
            measurements += own < 0 ? 0 : (double)summary->chains[i].measurements;
        }
        int sets = seen[k] >= often ? 2 : 1;
        seen[k] /= fmax(measurements, 1);
        for (int set = 0; set < sets; set++) {
            share[set] += seen[k];
            weight[set] += pfss_modes_weight(&self->modes, k);
        }
    }
    return fmax(share[0] > 0 ? share[0] / weight[0] : 0, share[1] > 0 ? share[1] / weight[1] : 0);
}

/* The difference between a mode's probability and its share of the measurements is missing from
 * each mean, and from each variance. */
static void judge_modes(inquiry *self, const pfss_visits *visits, pfss_summary *summary) {
    pfss_ring *ring = &self->ring;
    double seen[PFSS_MAX_MODES] = {0};
    double unit = pool_visits(self, visits, summary, seen);
    double variance[PFSS_OBSERVABLE_COUNT] = {0};
    double bias[PFSS_OBSERVABLE_COUNT] = {0};
    for (int32_t k = 0; k < self->modes.count; k++) {
        double lacking = fmin(unit * pfss_modes_weight(&self->modes, k) - seen[k], 1);
        if (fabs(lacking) < NEGLIGIBLE_SHARE)
            continue;
        pfss_measurement mode;
        pfss_outline_fill(&self->modes.modes[k].example, ring->occupations);
        pfss_measure(&ring->weights, ring->occupations, ring->sites, self->point->threshold, &mode);
        for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
            double distance = mode.values[i] - summary->observables[i].mean;
            if (!isfinite(distance * distance))
                continue;
            variance[i] += lacking * distance * distance;
            bias[i] += lacking * distance;
        }
    }
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        pfss_estimate *estimate = &summary->observables[i];
        double error = hypot(estimate->error, sqrt(fmax(variance[i], 0) / self->ess));
        if (summary->converged && i != PFSS_HOP_RATE && fabs(bias[i]) > LARGEST_BIAS * error)
            pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "missed_state",
                              "The chains have not met the likely states as often as their weights "
                              "demand, which changes %s by about %.2g. %s%s",
                              pfss_observable_names[i], bias[i],
                              pfss_verdict_how_to_run_longer(summary),
                              self->point->method->criteria(self->point).advice);
        estimate->error = fabs(bias[i]) > 2 * error ? fabs(bias[i]) / 2 : error;
    }
}

/* The sum of w(y + j) / w(y) over all sites j. */
static double gain_of_a_particle(const pfss_weights *weights, const pfss_outline *ring) {
    double sum = 0;
    for (int32_t i = 0; i < ring->count; i++) {
        pfss_terrace it = ring->terraces[i];
        int32_t left = ring->terraces[(i > 0 ? i : ring->count) - 1].height;
        int32_t right = ring->terraces[(i + 1) % ring->count].height;
        sum += pfss_site_gain(weights, left, it.height, it.length > 1 ? it.height : right);
        if (it.length > 1)
            sum += pfss_site_gain(weights, it.height, it.height, right);
        if (it.length > 2)
            sum += (it.length - 2) * pfss_site_gain(weights, it.height, it.height, it.height);
    }
    return sum;
}

/* hop_rate weighs each ring y of M - 1 particles through the rings y + j that the chains meet
 * (hop_rate.c). Those are likelier than y by the factor hop_rate times y's gain. Where that is
 * small, a run can miss them all. Returns the share of such rings in the modes of M - 1. */
static double share_out_of_reach(inquiry *self, double hop_rate) {
    pfss_ring *ring = &self->ring;
    pfss_modes *modes = &self->modes;
    modes->count = 0;
    pfss_rng_seed(&ring->rng, self->point->seed, 0);
    for (int attempt = 0; attempt < 2; attempt++)
        pfss_survey(&ring->weights, ring->sites, ring->particles - 1, &ring->rng, modes);
    double total = 0;
    for (int32_t k = 0; k < modes->count; k++)
        total += pfss_modes_weight(modes, k);
    double missed = 0;
    for (int32_t k = 0; k < modes->count; k++) {
        double share = pfss_modes_weight(modes, k) / total;
        /* Whether a gap has room for the particle differs within a mode. */
        int32_t draws = 1 + (int32_t)(MEMBERS_DRAWN * share);
        for (int32_t i = 0; i < draws; i++) {
            pfss_outline member = pfss_mode_draw(&modes->modes[k], &ring->rng);
            double odds = hop_rate * gain_of_a_particle(&ring->weights, &member);
            if (odds < 0.5)
                missed += share / draws * (1 - 2 * odds) * exp(-self->ess * odds * share / 4);
        }
    }
    return missed;
}

/* In a frozen ring one unseen state can double the estimate. The more sites are astir, which the
 * variance of the weight counts, the less any one of them matters. */
static void judge_hop_rate(inquiry *self, pfss_summary *summary) {
    pfss_estimate *rate = &summary->observables[PFSS_HOP_RATE];
    double astir = pow(summary->observables[PFSS_LOG_WEIGHT].deviation, 2);
    double gap = self->modes.count > 0 ? share_out_of_reach(self, rate->mean) : 0;
    if (self->point->particles > 1)
        rate->error = hypot(rate->error, rate->mean * (gap + 1 / (self->ess * (1 + astir))));
    if (rate->mean < SMALLEST_RATE && self->point->particles > 0)
        pfss_verdict_withhold_hop_rate(summary, "its measurements are too small to be averaged");
    else if (gap > LARGEST_GAP)
        pfss_verdict_withhold_hop_rate(summary, "it rests on the ring with one particle less, "
                                                "which prefers a state that the chains never met");
    else
        pfss_verdict_judge_hop_rate(summary);
}

static void adopt_sum(const pfss_estimate *sum, pfss_estimate *estimate) {
    estimate->mean = sum->mean;
    estimate->error = sum->error;
    estimate->exact = true;
}

pfss_status pfss_judge_missed_states(const pfss_point *point, const pfss_visits *visits,
                                     const pfss_summary *sums, pfss_summary *summary) {
    enum { TABULATED = 1024 };
    pfss_estimate *observables = summary->observables;
    inquiry self = {.point = point, .ess = observables[pfss_estimate_slowest(observables)].ess};
    pfss_status status =
        pfss_ring_init(&self.ring, &point->model, point->sites, point->particles,
                       point->particles < TABULATED ? point->particles : TABULATED);
    if (status == PFSS_OK) {
        judge_modes(&self, visits, summary);
        if (sums && sums->observables[PFSS_HOP_RATE].exact)
            adopt_sum(&sums->observables[PFSS_HOP_RATE], &observables[PFSS_HOP_RATE]);
        else
            judge_hop_rate(&self, summary);
    }
    pfss_ring_free(&self.ring);
    return status;
}
