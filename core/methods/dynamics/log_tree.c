#include "core/methods/dynamics/log_tree.h"

#include <stdlib.h>

double pfss_log_add(double a, double b) {
    double larger = a > b ? a : b;
    double smaller = a > b ? b : a;
    return isinf(smaller) ? larger : larger + log1p(exp(smaller - larger));
}

bool pfss_log_prefers_second(double ln_first, double ln_second, pfss_rng *rng) {
    if (isinf(ln_first) || isinf(ln_second))
        return ln_second > ln_first;
    return pfss_rng_unit(rng) < 0.5 + 0.5 * tanh(0.5 * (ln_second - ln_first));
}

pfss_status pfss_log_tree_init(pfss_log_tree *self, int32_t sites) {
    self->sites = (size_t)sites;
    self->ln_sums = malloc(2 * self->sites * sizeof *self->ln_sums);
    if (!self->ln_sums)
        return PFSS_ERR_NO_MEMORY;
    for (size_t node = 0; node < 2 * self->sites; node++)
        self->ln_sums[node] = -INFINITY;
    return PFSS_OK;
}

void pfss_log_tree_free(pfss_log_tree *self) {
    free(self->ln_sums);
    *self = (pfss_log_tree){0};
}

void pfss_log_tree_set(pfss_log_tree *self, int32_t site, double ln_rate) {
    double ln_sum = ln_rate;
    for (size_t node = self->sites + (size_t)site; self->ln_sums[node] != ln_sum; node /= 2) {
        self->ln_sums[node] = ln_sum;
        if (node == 1)
            break;
        ln_sum = pfss_log_add(ln_sum, self->ln_sums[node ^ 1]);
    }
}

int32_t pfss_log_tree_pick(const pfss_log_tree *self, pfss_rng *rng) {
    size_t node = 1;
    while (node < self->sites) {
        const double *children = self->ln_sums + 2 * node;
        node = 2 * node + pfss_log_prefers_second(children[0], children[1], rng);
    }
    return (int32_t)(node - self->sites);
}
