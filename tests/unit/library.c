/* The public interface. tests/api/library.c holds its numbers against the program's. */
#include "core/pfss.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

TestSuite(library, .timeout = 120);

static void finish(pfss_simulation *simulation) {
    while (pfss_simulation_step(simulation)) {
    }
}

static void expect_failure(pfss_simulation *simulation, const char *words) {
    finish(simulation);
    const char *error = pfss_simulation_error(simulation);
    cr_assert_not_null(error, "expected: %s", words);
    cr_expect_not_null(strstr(error, words), "got: %s", error);
    cr_expect(isnan(pfss_simulation_mean(simulation, "width_cm", NULL)));
    cr_expect_not(pfss_simulation_converged(simulation));
    pfss_simulation_free(simulation);
}

static pfss_simulation *evans_with(const char *name, double value) {
    pfss_simulation *simulation = pfss_simulation_create("evans");
    pfss_simulation_set(simulation, "particles", 10);
    pfss_simulation_set(simulation, name, value);
    return simulation;
}

Test(library, a_bad_setting_is_named) {
    expect_failure(pfss_simulation_create("ising"), "no family 'ising'");
    expect_failure(evans_with("beta", 1), "'beta' is neither");
    expect_failure(evans_with("J", NAN), "J must be a number from 0");
    expect_failure(evans_with("sites", 10.5), "sites must be a whole number");
    expect_failure(evans_with("chains", 1000), "chains must be a whole number from 1 to");
    expect_failure(evans_with("condensate_mass", 5), "either particles or condensate_mass");
}

Test(library, a_missing_setting_is_named) {
    expect_failure(pfss_simulation_create("waclaw"), "waclaw needs beta");
    expect_failure(pfss_simulation_create("table"), "needs its lists");
    expect_failure(pfss_simulation_create("evans"), "either particles or condensate_mass");
}

Test(library, nothing_changes_after_the_first_step) {
    pfss_simulation *simulation = evans_with("seed", 1);
    cr_assert(isnan(pfss_simulation_get(simulation, "sites")));
    cr_assert(pfss_simulation_step(simulation));
    cr_expect_geq(pfss_simulation_get(simulation, "sites"), 2);
    pfss_simulation_set(simulation, "J", 2);
    expect_failure(simulation, "after the first step");
}

Test(library, a_sampler_can_be_named) {
    pfss_simulation *simulation = evans_with("sites", 8);
    pfss_simulation_set_sampler(simulation, "local");
    finish(simulation);
    cr_expect_str_eq(pfss_simulation_sampler(simulation), "local");
    pfss_simulation_free(simulation);

    simulation = evans_with("sites", 8);
    pfss_simulation_set_sampler(simulation, "dynamics");
    expect_failure(simulation, "no sampler 'dynamics'");
    simulation = evans_with("particles", 1e6);
    pfss_simulation_set_sampler(simulation, "exact");
    expect_failure(simulation, "cannot sum this point");
}

Test(library, a_bad_table_is_refused) {
    pfss_simulation *simulation = pfss_simulation_create("table");
    pfss_simulation_set_table(simulation, (double[]){0}, 1, (double[]){0, INFINITY}, 2);
    expect_failure(simulation, "ln_p must be a number");
}

/* With equal weights, a site is empty with probability (N - 1) / (N + M - 1). */
Test(library, a_flat_table_gives_the_exact_share_of_empty_sites_and_ln_z) {
    pfss_simulation *simulation = pfss_simulation_create("table");
    pfss_simulation_set_table(simulation, (double[]){0}, 1, (double[]){0}, 1);
    pfss_simulation_set(simulation, "sites", 10);
    pfss_simulation_set(simulation, "particles", 21);
    finish(simulation);
    cr_assert_null(pfss_simulation_error(simulation));
    double error;
    double share = pfss_simulation_mean(simulation, "empty_fraction", &error);
    cr_expect_float_eq(share, 0.3, 4 * error);
    cr_expect_lt(error, 1e-10);
    cr_expect_str_eq(pfss_simulation_sampler(simulation), "exact");
    double ln_z = pfss_simulation_ln_z(simulation, &error);
    cr_expect_float_eq(ln_z, log(14307150), error, "there are 30 choose 9 rings");
    cr_expect_not_null(pfss_simulation_warning(simulation, 0), "it has no condensate");
    cr_expect(isnan(pfss_simulation_get(simulation, "critical_density")));
    cr_expect(isnan(pfss_simulation_mean(simulation, "no_such_thing", NULL)));
    pfss_simulation_free(simulation);
}

Test(library, takes_15_digits_as_the_program_does) {
    double means[2];
    for (int i = 0; i < 2; i++) {
        pfss_simulation *simulation = evans_with("J", i == 0 ? 1.0 / 3 : 0.333333333333333);
        pfss_simulation_set(simulation, "sites", 8);
        pfss_simulation_set(simulation, "sweeps", 50);
        pfss_simulation_set_sampler(simulation, "local");
        finish(simulation);
        means[i] = pfss_simulation_mean(simulation, "max_occupation", NULL);
        pfss_simulation_free(simulation);
    }
    cr_expect_eq(means[0], means[1]);
}
