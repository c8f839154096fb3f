#include "core/methods/direct/census/trial.h"

enum { TRIAL_DRAWS = 32, FEWEST_DRAWS = 6, MOST_TRIALS = 4 };

/* Running means and covariances of the draws' occupied sites, and of their clusters. */
typedef struct {
    double count, mean[2], products[2][2];
} moments;

static void add_moments(moments *self, const pfss_folded *ring) {
    const double values[] = {ring->sites - ring->empty, ring->clusters};
    const double offsets[] = {values[0] - self->mean[0], values[1] - self->mean[1]};
    self->count++;
    for (int i = 0; i < 2; i++) {
        self->mean[i] += offsets[i] / self->count;
        for (int k = 0; k < 2; k++)
            self->products[i][k] += offsets[i] * offsets[k] * (1 - 1 / self->count);
    }
}

static void weigh_giants(pfss_stratum *self, pfss_draw *draw, pfss_rng *rng) {
    const int32_t masses[] = {self->low, self->low + (self->high - self->low) / 2, self->high};
    draw->proposal = self->giants;
    for (int k = 0; k < 3; k++) {
        double ln_importances[TRIAL_DRAWS];
        for (int i = 0; i < TRIAL_DRAWS; i++) {
            ln_importances[i] = pfss_draw_condensate(draw, masses[k], rng);
            ln_importances[i] += draw->condensate.length * self->gas.ln_site;
        }
        self->ln_giant[k] = pfss_judge_importances(ln_importances, TRIAL_DRAWS).ln_mean;
    }
}

/* ln x and ln y should be the derivatives of stratum.h, ln(open / empty) and ln(open). If the draws
 * show that they are far from it, this takes a step of Newton's method, and returns the variance
 * that the miss gave ln of the importance. Else it returns 0. */
static double adjust(pfss_balance *gas, const moments *seen, int32_t sites) {
    double empty = sites - seen->mean[0], open = fmax(empty - seen->mean[1], 1), spread = 0;
    const double miss[] = {log(open / empty) - gas->ln_site, log(open / gas->open)};
    double slope[2][2];
    for (int k = 0; k < 2; k++) {
        double of_sites = seen->products[0][k] / seen->count;
        double of_clusters = seen->products[1][k] / seen->count;
        slope[0][k] = (k == 0) + (of_sites + of_clusters) / open - of_sites / empty;
        slope[1][k] = (k == 1) + (of_sites + of_clusters) / open;
        spread += miss[k] * (miss[0] * of_sites + miss[1] * of_clusters);
    }
    double determinant = slope[0][0] * slope[1][1] - slope[0][1] * slope[1][0];
    if (!(spread > 0.4 * TRIAL_DRAWS / seen->count))
        return 0;
    determinant = fmax(determinant, 0.5);
    gas->ln_site += (slope[1][1] * miss[0] - slope[0][1] * miss[1]) / determinant;
    gas->open *= exp((slope[0][0] * miss[1] - slope[1][0] * miss[0]) / determinant);
    return spread;
}

static moments run(const pfss_stratum *self, pfss_stratum_room *room, pfss_folded *ring,
                   pfss_rng *rng, int32_t threshold, double least_ln_z, pfss_stratum_trial *out) {
    double ln_importances[TRIAL_DRAWS], top = -HUGE_VAL;
    moments seen = {0};
    int count = 0;
    while (count < (top < least_ln_z && seen.count > 0 ? FEWEST_DRAWS : TRIAL_DRAWS)) {
        double ln_importance = ln_importances[count++] = pfss_stratum_draw(self, room, rng, ring);
        if (!isfinite(ln_importance))
            continue;
        top = fmax(top, ln_importance);
        pfss_measurement measured;
        pfss_measure_folded(self->weights, ring, threshold, &measured);
        add_moments(&seen, ring);
        for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
            out->mean[i] += (measured.values[i] - out->mean[i]) / seen.count;
    }
    pfss_importances found = pfss_judge_importances(ln_importances, count);
    out->ln_z = found.ln_mean;
    out->acceptance = found.acceptance;
    return seen;
}

pfss_status pfss_stratum_try(pfss_stratum *self, const pfss_cluster_survey *survey,
                             int32_t threshold, double least_ln_z, pfss_stratum_trial *out) {
    *out = (pfss_stratum_trial){.ln_z = -INFINITY};
    pfss_stratum_needs needs = {0};
    pfss_stratum_add_needs(self, &needs);
    pfss_stratum_room room;
    pfss_folded ring = {0};
    pfss_rng rng;
    pfss_rng_seed(&rng, 0, (uint64_t)self->low);
    pfss_status status = pfss_stratum_room_init(&room, &needs, survey->loops);
    if (status == PFSS_OK)
        status = pfss_folded_init(&ring, self->sites);
    for (int trial = 1; status == PFSS_OK; trial++) {
        *out = (pfss_stratum_trial){.ln_z = -INFINITY};
        if (self->giants)
            weigh_giants(self, &room.giant, &rng);
        if (isfinite(self->ln_giant[0] + self->ln_giant[1] + self->ln_giant[2]))
            status = pfss_stratum_fill(self, survey);
        if (status != PFSS_OK || !self->running)
            break;
        moments seen = run(self, &room, &ring, &rng, threshold, least_ln_z, out);
        pfss_balance better = self->gas;
        out->slack = seen.count > 2 ? adjust(&better, &seen, self->sites) : 0;
        if (out->slack == 0 || out->ln_z + out->slack < least_ln_z || trial == MOST_TRIALS)
            break;
        self->gas = better;
        pfss_stratum_empty(self);
    }
    pfss_stratum_room_free(&room);
    pfss_folded_free(&ring);
    return status;
}
