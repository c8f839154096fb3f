/* Rank-normalised split R-hat, the larger of its bulk and folded forms
 * (Vehtari, Gelman, Simpson, Carpenter and Buerkner, Bayesian Analysis 16 (2021) 667). */
#ifndef PFSS_CORE_STATS_RHAT_H
#define PFSS_CORE_STATS_RHAT_H

#include <stdint.h>

#include "core/status.h"

/* What chains that are stuck at different values get, in place of infinity. */
#define PFSS_LARGEST_RHAT 1000.0

/* `draws` holds the finite values of one chain after another; their lengths may differ.
 * Equal values give 1. Chains of under four draws are not compared; NAN if there is no other. */
pfss_status pfss_rhat(const double *draws, const int32_t *lengths, int32_t chains, double *out);

#endif
