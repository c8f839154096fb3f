/* The hop rate as a product of three tabulated factors, which spares an exp() for each site:
 *
 *     u = p(m - 1) / p(m)  *  K(|m - 1 - l|) / K(|m - l|)  *  K(|m - 1 - r|) / K(|m - r|) */
#ifndef PFSS_CORE_METHODS_DYNAMICS_RATES_H
#define PFSS_CORE_METHODS_DYNAMICS_RATES_H

#include <math.h>

#include "core/model/weights.h"

/* No product from the tables exceeds e^this, and the rates of a whole ring can still be summed
 * and multiplied by the longest time. */
enum { PFSS_LN_HUGE_RATE = 600 };

typedef struct {
    int32_t size; /* a power of two */
    double *site; /* by m */
    double *bond; /* by m - neighbour, from 1 - size on */
} pfss_rates;

pfss_status pfss_rates_init(pfss_rates *self, const pfss_weights *weights, int32_t particles);
void pfss_rates_free(pfss_rates *self);
size_t pfss_rates_memory(int32_t particles);

/* NAN where an occupation or a factor is beyond the tables: then use pfss_weights_ln_rate. */
static inline double pfss_rates_look_up(const pfss_rates *self, int32_t left, int32_t occupation,
                                        int32_t right) {
    if ((left | occupation | right) >= self->size)
        return NAN;
    return self->site[occupation] *
           (self->bond[occupation - left] * self->bond[occupation - right]);
}

#endif
