#include "core/model/model.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

#include "core/serializer.h"

/* 0^0 counts as 0, which makes a zero exponent the limit from above. */
static double power(int32_t base, double exponent) {
    return base == 0 ? 0 : pow(base, exponent);
}

static double waclaw_ln_k(const pfss_model *model, int32_t step) {
    return -model->parameters[PFSS_WACLAW_A] * power(step, model->parameters[PFSS_WACLAW_BETA]);
}

static double waclaw_ln_p(const pfss_model *model, int32_t occupation) {
    return -model->parameters[PFSS_WACLAW_B] *
           power(occupation, model->parameters[PFSS_WACLAW_GAMMA]);
}

static double evans_ln_k(const pfss_model *model, int32_t step) {
    return -model->parameters[PFSS_EVANS_J] * step;
}

static double evans_ln_p(const pfss_model *model, int32_t occupation) {
    return occupation == 0 ? model->parameters[PFSS_EVANS_U] : 0;
}

static double zrp_ln_k(const pfss_model *model, int32_t step) {
    (void)model;
    (void)step;
    return 0;
}

static double stirling_remainder(double x) {
    return (1.0 / 12 - (1.0 / 360 - 1 / (1260 * x * x)) / (x * x)) / x;
}

/* ln Gamma(a + b) - ln Gamma(a). At large a the difference cancels, in GSL's lnpoch too. */
static double ln_rising_factorial(double a, double b) {
    if (a < 50)
        return gsl_sf_lngamma(a + b) - gsl_sf_lngamma(a);
    return (a - 0.5) * log1p(b / a) + b * (log(a + b) - 1) +
           (stirling_remainder(a + b) - stirling_remainder(a));
}

/* prod_{k<=m} k / (k + b) */
static double zrp_ln_p(const pfss_model *model, int32_t occupation) {
    double b = model->parameters[PFSS_ZRP_B];
    return ln_rising_factorial(1, b) - ln_rising_factorial(occupation + 1.0, b);
}

static double list_at(pfss_list list, int32_t index) {
    int32_t last = list.count - 1;
    if (index <= last)
        return list.values[index];
    double step = last > 0 ? list.values[last] - list.values[last - 1] : 0;
    return list.values[last] + step * (index - last);
}

static double table_ln_k(const pfss_model *model, int32_t step) {
    return list_at(model->ln_k, step);
}

static double table_ln_p(const pfss_model *model, int32_t occupation) {
    return list_at(model->ln_p, occupation);
}

const pfss_family pfss_families[PFSS_FAMILY_COUNT] = {
    [PFSS_WACLAW] =
        {"waclaw",
         4,
         {{"beta", 0, 4, NAN}, {"gamma", 0, 4, NAN}, {"a", 0, 100, 1}, {"b", 0, 100, 1}},
         false,
         waclaw_ln_k,
         waclaw_ln_p},
    [PFSS_EVANS] =
        {"evans", 2, {{"J", 0, 100, 1}, {"U", -100, 100, 1}}, false, evans_ln_k, evans_ln_p},
    [PFSS_ZRP] = {"zrp", 1, {{"b", 0, 100, NAN}}, false, zrp_ln_k, zrp_ln_p},
    [PFSS_TABLE] = {"table", 0, {{0}}, true, table_ln_k, table_ln_p},
};

double pfss_model_ln_k(const pfss_model *self, int32_t step) {
    return pfss_families[self->family].ln_k(self, step);
}

double pfss_model_ln_p(const pfss_model *self, int32_t occupation) {
    return pfss_families[self->family].ln_p(self, occupation);
}

static uint64_t hash_reals(uint64_t hash, const double *values, int32_t count) {
    hash = pfss_hash_word(hash, (uint64_t)count);
    for (int32_t i = 0; i < count; i++)
        hash = pfss_hash_real(hash, values[i]);
    return hash;
}

uint64_t pfss_model_hash(const pfss_model *self) {
    const pfss_family *family = &pfss_families[self->family];
    uint64_t hash = hash_reals(self->family, self->parameters, family->parameter_count);
    if (family->takes_lists) {
        hash = hash_reals(hash, self->ln_k.values, self->ln_k.count);
        hash = hash_reals(hash, self->ln_p.values, self->ln_p.count);
    }
    return hash;
}
