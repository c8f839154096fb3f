/* The equation of state, against closed forms and against exact sums on long rings. */
#include "core/theory/infinite_ring.h"

#include <gsl/gsl_sf_hyperg.h>
#include <math.h>

#include "core/methods/exact/exact.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(infinite_ring, .timeout = 300);

static pfss_ring_state state;
static pfss_ring_gas gas;

static void solve(pfss_model model, double density) {
    pfss_gas critical = gas_of(model);
    cr_assert_eq(
        pfss_infinite_ring_solve(&model, &critical, density, (pfss_interrupt){0}, &state, &gas),
        PFSS_OK);
}

#define expect_close(found, wanted, precision)                                                     \
    cr_expect_leq(fabs((found) / (wanted)-1), precision, "%s is %.10g, not %.10g", #found, found,  \
                  wanted)

Test(infinite_ring, a_flat_table_is_geometric) {
    const double ln_k[] = {2};
    const double ln_p[] = {5, 4.5};
    const double densities[] = {1e-7, 0.3, 1, 40};
    for (int i = 0; i < COUNT(densities); i++) {
        double ratio = densities[i] / (1 + densities[i]);
        solve(TABLE(ln_k, ln_p), densities[i]);
        expect_close(state.hop_rate, ratio * exp(0.5), 1e-6);
        expect_close(gas.occupation[1], (1 - ratio) * ratio, 1e-6);
        cr_expect(state.condensate_fraction == 0 && gas.correlation_length == 0);
    }
}

Test(infinite_ring, the_zero_range_process_is_hypergeometric) {
    const double strengths[] = {0.5, 2, 2.5, 5};
    const double fugacities[] = {0.1, 0.9, 0.99};
    for (int i = 0; i < COUNT(strengths); i++) {
        for (int j = 0; j < COUNT(fugacities); j++) {
            double b = strengths[i];
            double z = fugacities[j];
            double sum = gsl_sf_hyperg_2F1(1, 1, 1 + b, z);
            solve(zrp(b), z * gsl_sf_hyperg_2F1(2, 2, 2 + b, z) / (1 + b) / sum);
            expect_close(state.hop_rate, z, 1e-6);
            expect_close(gas.occupation[0], 1 / sum, 1e-6);
        }
    }
    solve(zrp(5), 2);
    cr_expect_eq(state.hop_rate, 1);
    expect_close(state.condensate_fraction, 5.0 / 6, 1e-12);
    expect_close(gas.occupation[2], 0.8 / 21, 1e-12);
}

/* The critical eigenvector of `evans` is geometric above m = 0, and the next eigenvalue is the
 * lower edge of the free walks, coth(J / 2). */
Test(infinite_ring, the_critical_gas_of_evans_has_its_closed_form) {
    double q = exp(-1) / (1 - exp(-1));
    double eigenvalue = sinh(1) / (cosh(1) - cosh(log(q)));
    double empty = 1 / (1 + exp(-1) * q * q / (1 - q * q));
    double critical = empty * exp(-1) * pow(q / (1 - q * q), 2);
    solve(evans(1, 1), 1);
    expect_close(state.condensate_fraction, 1 - critical, 1e-7);
    expect_close(gas.occupation[0], empty, 1e-6);
    expect_close(gas.occupation[3], empty * exp(-1) * pow(q, 6), 1e-6);
    expect_close(gas.correlation_length, 1 / log(eigenvalue * tanh(0.5)), 1e-3);
    solve(evans(1, 1), critical * (1 - 1e-6));
    expect_close(state.hop_rate, 1.0, 1e-6);
    cr_expect_eq(state.condensate_fraction, 0);
}

/* Two occupations at half filling are an Ising chain in no field. It may prefer to alternate. */
Test(infinite_ring, two_occupations_have_the_correlation_length_of_an_ising_chain) {
    const double ln_p[] = {0, 0, -100};
    for (int coupling = -2; coupling <= 2; coupling += 4) {
        const double ln_k[] = {0, -coupling, -9};
        solve(TABLE(ln_k, ln_p), 0.5);
        expect_close(state.hop_rate, 1.0, 1e-6);
        expect_close(gas.correlation_length, -1 / log(tanh(1)), 1e-6);
    }
}

/* A ring's hop rate differs by a series in 1 / N, whose first term two lengths remove. */
Test(infinite_ring, long_rings_tend_to_it) {
    const struct {
        pfss_model model;
        int32_t particles; /* on 500 sites */
    } cases[] = {{waclaw(1.2, 0.3), 25}, {waclaw(0.7, 0.4), 50}, {waclaw(2, 1.5), 400},
                 {evans(1, 1), 40},      {evans(0.3, 1), 150},   {waclaw(3, 1), 250}};
    for (int i = 0; i < COUNT(cases); i++) {
        double rate = 0;
        double empty = 0;
        for (int32_t times = 1; times <= 2; times++) {
            pfss_point point =
                steady_point(cases[i].model, 500 * times, cases[i].particles * times);
            point.stop.ess = 100;
            cr_assert(pfss_exact_adopt(&point, 1e11, 5e8));
            steady_run run = steady_run_whole(&point);
            rate += (3 * times - 4) * run.summary->observables[PFSS_HOP_RATE].mean;
            empty += (3 * times - 4) * run.summary->observables[PFSS_EMPTY_FRACTION].mean;
            steady_run_free(&run);
        }
        double next_term = 1.0 / (cases[i].particles * cases[i].particles);
        solve(cases[i].model, cases[i].particles / 500.0);
        expect_close(state.hop_rate, rate, 2 * next_term);
        expect_close(gas.occupation[0], empty, 2 * next_term);
    }
}

Test(infinite_ring, a_far_entry_of_a_list_is_not_missed) {
    const double ln_k[] = {0};
    double ln_p[3002];
    for (int32_t m = 0; m < COUNT(ln_p); m++)
        ln_p[m] = m == 3000 ? -12 : m < 2 ? 0 : -100;
    ln_p[3001] = -200;
    solve(TABLE(ln_k, ln_p), 0.5);
    double z = state.hop_rate;
    double far = exp(-12) * pow(z, 3000);
    expect_close((z + 3000 * far) / (1 + z + far), 0.5, 1e-6);
}

Test(infinite_ring, what_is_out_of_reach_is_not_a_number) {
    solve(zrp(1), 1e6);
    cr_expect(isnan(state.hop_rate) && state.condensate_fraction == 0 && gas.count == 0);
    cr_expect(isnan(gas.correlation_length));

    pfss_model model = waclaw(0.1, 0.1);
    pfss_gas bound = {.state = PFSS_DENSITY_LOWER_BOUND, .critical_density = 5e4};
    cr_assert_eq(pfss_infinite_ring_state(&model, &bound, 1e5, &state), PFSS_OK);
    cr_expect(isnan(state.hop_rate) && isnan(state.condensate_fraction));
}
