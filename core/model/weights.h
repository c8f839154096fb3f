/* A model's log-weights, tabulated for small arguments and computed for the rest.
 * Both ways give the same value, so the table's size changes speed and memory only. */
#ifndef PFSS_CORE_MODEL_WEIGHTS_H
#define PFSS_CORE_MODEL_WEIGHTS_H

#include <stdlib.h>

#include "core/model/model.h"
#include "core/status.h"

enum { PFSS_MAX_TABLE = 1 << 19, PFSS_MAX_GAIN_STEP = 1 << 11 };
/* Three gains up to e^200 cannot overflow, and neither can a ring's sum of such products. */
#define PFSS_LARGEST_LN_GAIN 200.0

typedef struct {
    pfss_model model;
    int32_t size;
    double *ln_k, *ln_p;
    double *rise; /* ln p(m + 1) - ln p(m) */
    /* p(m + 1) / p(m), and the same of K at steps from -steps to steps; NAN if out of range. */
    double *site_gain, *step_gain;
    int32_t steps;
} pfss_weights;

/* Tabulates 0 .. largest, or PFSS_MAX_TABLE entries if that is fewer. */
pfss_status pfss_weights_init(pfss_weights *self, const pfss_model *model, int32_t largest);
void pfss_weights_free(pfss_weights *self);
size_t pfss_weights_memory(int32_t largest);

static inline double pfss_weights_site(const pfss_weights *self, int32_t occupation) {
    return occupation < self->size ? self->ln_p[occupation]
                                   : pfss_model_ln_p(&self->model, occupation);
}

/* ln K of a step of either sign. */
static inline double pfss_weights_step(const pfss_weights *self, int32_t step) {
    int32_t size = abs(step);
    return size < self->size ? self->ln_k[size] : pfss_model_ln_k(&self->model, size);
}

static inline double pfss_weights_bond(const pfss_weights *self, int32_t left, int32_t right) {
    return pfss_weights_step(self, left - right);
}

/* ln u: the rate at which a particle leaves a site with occupation >= 1. */
static inline double pfss_weights_ln_rate(const pfss_weights *self, int32_t left,
                                          int32_t occupation, int32_t right) {
    int32_t after = occupation - 1;
    return (pfss_weights_site(self, after) - pfss_weights_site(self, occupation)) +
           ((pfss_weights_bond(self, after, left) - pfss_weights_bond(self, occupation, left)) +
            (pfss_weights_bond(self, after, right) - pfss_weights_bond(self, occupation, right)));
}

/* ln of the weight of a whole ring. */
double pfss_weights_ring(const pfss_weights *self, const int32_t *occupations, int32_t sites);

#endif
