/* Hops a second of the dynamics on one core, measurements included. */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "core/methods/dynamics/dynamics.h"
#include "tests/support/dynamics_run.h"

enum { DENSITY = 3, SLICES = 9 };
static const int64_t WORK_OF_SLICE = 150000000;

static int compare_reals(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double time_slice(pfss_chain *chain) {
    int64_t hops = pfss_dynamics_history(chain)->hops;
    clock_t start = clock();
    bool finished = false;
    if (pfss_chain_advance(chain, 0, WORK_OF_SLICE, &finished) != PFSS_OK || finished)
        abort();
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    return 1e9 * seconds / (double)(pfss_dynamics_history(chain)->hops - hops);
}

/* The median over slices of a run from a flat start. */
static double nanoseconds_a_hop(pfss_model model, int32_t sites) {
    pfss_point point = dynamics_point(model, sites, DENSITY * sites, 0.8, 2e9 / sites);
    pfss_chain *chain = NULL;
    if (pfss_chain_create(&point, 0, &chain) != PFSS_OK)
        abort();
    double costs[SLICES];
    for (int slice = 0; slice < SLICES; slice++)
        costs[slice] = time_slice(chain);
    pfss_chain_free(chain);
    qsort(costs, SLICES, sizeof *costs, compare_reals);
    return costs[SLICES / 2];
}

int main(void) {
    const struct {
        const char *name;
        pfss_model model;
    } cases[] = {
        {"waclaw beta=1 gamma=0.5", {.family = PFSS_WACLAW, .parameters = {1, 0.5, 1, 1}}},
        {"evans J=1 U=1", {.family = PFSS_EVANS, .parameters = {1, 1}}},
        {"zrp b=5", {.family = PFSS_ZRP, .parameters = {5}}},
    };
    printf("\nHopping dynamics: million hops a CPU second (density %d, right 0.8)\n", DENSITY);
    printf("%-26s %10s %10s %12s\n", "model", "N=1000", "N=100000", "cost ratio");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double small = nanoseconds_a_hop(cases[i].model, 1000);
        double large = nanoseconds_a_hop(cases[i].model, 100000);
        printf("%-26s %10.1f %10.1f %12.2f\n", cases[i].name, 1e3 / small, 1e3 / large,
               large / small);
    }
    printf("%-26s %10s %10s %12s\n", "target", ">= 10", "", "<= 3");
    return 0;
}
