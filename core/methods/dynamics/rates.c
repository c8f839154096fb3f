#include "core/methods/dynamics/rates.h"

enum { MAX_SIZE = 1 << 16 };

static int32_t size_for(int32_t particles) {
    int32_t size = 2;
    while (size <= particles && size < MAX_SIZE)
        size *= 2;
    return size;
}

static double factor(double ln_factor) {
    return 3 * fabs(ln_factor) < PFSS_LN_HUGE_RATE ? exp(ln_factor) : (double)NAN;
}

size_t pfss_rates_memory(int32_t particles) {
    return 3 * (size_t)size_for(particles) * sizeof(double);
}

pfss_status pfss_rates_init(pfss_rates *self, const pfss_weights *weights, int32_t particles) {
    *self = (pfss_rates){.size = size_for(particles), .site = malloc(pfss_rates_memory(particles))};
    if (!self->site)
        return PFSS_ERR_NO_MEMORY;
    self->bond = self->site + 2 * (size_t)self->size;
    self->site[0] = 0;
    for (int32_t m = 1; m < self->size; m++)
        self->site[m] = factor(pfss_weights_site(weights, m - 1) - pfss_weights_site(weights, m));
    for (int32_t step = 1 - self->size; step < self->size; step++)
        self->bond[step] =
            factor(pfss_weights_step(weights, step - 1) - pfss_weights_step(weights, step));
    return PFSS_OK;
}

void pfss_rates_free(pfss_rates *self) {
    free(self->site);
    *self = (pfss_rates){0};
}
