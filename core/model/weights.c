#include "core/model/weights.h"

pfss_status pfss_weights_init(pfss_weights *self, const pfss_model *model, int32_t largest) {
    int32_t size = largest < PFSS_MAX_TABLE ? largest + 1 : PFSS_MAX_TABLE;
    double *tables = malloc(3 * (size_t)size * sizeof *tables);
    *self = (pfss_weights){.model = *model};
    if (!tables)
        return PFSS_ERR_NO_MEMORY;
    self->size = size;
    self->ln_k = tables;
    self->ln_p = self->ln_k + size;
    self->rise = self->ln_p + size;
    for (int32_t i = 0; i < size; i++) {
        self->ln_k[i] = pfss_model_ln_k(model, i);
        self->ln_p[i] = pfss_model_ln_p(model, i);
    }
    for (int32_t i = 0; i < size; i++)
        self->rise[i] = pfss_weights_site(self, i + 1) - self->ln_p[i];
    return PFSS_OK;
}

void pfss_weights_free(pfss_weights *self) {
    free(self->ln_k);
    *self = (pfss_weights){0};
}

double pfss_weights_ring(const pfss_weights *self, const int32_t *occupations, int32_t sites) {
    double site_sum = 0;
    double bond_sum = 0;
    int32_t left = occupations[sites - 1];
    for (int32_t i = 0; i < sites; i++) {
        site_sum += pfss_weights_site(self, occupations[i]);
        bond_sum += pfss_weights_bond(self, left, occupations[i]);
        left = occupations[i];
    }
    return site_sum + bond_sum;
}
