/* The rate tree's slower twin, for rates too large for a double: it holds their logarithms.
 * A peak of 10^5 particles at beta = 2 loses its first one at the rate e^400000. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_LOG_TREE_H
#define PFSS_CORE_METHODS_DYNAMICS_LOG_TREE_H

#include "core/rng.h"

typedef struct {
    size_t sites;
    double *ln_sums; /* node k has the children 2k and 2k + 1; site i is node sites + i */
} pfss_log_tree;

/* All rates start at 0, whose logarithm is -INFINITY. */
pfss_status pfss_log_tree_init(pfss_log_tree *self, int32_t sites);
void pfss_log_tree_free(pfss_log_tree *self);

void pfss_log_tree_set(pfss_log_tree *self, int32_t site, double ln_rate);
/* The tree must not be empty. */
int32_t pfss_log_tree_pick(const pfss_log_tree *self, pfss_rng *rng);

static inline double pfss_log_tree_ln_total(const pfss_log_tree *self) {
    return self->ln_sums[1];
}

/* ln(e^a + e^b) */
double pfss_log_add(double a, double b);
/* True with probability e^ln_second / (e^ln_first + e^ln_second). */
bool pfss_log_prefers_second(double ln_first, double ln_second, pfss_rng *rng);

#endif
