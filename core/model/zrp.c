/* The zero-range process, in which neighbours do not matter. */
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

#include "core/model/family.h"

enum { B, PARAMETER_COUNT };

static double ln_k(const pfss_model *model, int32_t step) {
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
static double ln_p(const pfss_model *model, int32_t occupation) {
    double b = model->parameters[B];
    return ln_rising_factorial(1, b) - ln_rising_factorial(occupation + 1.0, b);
}

static pfss_condensation condensation(const pfss_model *model) {
    return model->parameters[B] <= 2 ? PFSS_NEVER_CONDENSES : PFSS_CONDENSES;
}

/* Its tail falls as m^-b, too slowly for any cut-off, but the sums have closed forms. */
static pfss_gas critical_gas(const pfss_model *model) {
    double b = model->parameters[B];
    pfss_gas gas = {.state = PFSS_DENSITY_SETTLED,
                    .critical_density = 1 / (b - 2),
                    .ln_eigenvalue = log(b / (b - 1)),
                    .susceptibility = b > 3 ? pow((b - 1) / (b - 2), 2) / (b - 3) : HUGE_VAL};
    double above = 1 / b;
    while (above > PFSS_HIGH_SHARE) {
        gas.high_level++;
        above *= (gas.high_level + 1) / (gas.high_level + b);
    }
    return gas;
}

static pfss_prediction predict(const pfss_model *model) {
    (void)model;
    return pfss_prediction_of_peak();
}

const pfss_family pfss_zrp_family = {
    .name = "zrp",
    .help = "The zero-range process: K = 1, so the rate does not depend on the neighbours.",
    .parameter_count = PARAMETER_COUNT,
    .parameters = {[B] = {"b", 0, 100, NAN,
                          "A site with m particles loses one at the rate 1 + b/m."}},
    .ln_k = ln_k,
    .ln_p = ln_p,
    .condensation = condensation,
    .gas = critical_gas,
    .predict = predict,
};
