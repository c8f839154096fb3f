/* What the exact sums add up. Every site is like every other, so each total looks at site 0 and
 * its bond to the left only. All terms are positive, so nothing cancels. */
#ifndef PFSS_CORE_METHODS_EXACT_TOTALS_H
#define PFSS_CORE_METHODS_EXACT_TOTALS_H

#include "core/measure/tally.h"
#include "core/methods/exact/wide.h"

enum {
    PFSS_TOTAL_Z,      /* the weight of all rings */
    PFSS_TOTAL_Z_LESS, /* of all rings with one particle fewer */
    PFSS_TOTAL_EMPTY,  /* of the rings whose site 0 is empty */
    PFSS_TOTAL_GAINS,  /* of all rings, times site 0's ln p and ln K where those are positive */
    PFSS_TOTAL_LOSSES, /* the same for minus the negative ones */
    PFSS_TOTAL_BINS,   /* from here on: by site 0's occupation, in the bins of a pfss_scale_tally */
    /* From here on, in the same bins: by the length of the run that begins after site 0. */
    PFSS_TOTAL_RUNS = PFSS_TOTAL_BINS + PFSS_SCALE_BINS,
    PFSS_TOTAL_COUNT = PFSS_TOTAL_RUNS + PFSS_SCALE_BINS
};

typedef struct {
    pfss_wide of[PFSS_TOTAL_COUNT];
    double roundings;    /* the most that one ring's weight went through */
    double largest_gain; /* the largest ln p or ln K that was met, or 0 */
} pfss_totals;

static inline void pfss_totals_add_ln(pfss_totals *self, pfss_wide weight, double ln_factor) {
    pfss_wide_add(&self->of[ln_factor > 0 ? PFSS_TOTAL_GAINS : PFSS_TOTAL_LOSSES],
                  pfss_wide_scale(weight, fabs(ln_factor)));
    self->largest_gain = fmax(self->largest_gain, ln_factor);
}

/* A run is a row of sites above the ring's lowest occupation. A ring that lies wholly above the
 * threshold counts as one run instead, as it does for the condensate. */
static inline void pfss_totals_add_run(pfss_totals *self, pfss_wide weight, int32_t length) {
    pfss_wide_add(&self->of[PFSS_TOTAL_RUNS + pfss_scale_tally_bin(length)], weight);
}

static inline int32_t pfss_lowest_occupation(const int32_t *ring, int32_t sites) {
    int32_t lowest = ring[0];
    for (int32_t site = 1; site < sites; site++)
        lowest = ring[site] < lowest ? ring[site] : lowest;
    return lowest;
}

/* Independent draws, made side by side so that they share one pass over the tables. At all times
 * each row holds the point's particles. */
typedef struct {
    int32_t sites, count;
    int32_t *rings;
} pfss_batch;

static inline int32_t *pfss_batch_at(const pfss_batch *self, int32_t index) {
    return self->rings + (size_t)index * (size_t)self->sites;
}

#endif
