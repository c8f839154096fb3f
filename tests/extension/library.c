/* Runs libpfss as `library FAMILY OBSERVABLE [SETTING VALUE]...`, and prints the failure, or else
 * the setting "patience", the critical density and the observable's mean. */
#include <stdio.h>
#include <stdlib.h>

#include "core/pfss.h"

int main(int count, char **words) {
    pfss_simulation *simulation = count > 2 ? pfss_simulation_create(words[1]) : NULL;
    if (!simulation)
        return EXIT_FAILURE;
    for (int i = 3; i + 1 < count; i += 2)
        pfss_simulation_set(simulation, words[i], strtod(words[i + 1], NULL));
    while (pfss_simulation_step(simulation)) {
    }
    if (pfss_simulation_error(simulation))
        printf("\"%s\"\n", pfss_simulation_error(simulation));
    else
        printf("[%.17g, %.17g, %.17g]\n", pfss_simulation_get(simulation, "patience"),
               pfss_simulation_get(simulation, "critical_density"),
               pfss_simulation_mean(simulation, words[2], NULL));
    pfss_simulation_free(simulation);
    return EXIT_SUCCESS;
}
