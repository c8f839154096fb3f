/* The weights of Evans, Hanney and Majumdar: every step costs the same, and empty sites gain. */
#include <math.h>

#include "core/model/family.h"

enum { J, U, PARAMETER_COUNT };

static double ln_k(const pfss_model *model, int32_t step) {
    return -model->parameters[J] * step;
}

static double ln_p(const pfss_model *model, int32_t occupation) {
    return occupation == 0 ? model->parameters[U] : 0;
}

static pfss_condensation condensation(const pfss_model *model) {
    const double *is = model->parameters;
    return is[U] <= 0 || is[J] <= -log1p(-exp(-is[U])) ? PFSS_NEVER_CONDENSES : PFSS_CONDENSES;
}

static pfss_prediction predict(const pfss_model *model) {
    return pfss_prediction_of_evans(model->parameters[J], model->parameters[U]);
}

const pfss_family pfss_evans_family = {
    .name = "evans",
    .help = "The weights of Evans, Hanney and Majumdar, whose dome is known exactly.",
    .parameter_count = PARAMETER_COUNT,
    .parameters = {[J] = {"J", 0, 100, 1, "K(x) = exp(−J x)"},
                   [U] = {"U", -100, 100, 1, "p(0) = exp(U), and else p(m) = 1"}},
    .ln_k = ln_k,
    .ln_p = ln_p,
    .condensation = condensation,
    .predict = predict,
};
