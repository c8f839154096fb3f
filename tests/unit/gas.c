#include <gsl/gsl_eigen.h>
#include <math.h>

#include "core/theory/transfer.h"
#include "tests/support/theory_models.h"

TestSuite(gas, .timeout = 120);

static void expect_close(double value, double exact, double tolerance) {
    cr_expect(fabs(value - exact) <= tolerance * fabs(exact), "%.10g is not %.10g", value, exact);
}

Test(gas, critical_densities_agree_with_an_independent_solver) {
    const struct {
        pfss_model model;
        double density;
    } cases[] = {{waclaw(1.3, 0.5), 0.1154221}, {waclaw(1.2, 0.3), 0.1332725},
                 {waclaw(0.7, 0.4), 0.2144972}, {waclaw(0.5, 0.1), 3.284722},
                 {waclaw(0.3, 0.2), 20.5906},   {waclaw(0.3, 0.1), 194.7641},
                 {evans(1, 1), 0.2397438},      {zrp(5), 0.3333333}};
    for (int i = 0; i < COUNT(cases); i++) {
        pfss_gas gas = gas_of(cases[i].model);
        cr_expect_eq(gas.state, PFSS_DENSITY_SETTLED);
        expect_close(gas.critical_density, cases[i].density, 5e-7);
        cr_assert_eq(pfss_gas_sketch(&cases[i].model, (pfss_interrupt){0}, &gas), PFSS_OK);
        cr_expect_eq(gas.state, PFSS_DENSITY_SETTLED);
        expect_close(gas.critical_density, cases[i].density, 1e-4);
    }
}

/* Above the empty state its eigenvector falls as exp(-v m), with v = J - J0. */
Test(gas, evans_agrees_with_its_closed_form_up_to_the_transition) {
    const double couplings[] = {0.47, 0.5, 0.7, 2, 8};
    for (int i = 0; i < COUNT(couplings); i++) {
        double v = couplings[i] - (1 - log(exp(1) - 1));
        double q = exp(-2 * v);
        pfss_gas gas = gas_of(evans(couplings[i], 1));
        cr_expect_eq(gas.state, PFSS_DENSITY_SETTLED);
        expect_close(gas.critical_density, q / ((1 - q) * (1 - q)) / (exp(1) + q / (1 - q)), 1e-6);
        expect_close(exp(gas.ln_eigenvalue), sinh(couplings[i]) / (cosh(couplings[i]) - cosh(v)),
                     1e-9);
    }
}

static double dense_ln_eigenvalue(const pfss_model *model, double ln_fugacity) {
    enum { SIZE = 100 };
    gsl_matrix *matrix = gsl_matrix_alloc(SIZE, SIZE);
    gsl_vector *values = gsl_vector_alloc(SIZE);
    gsl_eigen_symm_workspace *workspace = gsl_eigen_symm_alloc(SIZE);
    for (int32_t m = 0; m < SIZE; m++)
        for (int32_t n = 0; n < SIZE; n++) {
            double sites = pfss_model_ln_p(model, m) + pfss_model_ln_p(model, n);
            gsl_matrix_set(
                matrix, (size_t)m, (size_t)n,
                exp((sites + ln_fugacity * (m + n)) / 2 + pfss_model_ln_k(model, abs(m - n))));
        }
    gsl_eigen_symm(matrix, values, workspace);
    double largest = gsl_vector_max(values);
    gsl_eigen_symm_free(workspace);
    gsl_vector_free(values);
    gsl_matrix_free(matrix);
    return log(largest);
}

Test(gas, susceptibility_is_the_curvature_of_the_free_energy) {
    const pfss_model models[] = {waclaw(1.2, 0.3), waclaw(0.7, 0.4), evans(1, 1), zrp(12)};
    const double step = 1e-4;
    for (int i = 0; i < COUNT(models); i++) {
        pfss_gas gas = gas_of(models[i]);
        double middle = dense_ln_eigenvalue(&models[i], 0);
        double sides =
            dense_ln_eigenvalue(&models[i], step) + dense_ln_eigenvalue(&models[i], -step);
        expect_close(gas.ln_eigenvalue, middle, 1e-8);
        expect_close(gas.susceptibility, (sides - 2 * middle) / (step * step), 1e-4);
    }
}

Test(gas, the_fft_applies_the_matrix) {
    enum { SIZE = 256 };
    pfss_model model = waclaw(0.3, 0.2);
    pfss_transfer matrix;
    double in[SIZE];
    double out[SIZE];
    cr_assert_eq(pfss_transfer_init(&matrix, &model, SIZE), PFSS_OK);
    for (int m = 0; m < SIZE; m++)
        in[m] = 2 + sin(m * m);
    pfss_transfer_apply(&matrix, in, out);
    for (int m = 0; m < SIZE; m++) {
        double sum = 0;
        for (int n = 0; n < SIZE; n++)
            sum += in[n] * exp(-(pow(m, 0.2) + pow(n, 0.2)) / 2 - pow(abs(m - n), 0.3));
        expect_close(out[m], sum, 1e-11);
    }
    pfss_transfer_free(&matrix);
}

Test(gas, high_level_is_exceeded_by_one_site_in_twenty) {
    /* Without K the sites are independent, so the share can be summed directly. */
    const pfss_model models[] = {zrp(2.5), zrp(5), waclaw_with(1, 0.5, 0, 1)};
    for (int i = 0; i < COUNT(models); i++) {
        pfss_gas gas = gas_of(models[i]);
        double below = 0;
        for (int32_t m = 0; m < gas.high_level; m++)
            below += exp(pfss_model_ln_p(&models[i], m) - gas.ln_eigenvalue);
        cr_expect_lt(below, 0.95);
        cr_expect_geq(below + exp(pfss_model_ln_p(&models[i], gas.high_level) - gas.ln_eigenvalue),
                      0.95);
    }
}

Test(gas, fluids_have_no_critical_density) {
    const double flat[] = {0};
    const double falling[] = {0, -1};
    const double rising[] = {0, -1, 1};
    const double cliff[] = {0, -150}, lower_cliff[] = {0, -30};
    static const double long_flat[1000] = {0};
    const double weak_pinning[] = {0.1, 0, 0};
    const pfss_model models[] = {waclaw(1.2, 1),
                                 waclaw(2, 1.5),
                                 waclaw(0, 0),
                                 waclaw(0.5, 0),
                                 waclaw_with(1.2, 0.3, 1, 0),
                                 waclaw_with(1.2, 0, 0, 1),
                                 waclaw_with(1, 0, 0.45, 1),
                                 evans(0.458, 1),
                                 evans(5, 0),
                                 evans(5, -1),
                                 evans(0, 9),
                                 zrp(2),
                                 zrp(0),
                                 TABLE(flat, weak_pinning),
                                 TABLE(rising, falling),
                                 TABLE(cliff, flat),
                                 TABLE(lower_cliff, long_flat),
                                 TABLE(falling, falling),
                                 TABLE(falling, weak_pinning)};
    for (int i = 0; i < COUNT(models); i++) {
        pfss_gas gas = gas_of(models[i]);
        cr_expect_eq(gas.state, PFSS_DENSITY_NONE, "model %d", i);
        cr_expect(isnan(gas.critical_density));
    }
}

Test(gas, a_zero_range_table_has_the_critical_density_of_its_list) {
    const double ln_k[] = {3, 3};
    double ln_p[1000];
    pfss_model closed = zrp(5);
    for (int32_t m = 0; m < COUNT(ln_p); m++)
        ln_p[m] = pfss_model_ln_p(&closed, m) - 0.3 * m + 800;
    double total = 0;
    double mass = 0;
    for (int32_t m = 0; m < COUNT(ln_p); m++) {
        double weight = exp(pfss_model_ln_p(&closed, m)) * pow(1 + 5.0 / 999, m);
        total += weight;
        mass += m * weight;
    }
    pfss_gas gas = gas_of(TABLE(ln_k, ln_p));
    cr_expect_eq(gas.state, PFSS_DENSITY_SETTLED);
    expect_close(gas.critical_density, mass / total, 1e-9);
    expect_close(gas.ln_fugacity, 0.3 + log1p(5.0 / 999), 1e-9);
    expect_close(gas.ln_eigenvalue, 803 + log(total), 1e-12);
    cr_expect_eq(gas.high_level, gas_of(closed).high_level);

    /* Independent particles: at the tail's fugacity the weight lies at the list's end. */
    for (int32_t m = 0; m < COUNT(ln_p); m++)
        ln_p[m] = -lgamma(m + 1);
    cr_expect_eq(gas_of(TABLE(ln_k, ln_p)).state, PFSS_DENSITY_NONE);
}

Test(gas, constants_and_a_linear_tail_of_ln_p_change_nothing) {
    const double ln_k[] = {700, 699};
    const double slopes[] = {0, -0.3, 40};
    pfss_gas plain = gas_of(evans(1, 1));
    for (int i = 0; i < COUNT(slopes); i++) {
        const double ln_p[] = {-899, -900 + slopes[i], -900 + 2 * slopes[i]};
        pfss_gas gas = gas_of(TABLE(ln_k, ln_p));
        cr_expect_eq(gas.state, PFSS_DENSITY_SETTLED);
        expect_close(gas.critical_density, plain.critical_density, 1e-8);
        expect_close(gas.ln_eigenvalue, plain.ln_eigenvalue - 200, 1e-10);
        cr_expect_float_eq(gas.ln_fugacity, -slopes[i], 1e-10);
    }
}

Test(gas, a_table_may_favour_a_far_occupation) {
    const double ln_k[] = {0, -5};
    double ln_p[303] = {[0] = 2, [300] = 3};
    expect_close(gas_of(TABLE(ln_k, ln_p)).critical_density, 300, 1e-6);
}

Test(gas, what_has_not_settled_is_a_lower_bound) {
    pfss_model model = waclaw(0.2, 0.3);
    pfss_gas sketch;
    cr_assert_eq(pfss_gas_sketch(&model, (pfss_interrupt){0}, &sketch), PFSS_OK);
    pfss_gas gas = gas_of(model);
    cr_expect_eq(sketch.state, PFSS_DENSITY_LOWER_BOUND);
    cr_expect_eq(gas.state, PFSS_DENSITY_SETTLED);
    cr_expect_lt(sketch.critical_density, gas.critical_density);
    cr_expect_eq(gas_of(waclaw(0.1, 0.1)).state, PFSS_DENSITY_LOWER_BOUND);
}

/* Small cut-offs see a settled gas near the empty state; a far likelier one lives at 10^4 and up.
 */
Test(gas, a_state_beyond_the_cutoff_is_not_missed) {
    pfss_model model = waclaw_with(0.1, 0.1, 3, 1);
    pfss_gas gas;
    cr_assert_eq(pfss_gas_sketch(&model, (pfss_interrupt){0}, &gas), PFSS_OK);
    cr_expect_eq(gas.state, PFSS_DENSITY_LOWER_BOUND);
}

static bool on_the_third_call(void *calls) {
    return ++*(int *)calls == 3;
}

Test(gas, an_interrupt_ends_the_work_at_once) {
    pfss_model model = waclaw(0.1, 0.1);
    pfss_gas gas;
    int calls = 0;
    cr_expect_eq(pfss_gas_solve(&model, (pfss_interrupt){on_the_third_call, &calls}, &gas),
                 PFSS_ERR_INTERRUPTED);
    cr_expect_eq(calls, 3);
}
