/* The sampler "exact": sums over all configurations, and independent draws for what is not summed.
 * The sums are most of the work, so the point's first chain does them once and draws for all. */
#ifndef PFSS_CORE_METHODS_EXACT_EXACT_H
#define PFSS_CORE_METHODS_EXACT_EXACT_H

#include "core/methods/chain.h"
#include "core/methods/exact/layer.h"

extern const pfss_method pfss_exact_method;

/* Makes a prepared point use this sampler, if its sums take at most `most_work` and `most_memory`.
 * Otherwise it returns false, and leaves the point as it was. */
bool pfss_exact_adopt(pfss_point *point, double most_work, double most_memory);

/* The result of the sampler "exact" for a prepared point of any method, to hold that method
 * against. *out is NULL if it would take more than about `work`. It has no samples. */
pfss_status pfss_exact_reference(const pfss_point *point, double work, pfss_summary **out);

/* Makes a new chain use other loops. It changes the speed, never the numbers. */
void pfss_exact_use_code(pfss_chain *chain, const pfss_layer_code *code);

#endif
