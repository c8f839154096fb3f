#include <math.h>

#include "core/point.h"
#include "core/theory/steps.h"
#include "tests/support/theory_models.h"

TestSuite(forecast, .timeout = 120);

static pfss_forecast forecast(pfss_model model, int32_t sites, int32_t particles) {
    pfss_gas gas = gas_of(model);
    pfss_forecast result;
    cr_assert_eq(pfss_forecast_make(&model, &gas, sites, particles, &result), PFSS_OK);
    return result;
}

static pfss_status prepare(pfss_point *point, double condensate_mass) {
    pfss_gas gas = gas_of(point->model);
    return pfss_point_prepare(point, &gas, condensate_mass);
}

static pfss_point automatic(pfss_model model, int32_t particles) {
    return (pfss_point){
        .model = model, .sites = PFSS_AUTO, .particles = particles, .threshold = PFSS_AUTO};
}

/* For K = exp(-|x|), the sum of K(x) exp(t x) is sinh 1 / (cosh 1 - cosh t). */
Test(forecast, a_tilted_bond_has_the_exact_free_energy) {
    pfss_model model = evans(1, 1);
    pfss_steps steps;
    pfss_steps_init(&steps, &model, 1e4);
    for (int i = 0; i < 10; i++) {
        double tilt = 0.1 * i;
        double gap = cosh(1) - cosh(tilt);
        double slope = sinh(tilt) / gap;
        cr_expect_float_eq(pfss_steps_free_energy(&steps, slope), log(sinh(1) / gap) - tilt * slope,
                           0.01 * (1 + slope));
    }
}

Test(forecast, extension_is_within_a_tenth_of_long_simulations) {
    const struct {
        double beta, gamma;
        int32_t sites, particles;
        double extension;
    } cases[] = {{1.2, 0.3, 1500, 10000, 150.2},     {1.2, 0.3, 4000, 100000, 395.7},
                 {1.2, 0.3, 10000, 1000000, 1034.8}, {1.2, 0.3, 28000, 10000000, 2713},
                 {2, 0.9, 9000, 1000000, 955.1},     {0.7, 0.4, 500, 1000000, 48.8},
                 {0.9, 0.8, 200, 10000000, 33.06},   {0.9, 0.1, 4500, 100000, 441.9}};
    for (int i = 0; i < COUNT(cases); i++) {
        pfss_forecast result =
            forecast(waclaw(cases[i].beta, cases[i].gamma), cases[i].sites, cases[i].particles);
        cr_expect_eq(result.basin, PFSS_BASIN_CONDENSED);
        cr_expect_float_eq(result.extension / cases[i].extension, 1, 0.1);
        cr_expect_eq(result.roundness > 0.5, cases[i].beta > 1 || cases[i].gamma == 0.1);
    }
}

Test(forecast, a_short_ring_or_a_thin_gas_is_uniform) {
    cr_expect_eq(forecast(waclaw(0.7, 0.4), 100, 1000000).basin, PFSS_BASIN_UNIFORM);
    cr_expect_eq(forecast(waclaw(1.2, 0.3), 300, 100000).basin, PFSS_BASIN_UNIFORM);
    cr_expect_eq(forecast(waclaw(1.2, 1.1), 300, 100000).basin, PFSS_BASIN_UNIFORM);
    pfss_forecast thin = forecast(waclaw(1.2, 0.3), 1000, 100);
    cr_expect_eq(thin.basin, PFSS_BASIN_UNIFORM);
    cr_expect_eq(thin.mass, 0);
    cr_expect_lt(thin.ln_fugacity, 0);
}

Test(forecast, the_verdict_turns_by_way_of_too_close) {
    pfss_basin last = PFSS_BASIN_UNIFORM;
    int undecided = 0;
    for (int32_t sites = 60; sites < 200; sites++) {
        pfss_basin basin = forecast(waclaw(0.7, 0.4), sites, 1000000).basin;
        cr_assert(basin == last || (last != PFSS_BASIN_CONDENSED && basin != PFSS_BASIN_UNIFORM));
        undecided += basin == PFSS_BASIN_TOO_CLOSE;
        last = basin;
    }
    cr_expect_eq(last, PFSS_BASIN_CONDENSED);
    cr_expect(undecided >= 1 && undecided <= 5, "%d rings are too close", undecided);
}

Test(forecast, a_table_gives_what_its_family_gives) {
    const double ln_k[] = {0, -1};
    const double ln_p[] = {1, -2, -4};
    pfss_forecast family = forecast(evans(1, 1), 5000, 50000);
    pfss_forecast table = forecast(TABLE(ln_k, ln_p), 5000, 50000);
    cr_expect_eq(table.basin, family.basin);
    cr_expect_eq(table.extension, family.extension);
    cr_expect_float_eq(table.ln_fugacity, family.ln_fugacity + 2, 1e-6);
}

Test(forecast, a_table_without_a_critical_gas_may_still_condense) {
    const double ln_k[] = {0};
    double ln_p[2001];
    pfss_model family = zrp(5);
    for (int32_t m = 0; m < COUNT(ln_p); m++)
        ln_p[m] = pfss_model_ln_p(&family, m);
    pfss_forecast result = forecast(TABLE(ln_k, ln_p), 100, 2000);
    cr_expect_neq(result.basin, PFSS_BASIN_UNIFORM);
    cr_expect_eq(result.extension, 1);
}

static void expect_sound(const pfss_model *model, const pfss_gas *gas, int32_t sites,
                         int32_t mass) {
    pfss_point point = automatic(*model, mass);
    point.sites = sites;
    cr_assert_eq(pfss_point_prepare(&point, gas, 0), PFSS_OK);
    pfss_forecast result = point.forecast;
    const double *is = model->parameters;
    cr_assert(point.sites >= PFSS_MIN_SITES && point.sites <= PFSS_MAX_SITES &&
                  point.threshold >= 0 && point.threshold < mass && result.mass <= mass &&
                  result.extension < point.sites && result.extension <= result.mass &&
                  (result.mass > 0 ? result.extension > 0 : result.basin == PFSS_BASIN_UNIFORM) &&
                  result.roundness >= 0 && result.roundness <= 1 && isfinite(result.ln_fugacity),
              "%g %g %g %g, N=%d, M=%d", is[0], is[1], is[2], is[3], sites, mass);
}

Test(forecast, stays_in_range_at_the_ends_of_every_parameter) {
    const double betas[] = {0, 0.5, 1, 4};
    const double gammas[] = {0, 0.01, 0.99, 4};
    const double factors[] = {0, 1e-3, 100};
    const int32_t rings[] = {PFSS_AUTO, PFSS_MIN_SITES, PFSS_MAX_SITES};
    const int32_t masses[] = {1, 50, PFSS_MAX_PARTICLES};
    for (int i = 0; i < 4 * 4 * 3 * 3; i++) {
        pfss_model model =
            waclaw_with(betas[i % 4], gammas[i / 4 % 4], factors[i / 16 % 3], factors[i / 48]);
        pfss_gas gas;
        cr_assert_eq(pfss_gas_sketch(&model, (pfss_interrupt){0}, &gas), PFSS_OK);
        cr_assert(
            gas.state == PFSS_DENSITY_NONE ||
            (gas.critical_density >= 0 && gas.susceptibility >= 0 && isfinite(gas.ln_eigenvalue)));
        for (int k = 0; k < 9; k++)
            expect_sound(&model, &gas, rings[k % 3], masses[k / 3]);
    }
}

Test(point, an_automatic_ring_has_about_ten_extensions) {
    pfss_point point = automatic(waclaw(1.2, 0.3), 100000);
    cr_assert_eq(prepare(&point, 0), PFSS_OK);
    cr_expect_float_eq(point.sites / 395.7, 10, 1);
    cr_expect_eq(point.particles, 100000);
    cr_expect_eq(point.threshold, 0);
}

Test(point, a_dense_gas_does_not_swallow_the_mass) {
    pfss_point point = automatic(zrp(2.1), 1500);
    cr_assert_eq(prepare(&point, 0), PFSS_OK);
    cr_expect_leq(point.sites * point.gas.critical_density, 750);
}

Test(point, condensate_mass_comes_on_top_of_the_gas) {
    pfss_point point = automatic(waclaw(0.5, 0.1), 0);
    point.sites = 1000;
    cr_assert_eq(prepare(&point, 1e5), PFSS_OK);
    cr_expect_eq(point.particles, 103285);
    cr_expect_eq(point.threshold, point.gas.high_level);

    point = automatic(waclaw(0.5, 0.1), 0);
    point.threshold = 3;
    cr_assert_eq(prepare(&point, 1e5), PFSS_OK);
    cr_expect_float_eq(point.particles - 3.284722 * point.sites, 1e5, 0.51);
    cr_expect_eq(point.threshold, 3);
}

Test(point, an_impossible_condensate_mass_is_refused) {
    pfss_point point = automatic(waclaw(1.2, 1), 0);
    cr_expect_eq(prepare(&point, 1e4), PFSS_ERR_NO_CRITICAL_DENSITY);
    pfss_gas unsettled = {.state = PFSS_DENSITY_LOWER_BOUND, .critical_density = 5e4};
    cr_expect_eq(pfss_point_prepare(&point, &unsettled, 1e4), PFSS_ERR_NO_CRITICAL_DENSITY);
    point = automatic(waclaw(1.2, 0.3), 0);
    cr_expect_eq(prepare(&point, PFSS_MAX_PARTICLES), PFSS_ERR_TOO_LARGE);
}
