/* What one configuration says about the steady state's hop rate, Z(N, M - 1) / Z(N, M).
 *
 * The mean of the sites' rates has that average too, but under stiff weights states that no run
 * ever meets carry most of it. This has the same average without their help. */
#ifndef PFSS_CORE_MEASURE_HOP_RATE_H
#define PFSS_CORE_MEASURE_HOP_RATE_H

#include "core/model/weights.h"

double pfss_hop_rate_estimate(const pfss_weights *weights, const int32_t *occupations,
                              int32_t sites);

#endif
