/* Short ways to write a model in a test, and its critical gas. */
#ifndef PFSS_TESTS_SUPPORT_THEORY_MODELS_H
#define PFSS_TESTS_SUPPORT_THEORY_MODELS_H

#include <criterion/criterion.h>

#include "core/theory/gas.h"

#define COUNT(array) ((int32_t)(sizeof(array) / sizeof *(array)))

static inline pfss_model waclaw_with(double beta, double gamma, double a, double b) {
    return (pfss_model){.family = PFSS_WACLAW, .parameters = {beta, gamma, a, b}};
}

static inline pfss_model waclaw(double beta, double gamma) {
    return waclaw_with(beta, gamma, 1, 1);
}

static inline pfss_model evans(double coupling, double pinning) {
    return (pfss_model){.family = PFSS_EVANS, .parameters = {coupling, pinning}};
}

static inline pfss_model zrp(double b) {
    return (pfss_model){.family = PFSS_ZRP, .parameters = {b}};
}

#define TABLE(k, p)                                                                                \
    ((pfss_model){.family = PFSS_TABLE, .ln_k = {k, COUNT(k)}, .ln_p = {p, COUNT(p)}})

static inline pfss_gas gas_of(pfss_model model) {
    pfss_gas gas;
    cr_assert_eq(pfss_gas_solve(&model, (pfss_interrupt){0}, &gas), PFSS_OK);
    return gas;
}

#endif
