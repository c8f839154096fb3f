#include "core/methods/direct/proposal.h"

#include <gsl/gsl_sf_gamma.h>
#include <string.h>

#include "core/measure/condensate.h"

static size_t odds_count(int32_t highest) {
    return pfss_odds_count(highest > 2 * PFSS_PLATEAU_REACH ? highest : 2 * PFSS_PLATEAU_REACH + 1);
}

pfss_status pfss_draw_init(pfss_draw *self, const pfss_proposal *proposal,
                           const pfss_loops *loops) {
    size_t sites = (size_t)proposal->sites;
    *self = (pfss_draw){
        .proposal = proposal,
        .walker = {loops, calloc(odds_count(proposal->dome.highest), sizeof(uint32_t)), 0, 0},
        .gas = {.heights = calloc(sites + PFSS_LONGEST_OPENING, sizeof(int32_t))},
        .ring = calloc(2 * sites + 1, sizeof(int32_t)),
        .marks = calloc(sites / 64 + 1, sizeof(uint64_t))};
    return self->walker.odds && self->gas.heights && self->ring && self->marks ? PFSS_OK
                                                                               : PFSS_ERR_NO_MEMORY;
}

void pfss_draw_free(pfss_draw *self) {
    free(self->walker.odds);
    free(self->gas.heights);
    free(self->ring);
    free(self->marks);
    *self = (pfss_draw){0};
}

size_t pfss_draw_memory(int32_t sites, int32_t highest) {
    return sizeof(uint32_t) * odds_count(highest) + 13 * ((size_t)sites + 8);
}

/* The span fell between what the clusters reach without the last one, and with it. */
static double ln_stopping_probability(const pfss_proposal *self, const pfss_clusters *gas) {
    double scale = 0.7071067811865476 / self->span_deviation;
    double to = (pfss_clusters_span(&self->gas, gas->length, gas->count) - self->span) * scale;
    double before = pfss_clusters_span(&self->gas, gas->length - gas->last_length, gas->count - 1);
    double from = gas->count > 0 ? (before - self->span) * scale : -HUGE_VAL;
    return log(0.5 * (to > 0 ? erfc(from) - erfc(to) : erfc(-to) - erfc(-from)));
}

static double ln_condensate_weight(const pfss_draw *self) {
    const pfss_weights *weights = &self->proposal->weights;
    const int32_t *heights = self->condensate.heights;
    int32_t length = self->condensate.length;
    double sites = 0, bonds = pfss_relative_step(weights, heights[length - 1]);
    for (int32_t i = 0, before = 0; i < length; before = heights[i++]) {
        sites += pfss_relative_site(weights, heights[i]);
        bonds += pfss_relative_step(weights, heights[i] - before);
    }
    return sites + bonds;
}

/* `ln_condensate` is ln(weight / probability) of the condensate. */
static double ln_importance(const pfss_draw *self, double ln_condensate) {
    const pfss_proposal *proposal = self->proposal;
    const pfss_weights *weights = &proposal->weights;
    int32_t clusters = self->gas.count;
    int32_t places = proposal->sites - self->condensate.length - (self->gas.length - clusters) - 1;
    if (places < clusters)
        return -INFINITY;
    double ways = gsl_sf_lnchoose((unsigned)places, (unsigned)clusters) + log(proposal->sites);
    return proposal->sites * (weights->ln_p[0] + weights->ln_k[0]) + ways +
           (self->gas.ln_ratio - ln_stopping_probability(proposal, &self->gas)) + ln_condensate;
}

double pfss_draw_condensate(pfss_draw *self, int32_t mass, pfss_rng *rng) {
    const pfss_proposal *from = self->proposal;
    self->condensate =
        (pfss_columns){.middle = self->ring + from->sites, .room = from->sites, .mass = mass};
    double ln_probability =
        from->has_plateau ? pfss_plateau_draw(&from->plateau, rng, &self->walker, &self->condensate)
                          : pfss_dome_draw(&from->dome, rng, &self->walker, &self->condensate);
    return isnan(ln_probability) ? -HUGE_VAL : ln_condensate_weight(self) - ln_probability;
}

double pfss_draw_weigh_condensate(pfss_draw *self) {
    const pfss_proposal *from = self->proposal;
    return ln_condensate_weight(self) -
           (from->has_plateau
                ? pfss_plateau_ln_probability(&from->plateau, &self->walker, &self->condensate)
                : pfss_dome_ln_probability(&from->dome, &self->walker, &self->condensate));
}

double pfss_draw_next(pfss_draw *self, pfss_rng *rng) {
    const pfss_proposal *proposal = self->proposal;
    double radius = sqrt(2 * pfss_rng_exponential(rng));
    double normal = radius * cos(6.283185307179586 * pfss_rng_unit(rng));
    bool fits =
        pfss_clusters_draw(&proposal->gas, proposal->span + proposal->span_deviation * normal,
                           proposal->sites, rng, &self->gas);
    self->walker.work += 300 + 8 * (int64_t)(fits ? self->gas.length : proposal->sites);
    if (!fits || proposal->particles - self->gas.mass <= self->gas.heaviest)
        return -INFINITY;
    double drawn = pfss_draw_condensate(self, proposal->particles - (int32_t)self->gas.mass, rng);
    return isfinite(drawn) ? ln_importance(self, drawn) : -HUGE_VAL;
}

void pfss_draw_place(pfss_draw *self, pfss_rng *rng, int32_t *occupations) {
    int32_t sites = self->proposal->sites, turn = pfss_rng_below(rng, sites);
    int32_t *ring = self->ring, length = self->condensate.length;
    self->condensate.heights =
        memmove(ring, self->condensate.heights, (size_t)length * sizeof *ring);
    pfss_clusters_place(&self->gas, sites - length, rng, self->marks, ring + length);
    memcpy(occupations + turn, ring, (size_t)(sites - turn) * sizeof *ring);
    memcpy(occupations, ring + (sites - turn), (size_t)turn * sizeof *ring);
    self->walker.work += sites / 4 + 8 * (int64_t)self->gas.count;
}

double pfss_draw_weigh(pfss_draw *self, const int32_t *occupations) {
    const pfss_proposal *proposal = self->proposal;
    int32_t sites = proposal->sites;
    pfss_condensate heaviest = pfss_condensate_find(occupations, sites, 0);
    self->walker.work += 4 * (int64_t)sites;
    if (heaviest.length == 0 || heaviest.length == sites)
        return INFINITY;
    int32_t *ring = self->ring;
    memcpy(ring, occupations + heaviest.first, (size_t)(sites - heaviest.first) * sizeof *ring);
    memcpy(ring + (sites - heaviest.first), occupations, (size_t)heaviest.first * sizeof *ring);
    self->condensate =
        (pfss_columns){.mass = heaviest.mass, .heights = ring, .length = heaviest.length};
    self->gas.length = 0;
    for (int32_t i = heaviest.length + 1; i < sites; i++) {
        self->gas.heights[self->gas.length] = ring[i];
        self->gas.length += (ring[i] | ring[i - 1]) > 0;
    }
    if (!pfss_clusters_weigh(&proposal->gas, &self->gas) || self->gas.heaviest >= heaviest.mass)
        return INFINITY;
    return ln_importance(self, pfss_draw_weigh_condensate(self));
}

/* A chain in its steady state accepts with the mean of min(w, w') over the mean of w. */
pfss_importances pfss_judge_importances(double *ln_importances, int count) {
    double top = -INFINITY, sum = 0, accepted = 0;
    for (int i = 0; i < count; i++)
        top = fmax(top, ln_importances[i]);
    if (!isfinite(top))
        return (pfss_importances){-INFINITY, 0};
    double *importances = ln_importances;
    for (int i = 0; i < count; i++) {
        importances[i] = exp(ln_importances[i] - top);
        sum += importances[i];
        for (int k = 0; k < i; k++)
            accepted += 2 * fmin(importances[i], importances[k]);
    }
    return (pfss_importances){top + log(sum / count), accepted / (sum * (count - 1))};
}
