#include "core/model/family.h"

#include <string.h>

#include "core/serializer.h"

#define ADDRESS(ID, name) &pfss_##name##_family,
const pfss_family *const pfss_families[PFSS_FAMILY_COUNT] = {PFSS_FAMILIES(ADDRESS)};

int pfss_family_find(const char *name) {
    for (int id = 0; name && id < PFSS_FAMILY_COUNT; id++)
        if (strcmp(pfss_families[id]->name, name) == 0)
            return id;
    return -1;
}

double pfss_model_ln_k(const pfss_model *self, int32_t step) {
    return pfss_families[self->family]->ln_k(self, step);
}

double pfss_model_ln_p(const pfss_model *self, int32_t occupation) {
    return pfss_families[self->family]->ln_p(self, occupation);
}

bool pfss_model_is_zero_range(const pfss_model *self) {
    double level = pfss_model_ln_k(self, 0);
    for (int32_t step = 1; step <= self->ln_k.count + 2; step++)
        if (pfss_model_ln_k(self, step) != level)
            return false;
    return pfss_model_ln_k(self, PFSS_MAX_PARTICLES) == level;
}

bool pfss_model_is_always_fluid(const pfss_model *self) {
    const pfss_family *family = pfss_families[self->family];
    return !family->takes_lists && family->condensation(self) == PFSS_NEVER_CONDENSES;
}

bool pfss_gas_is_of_list(const pfss_model *model, const pfss_gas *gas) {
    return pfss_families[model->family]->takes_lists && gas->state == PFSS_DENSITY_SETTLED &&
           pfss_model_is_zero_range(model);
}

pfss_prediction pfss_predict(const pfss_model *model, const pfss_gas *gas) {
    const pfss_family *family = pfss_families[model->family];
    if (!family->predict)
        return pfss_prediction_without_exponent(PFSS_PREDICTED_UNKNOWN);
    if (gas->state == PFSS_DENSITY_NONE)
        return pfss_prediction_without_exponent(PFSS_PREDICTED_FLUID);
    return family->predict(model);
}

static uint64_t hash_reals(uint64_t hash, const double *values, int32_t count) {
    hash = pfss_hash_word(hash, (uint64_t)count);
    for (int32_t i = 0; i < count; i++)
        hash = pfss_hash_real(hash, values[i]);
    return hash;
}

uint64_t pfss_model_hash(const pfss_model *self) {
    const pfss_family *family = pfss_families[self->family];
    uint64_t hash = hash_reals(self->family, self->parameters, family->parameter_count);
    if (family->takes_lists) {
        hash = hash_reals(hash, self->ln_k.values, self->ln_k.count);
        hash = hash_reals(hash, self->ln_p.values, self->ln_p.count);
    }
    return hash;
}
