/* The weights of Waclaw, Sopik, Janke and Meyer-Ortmanns, whose exponents tune the shape. */
#include <math.h>

#include "core/model/family.h"

enum { BETA, GAMMA, A, B, PARAMETER_COUNT };

/* 0^0 counts as 0, which makes a zero exponent the limit from above. */
static double power(int32_t base, double exponent) {
    return base == 0 ? 0 : pow(base, exponent);
}

static double ln_k(const pfss_model *model, int32_t step) {
    return -model->parameters[A] * power(step, model->parameters[BETA]);
}

static double ln_p(const pfss_model *model, int32_t occupation) {
    return -model->parameters[B] * power(occupation, model->parameters[GAMMA]);
}

static pfss_condensation condensation(const pfss_model *model) {
    const double *is = model->parameters;
    bool fluid = is[GAMMA] >= 1 || is[B] == 0 || (is[GAMMA] == 0 && (is[A] == 0 || is[BETA] == 0));
    return fluid ? PFSS_NEVER_CONDENSES : PFSS_MAY_CONDENSE;
}

/* The exponents of -ln P against M_c for the best smooth shape and the best rectangle. */
static double relative_deviation(double beta, double gamma) {
    if (beta <= 0.5 || beta <= gamma)
        return NAN;
    double smooth = (gamma * beta + beta - gamma) / (2 * beta - gamma);
    double rectangular = beta / (beta - gamma + 1);
    return (smooth - rectangular) / rectangular;
}

static pfss_prediction predict(const pfss_model *model) {
    double beta = model->parameters[BETA];
    double gamma = model->parameters[GAMMA];
    if (model->parameters[A] == 0 || beta <= gamma)
        return pfss_prediction_of_peak();
    pfss_prediction prediction = pfss_prediction_without_exponent(PFSS_PREDICTED_SMOOTH);
    if (beta < 1)
        prediction = pfss_prediction_of_rectangle((beta - gamma) / (beta - gamma + 1));
    else if (beta == 1 && gamma == 0)
        prediction = pfss_prediction_of_evans(model->parameters[A], model->parameters[B]);
    else
        prediction.alpha = (beta - gamma) / (2 * beta - gamma);
    prediction.r_dev = relative_deviation(beta, gamma);
    return prediction;
}

const pfss_family pfss_waclaw_family = {
    .name = "waclaw",
    .help = "The paper’s weights, named after Waclaw: two exponents tune the condensate’s shape.",
    .parameter_count = PARAMETER_COUNT,
    .parameters = {[BETA] = {"beta", 0, 4, NAN,
                             "K(x) = exp(−a x^β). A larger β resists high steps more."},
                   [GAMMA] = {"gamma", 0, 4, NAN,
                              "p(m) = exp(−b m^γ). Below γ = 1, piling up pays."},
                   [A] = {"a", 0, 100, 1, "The strength of K."},
                   [B] = {"b", 0, 100, 1, "The strength of p."}},
    .ln_k = ln_k,
    .ln_p = ln_p,
    .condensation = condensation,
    .predict = predict,
};
