/* One chain's counts for the histograms, in bins of bounded number. */
#ifndef PFSS_CORE_MEASURE_TALLY_H
#define PFSS_CORE_MEASURE_TALLY_H

#include "core/serializer.h"

/* Occupations span many scales: the bins are exact below 128 and then grow with the value. */
enum { PFSS_BINS_PER_DOUBLING = 64, PFSS_SCALE_BINS = 26 * PFSS_BINS_PER_DOUBLING };

typedef struct {
    int32_t used; /* bins that the largest possible value needs */
    uint64_t counts[PFSS_SCALE_BINS];
} pfss_scale_tally;

void pfss_scale_tally_init(pfss_scale_tally *self, int32_t largest);
/* Counts the occupation of each site, and the mass of each run of sites above the threshold.
 * Returns that of the second heaviest run, or 0. */
int32_t pfss_scale_tally_add_ring(pfss_scale_tally *of_sites, pfss_scale_tally *of_runs,
                                  const int32_t *occupations, int32_t sites, int32_t threshold);
void pfss_scale_tally_serialize(pfss_scale_tally *self, pfss_serializer *serializer);
void pfss_scale_tally_halve(pfss_scale_tally *self);
int32_t pfss_scale_tally_bin(int32_t value);
/* The smallest value of a bin, for bins 0 to PFSS_SCALE_BINS. */
int64_t pfss_scale_tally_edge(int32_t bin);

/* Extensions and masses lie around a value that is not known beforehand: the bins cover the range
 * seen so far, and double in width when it outgrows them. All zero is an empty tally. */
enum { PFSS_WINDOW_BINS = 256 };

typedef struct {
    bool started;
    int32_t lowest, highest;
    double weights[PFSS_WINDOW_BINS]; /* a value's bin is (value >> shift) % PFSS_WINDOW_BINS */
} pfss_window_tally;

void pfss_window_tally_add(pfss_window_tally *self, int32_t value, double weight);
void pfss_window_tally_merge(pfss_window_tally *self, const pfss_window_tally *other,
                             double weight);
void pfss_window_tally_halve(pfss_window_tally *self);
void pfss_window_tally_serialize(pfss_window_tally *self, pfss_serializer *serializer);
/* The bins are 2^shift wide. */
int pfss_window_tally_shift(const pfss_window_tally *self);

#endif
