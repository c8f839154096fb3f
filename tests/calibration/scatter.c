/* No exact values are known for large points, but independent runs must scatter by their errors.
 * Usage: scatter [SEEDS [ESS [CASE]]]. Fails if any scatter is too large to be chance. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdio.h>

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

/* Prints the scatter of the means over the root mean square error. */
static bool judge(const double *means, const double *errors, int seeds) {
    double claimed = gsl_stats_tss_m(errors, 1, (size_t)seeds, 0) / seeds;
    double chi_square = gsl_stats_tss(means, 1, (size_t)seeds) / claimed;
    bool honest = chi_square <= pfss_chi_square_limit(seeds - 1, 3.5);
    printf(" %15.2f%c", sqrt(chi_square / (seeds - 1)), honest ? ' ' : '!');
    return honest;
}

static bool check_case(int index, int seeds, double ess) {
    static double means[PFSS_MONITORED_COUNT][MOST_SEEDS];
    static double errors[PFSS_MONITORED_COUNT][MOST_SEEDS];
    pfss_point point = steady_point(waclaw(cases[index].beta, cases[index].gamma),
                                    cases[index].sites, cases[index].particles);
    point.stop.ess = ess;
    int converged = 0;
    for (int seed = 0; seed < seeds; seed++) {
        point.seed = (uint64_t)seed;
        steady_run run = steady_run_whole(&point);
        converged += run.summary->converged;
        for (int i = 0; i < PFSS_MONITORED_COUNT; i++) {
            means[i][seed] = run.summary->observables[i].mean;
            errors[i][seed] = run.summary->observables[i].error;
        }
        steady_run_free(&run);
    }
    printf("%4g %5g %5d %8d %9d", cases[index].beta, cases[index].gamma, point.sites,
           point.particles, converged);
    bool honest = true;
    for (int i = 0; i < PFSS_MONITORED_COUNT; i++)
        honest = judge(means[i], errors[i], seeds) && honest;
    printf("\n");
    fflush(stdout);
    return honest;
}

int main(int count, char **arguments) {
    long seeds = count > 1 ? strtol(arguments[1], NULL, 10) : 50;
    double ess = count > 2 ? strtod(arguments[2], NULL) : 1000;
    long only = count > 3 ? strtol(arguments[3], NULL, 10) : -1;
    if (seeds < 2 || seeds > MOST_SEEDS || !(ess >= 1) || only >= COUNT(cases)) {
        fprintf(stderr, "usage: scatter [SEEDS (2 to %d) [ESS [CASE (0 to %d)]]]\n", MOST_SEEDS,
                COUNT(cases) - 1);
        return 2;
    }
    printf("Scatter over %ld seeds / reported error; chance moves it by %.2f.\n", seeds,
           1 / sqrt(2 * (double)(seeds - 1)));
    printf("beta gamma     N        M converged");
    for (int i = 0; i < PFSS_MONITORED_COUNT; i++)
        printf(" %15s ", pfss_observable_names[i]);
    printf("\n");
    bool honest = true;
    for (int index = 0; index < COUNT(cases); index++)
        if (only < 0 || only == index)
            honest = check_case(index, (int)seeds, ess) && honest;
    return honest ? 0 : 1;
}
