/* No exact values are known for large points, but independent runs must scatter by their errors.
 * Usage: scatter [SEEDS [ESS [CASE [SAMPLER]]]], where case -1 is all.
 * Fails if any scatter is too large or too small to be chance.
 */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdio.h>

#include "core/methods/methods.h"
#include "core/stats/autocorrelation.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

enum { MOST_SEEDS = 1000 };

static const struct {
    double beta, gamma;
    int32_t sites, particles;
} cases[] = {
    {1.2, 0.3, 1500, 10000},  {1.2, 0.3, 4000, 100000},  {2, 0.9, 4000, 100000},
    {0.9, 0.1, 4500, 100000}, {0.5, 0.1, 1000, 100000},  {0.7, 0.4, 500, 1000000},
    {0.8, 0.3, 900, 100000},  {0.9, 0.8, 200, 10000000},
};

typedef struct {
    double means[MOST_SEEDS];
    double variance;  /* the mean square error */
    double allowance; /* its part for a step that no run saw, which no scatter can show */
} estimates;

/* Prints the scatter of the means over the root mean square error, and marks errors that are too
 * small with < and too large with >. */
static bool judge(const estimates *found, int seeds) {
    double squares = gsl_stats_tss(found->means, 1, (size_t)seeds);
    double shown = found->variance * (1 - PFSS_ROUNDING_NOISE) - found->allowance;
    bool too_small = !(squares <= found->variance * pfss_chi_square_limit(seeds - 1, 3.5));
    bool too_large = squares < shown * fmax(0, pfss_chi_square_limit(seeds - 1, -3.5));
    printf(" %15.2f%c", sqrt(squares / found->variance / (seeds - 1)),
           too_small   ? '<'
           : too_large ? '>'
                       : ' ');
    return !too_small && !too_large;
}

static bool check_case(int index, int seeds, double ess, const pfss_method *sampler) {
    estimates found[PFSS_MONITORED_COUNT + 1] = {0};
    pfss_point point = steady_point(waclaw(cases[index].beta, cases[index].gamma),
                                    cases[index].sites, cases[index].particles);
    point.stop.ess = ess;
    point = steady_with(point, sampler);
    int converged = 0;
    for (int seed = 0; seed < seeds; seed++) {
        point.seed = (uint64_t)seed;
        steady_run run = steady_run_whole(&point);
        converged += run.summary->converged;
        const pfss_estimate *observables = run.summary->observables;
        double least_ess = observables[pfss_estimate_slowest(observables)].ess;
        for (int i = 0; i < PFSS_MONITORED_COUNT; i++) {
            double mean = observables[i].mean;
            double step =
                pfss_observable_step((pfss_observable)i, &point.model, point.sites, point.particles,
                                     mean, observables[PFSS_EXTENSION].mean);
            found[i].means[seed] = mean;
            found[i].variance += pow(observables[i].error, 2) / seeds;
            found[i].allowance += pow(step / least_ess, 2) / seeds;
        }
        found[PFSS_MONITORED_COUNT].means[seed] = run.summary->ln_z.mean;
        found[PFSS_MONITORED_COUNT].variance += pow(run.summary->ln_z.error, 2) / seeds;
        steady_run_free(&run);
    }
    printf("%4g %5g %5d %8d %9d", cases[index].beta, cases[index].gamma, point.sites,
           point.particles, converged);
    bool honest = true;
    bool has_ln_z = isfinite(found[PFSS_MONITORED_COUNT].variance);
    for (int i = 0; i < PFSS_MONITORED_COUNT + has_ln_z; i++)
        honest = judge(&found[i], seeds) && honest;
    printf("\n");
    fflush(stdout);
    return honest;
}

int main(int count, char **arguments) {
    long seeds = count > 1 ? strtol(arguments[1], NULL, 10) : 50;
    double ess = count > 2 ? strtod(arguments[2], NULL) : 1000;
    long only = count > 3 ? strtol(arguments[3], NULL, 10) : -1;
    const pfss_method *sampler =
        pfss_method_find("steady_state", count > 4 ? arguments[4] : "auto");
    if (!sampler || seeds < 2 || seeds > MOST_SEEDS || !(ess >= 1) || only >= COUNT(cases)) {
        fprintf(stderr, "usage: scatter [SEEDS (2 to %d) [ESS [CASE (-1 to %d) [SAMPLER]]]]\n",
                MOST_SEEDS, COUNT(cases) - 1);
        return 2;
    }
    printf("Scatter over %ld seeds / reported error; chance moves it by %.2f.\n", seeds,
           1 / sqrt(2 * (double)(seeds - 1)));
    printf("beta gamma     N        M converged");
    for (int i = 0; i < PFSS_MONITORED_COUNT; i++)
        printf(" %15s ", pfss_observable_names[i]);
    printf(" %15s\n", "ln_z");
    bool honest = true;
    for (int index = 0; index < COUNT(cases); index++)
        if (only < 0 || only == index)
            honest = check_case(index, (int)seeds, ess, sampler) && honest;
    return honest ? 0 : 1;
}
