/* Measures the width of one condensate with libpfss.
 *
 *     cc width.c $(pkg-config --cflags --libs pfss) -o width && ./width */
#include <pfss.h>
#include <stdio.h>

int main(void) {
    pfss_simulation *simulation = pfss_simulation_create("waclaw");
    if (!simulation)
        return 1;
    pfss_simulation_set(simulation, "beta", 1.2);
    pfss_simulation_set(simulation, "gamma", 0.3);
    pfss_simulation_set(simulation, "particles", 1000);
    pfss_simulation_set(simulation, "seed", 1);
    while (pfss_simulation_step(simulation)) {
    }

    const char *failure = pfss_simulation_error(simulation);
    if (failure) {
        fprintf(stderr, "%s\n", failure);
    } else {
        double error;
        double width = pfss_simulation_mean(simulation, "width_cm", &error);
        printf("width_cm = %.4f +- %.4f on %.0f sites, %s\n", width, error,
               pfss_simulation_get(simulation, "sites"),
               pfss_simulation_converged(simulation) ? "converged" : "not converged");
    }
    for (size_t i = 0; pfss_simulation_warning(simulation, i); i++)
        fprintf(stderr, "warning: %s\n", pfss_simulation_warning(simulation, i));
    pfss_simulation_free(simulation);
    return failure != NULL;
}
