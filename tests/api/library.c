/* libpfss and the program give the same numbers, with the defaults of each. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/pfss.h"
#include "tests/support/client.h"

TestSuite(library, .timeout = 240);

static json_t *result_of_the_program(void) {
    static const char request[] = "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3},"
                                  " \"condensate_mass\": 500, \"seed\": 7}";
    test_daemon folder = {0};
    daemon_write(&folder, "job.json", request, strlen(request));
    test_output output = daemon_command(&folder, WORDS("run", "job.json"));
    cr_assert_eq(output.exit_code, 0, "%s", output.err);
    json_t *result = json_loads(output.out, 0, NULL);
    output_free(&output);
    daemon_remove(&folder);
    return result;
}

static pfss_simulation *result_of_the_library(void) {
    pfss_simulation *simulation = pfss_simulation_create("waclaw");
    pfss_simulation_set(simulation, "beta", 1.2);
    pfss_simulation_set(simulation, "gamma", 0.3);
    pfss_simulation_set(simulation, "condensate_mass", 500);
    pfss_simulation_set(simulation, "seed", 7);
    while (pfss_simulation_step(simulation)) {
    }
    cr_assert_null(pfss_simulation_error(simulation));
    return simulation;
}

static double number_at(json_t *root, const char *path) {
    cr_assert(json_is_number(json_at(root, path)), "%s", path);
    return json_number_value(json_at(root, path));
}

Test(library, gives_the_numbers_of_the_program) {
    json_t *result = result_of_the_program();
    json_t *point = json_at(result, "points/0");
    pfss_simulation *simulation = result_of_the_library();

    double error;
    cr_expect_eq(pfss_simulation_mean(simulation, "width_cm", &error),
                 number_at(point, "observables/width_cm/mean"));
    cr_expect_eq(error, number_at(point, "observables/width_cm/error"));
    cr_expect_eq(pfss_simulation_get(simulation, "particles"), number_at(point, "particles"));
    cr_expect_eq(pfss_simulation_converged(simulation), json_is_true(json_at(point, "converged")));
    cr_expect_eq(pfss_sampler_version(), number_at(result, "provenance/sampler_version"));

    const double *xi, *height, *height_error;
    cr_assert_eq(pfss_simulation_shape(simulation, &xi, &height, &height_error),
                 json_array_size(json_at(point, "shape/height")));
    /* The result rounds the shape. */
    cr_expect_float_eq(height[50], number_at(point, "shape/height/50"), 1e-4);
    pfss_simulation_free(simulation);
    json_decref(result);
}
