/* What one configuration says about the steady state's hop rate, Z(N, M - 1) / Z(N, M).
 *
 * The mean of the sites' rates has that average too, but under stiff weights states that no run
 * ever meets carry most of it. This has the same average without their help. */
#ifndef PFSS_CORE_MEASURE_HOP_RATE_H
#define PFSS_CORE_MEASURE_HOP_RATE_H

#include <stdbool.h>

#include "core/measure/folded.h"

/* `portable` keeps it from using AVX-512, which changes the speed and never the bits. */
double pfss_hop_rate_estimate(const pfss_weights *weights, const int32_t *occupations,
                              int32_t sites, bool portable);
/* The same average from rings of three or more sites that are all folded. */
double pfss_hop_rate_of_folded(const pfss_weights *weights, const pfss_folded *ring);

/* The factor by which one more particle on a site changes the ring's weight, capped so that a
 * ring's sum of them stays finite. */
double pfss_site_gain(const pfss_weights *weights, int32_t left, int32_t here, int32_t right);

#endif
