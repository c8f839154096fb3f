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

/* Each site has the bond on its left. Empty ones count as if between empty sites, and the last
 * site of a cluster makes up the difference. */
double pfss_weights_ring(const pfss_weights *self, const int32_t *occupations, int32_t sites) {
    double site_sum = 0, left_sum = 0, right_sum = 0;
    int32_t empty = sites;
    PFSS_FOR_OCCUPIED (at, occupations, sites) {
        int32_t here = occupations[at.site];
        int32_t left = occupations[(at.site > 0 ? at.site : sites) - 1];
        bool is_last = occupations[at.site + 1 < sites ? at.site + 1 : 0] == 0;
        site_sum += pfss_weights_site(self, here);
        left_sum += pfss_weights_bond(self, left, here);
        right_sum += pfss_weights_step(self, here & -(int32_t)is_last) - self->ln_k[0];
        empty--;
    }
    return (site_sum + empty * self->ln_p[0]) + (left_sum + right_sum + empty * self->ln_k[0]);
}
