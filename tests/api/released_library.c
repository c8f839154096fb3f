/* The released functions of pfss.h keep their signatures, their export and their setting names.
 * Add a release's new ones to the lists here. */
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <math.h>
#include <stdlib.h>

#include "core/pfss.h"

TestSuite(released_library, .timeout = 240);

#define expect_function(name, result, ...)                                                         \
    do {                                                                                           \
        cr_expect(_Generic(&(name), result(*)(__VA_ARGS__) : 1, default : 0),                      \
                  #name " has another signature");                                                 \
        cr_expect_not_null(dlsym(library, #name), #name " is not exported");                       \
    } while (0)

Test(released_library, exports_its_functions) {
    const char *path = getenv("PFSS_TEST_LIBRARY");
    cr_assert_not_null(path, "set PFSS_TEST_LIBRARY, or run `make test/api/released_library`");
    void *library = dlopen(path, RTLD_NOW);
    cr_assert_not_null(library, "%s", dlerror());
    expect_function(pfss_sampler_version, int, void);
    expect_function(pfss_simulation_create, pfss_simulation *, const char *);
    expect_function(pfss_simulation_free, void, pfss_simulation *);
    expect_function(pfss_simulation_error, const char *, const pfss_simulation *);
    expect_function(pfss_simulation_set, void, pfss_simulation *, const char *, double);
    expect_function(pfss_simulation_set_table, void, pfss_simulation *, const double *, size_t,
                    const double *, size_t);
    expect_function(pfss_simulation_step, int, pfss_simulation *);
    expect_function(pfss_simulation_get, double, const pfss_simulation *, const char *);
    expect_function(pfss_simulation_mean, double, const pfss_simulation *, const char *, double *);
    expect_function(pfss_simulation_converged, int, const pfss_simulation *);
    expect_function(pfss_simulation_warning, const char *, const pfss_simulation *, size_t);
    expect_function(pfss_simulation_shape, size_t, const pfss_simulation *, const double **,
                    const double **, const double **);
    dlclose(library);
}

static void expect_setting(const char *family, const char *name) {
    pfss_simulation *simulation = pfss_simulation_create(family);
    pfss_simulation_set(simulation, name, 3);
    cr_expect_null(pfss_simulation_error(simulation), "%s", pfss_simulation_error(simulation));
    cr_expect_eq(pfss_simulation_get(simulation, name), 3, "%s of %s", name, family);
    pfss_simulation_free(simulation);
}

Test(released_library, takes_its_settings) {
    static const char *const parameters[][2] = {
        {"waclaw", "beta"}, {"waclaw", "gamma"}, {"waclaw", "a"}, {"waclaw", "b"},
        {"evans", "J"},     {"evans", "U"},      {"zrp", "b"}};
    static const char *const settings[] = {"particles", "condensate_mass", "sites",
                                           "threshold", "chains",          "seed",
                                           "ess",       "sweeps",          "warmup"};
    for (size_t i = 0; i < sizeof parameters / sizeof *parameters; i++)
        expect_setting(parameters[i][0], parameters[i][1]);
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
        expect_setting("table", settings[i]);
}

Test(released_library, names_its_results) {
    static const char *const observables[] = {"width_cm",       "extension",   "condensate_mass",
                                              "log_weight",     "gas_density", "max_occupation",
                                              "empty_fraction", "hop_rate"};
    pfss_simulation *simulation = pfss_simulation_create("evans");
    pfss_simulation_set(simulation, "particles", 40);
    pfss_simulation_set(simulation, "sweeps", 100);
    while (pfss_simulation_step(simulation)) {
    }
    cr_expect_gt(pfss_simulation_get(simulation, "critical_density"), 0);
    for (size_t i = 0; i < sizeof observables / sizeof *observables; i++) {
        cr_expect(isfinite(pfss_simulation_mean(simulation, observables[i], NULL)), "%s",
                  observables[i]);
    }
    pfss_simulation_free(simulation);
}
