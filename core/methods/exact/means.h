/* From the exact totals to a point's result. */
#ifndef PFSS_CORE_METHODS_EXACT_MEANS_H
#define PFSS_CORE_METHODS_EXACT_MEANS_H

#include "core/methods/exact/totals.h"
#include "core/methods/summary.h"

/* Replaces what the draws gave for ln Z, hop_rate, empty_fraction, log_weight and the histogram of
 * occupations by the sums. The other errors widen by what the sums show the draws to have missed.
 */
pfss_status pfss_exact_fill_summary(const pfss_point *point, const pfss_totals *totals,
                                    const pfss_cutoffs *cutoffs, const pfss_scale_tally *drawn_runs,
                                    pfss_summary *summary);

#endif
