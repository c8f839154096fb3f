#include "core/model/weights.h"

#include <math.h>

#include "core/model/occupied.h"

static int32_t size_for(int32_t largest) {
    return largest < PFSS_MAX_TABLE ? largest + 1 : PFSS_MAX_TABLE;
}

static int32_t steps_for(int32_t largest) {
    return largest < PFSS_MAX_GAIN_STEP ? largest : PFSS_MAX_GAIN_STEP;
}

size_t pfss_weights_memory(int32_t largest) {
    return sizeof(double) * (4 * (size_t)size_for(largest) + 2 * (size_t)steps_for(largest) + 1);
}

static double gain_of(double change) {
    return fabs(change) < PFSS_LARGEST_LN_GAIN ? exp(change) : (double)NAN;
}

pfss_status pfss_weights_init(pfss_weights *self, const pfss_model *model, int32_t largest) {
    int32_t size = size_for(largest);
    double *tables = malloc(pfss_weights_memory(largest));
    *self = (pfss_weights){.model = *model};
    if (!tables)
        return PFSS_ERR_NO_MEMORY;
    self->size = size;
    self->ln_k = tables;
    self->ln_p = self->ln_k + size;
    self->rise = self->ln_p + size;
    self->site_gain = self->rise + size;
    self->steps = steps_for(largest);
    self->step_gain = self->site_gain + size + self->steps;
    for (int32_t i = 0; i < size; i++) {
        self->ln_k[i] = pfss_model_ln_k(model, i);
        self->ln_p[i] = pfss_model_ln_p(model, i);
    }
    for (int32_t i = 0; i < size; i++) {
        self->rise[i] = pfss_weights_site(self, i + 1) - self->ln_p[i];
        self->site_gain[i] = gain_of(self->rise[i]);
    }
    for (int32_t i = -self->steps; i <= self->steps; i++)
        self->step_gain[i] = gain_of(pfss_weights_step(self, i + 1) - pfss_weights_step(self, i));
    return PFSS_OK;
}

void pfss_weights_free(pfss_weights *self) {
    free(self->ln_k);
    *self = (pfss_weights){0};
}

typedef struct {
    double sites, bonds, last_bonds;
} ring_sums;

static inline void add_site(ring_sums *sums, double site, double bond, double last_bond) {
    *sums = (ring_sums){sums->sites + site, sums->bonds + bond, sums->last_bonds + last_bond};
}

/* Each site has the bond on its left. Empty ones count as if between empty sites, and the last
 * site of a cluster makes up the difference. */
double pfss_weights_ring(const pfss_weights *self, const int32_t *occupations, int32_t sites) {
    const double *ln_k = self->ln_k, *ln_p = self->ln_p, level = ln_k[0];
    ring_sums sums = {0};
    int32_t empty = sites;
    pfss_occupied batch;
    for (pfss_occupied_start(&batch, occupations, sites, 1); pfss_occupied_next(&batch);) {
        const int32_t *here = batch.at[PFSS_HERE];
        int32_t *step = batch.at[PFSS_LEFT], *drop = batch.at[PFSS_RIGHT], beyond = 0;
        for (int32_t i = 0, size = self->size, count = batch.count; i < count; i++) {
            step[i] = abs(here[i] - step[i]);
            drop[i] = here[i] & -(drop[i] == 0);
            beyond |= (here[i] >= size) | (step[i] >= size);
        }
        for (int32_t i = 0; !beyond && i < batch.count; i++)
            add_site(&sums, ln_p[here[i]], ln_k[step[i]], ln_k[drop[i]] - level);
        for (int32_t i = 0; beyond && i < batch.count; i++)
            add_site(&sums, pfss_weights_site(self, here[i]), pfss_weights_step(self, step[i]),
                     pfss_weights_step(self, drop[i]) - level);
        empty -= batch.count;
    }
    return (sums.sites + empty * ln_p[0]) + (sums.bonds + sums.last_bonds + empty * level);
}
