/* Effective samples a CPU second of whole points: set-up, warm-up, sampling and analysis. */
#include <math.h>
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

#include "core/methods/local/local.h"
#include "core/methods/multiscale/equilibrate.h"
#include "core/methods/multiscale/markov.h"
#include "tests/support/steady_run.h"

typedef struct {
    double beta, gamma;
    int32_t sites, particles;
} problem;

/* Several seeds, since the tuning and the estimate of ESS are both noisy. */
enum { SEEDS = 3 };
/* The paper's samplers get this much work for each chain; fewer samples than these mean little. */
static const int64_t PATIENCE = 1000000000;
static const double FEWEST_SAMPLES = 100;

static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static pfss_point point_of(problem task) {
    pfss_model model = {.family = PFSS_WACLAW, .parameters = {task.beta, task.gamma, 1, 1}};
    return steady_point(model, task.sites, task.particles);
}

/* NAN unless the chains cover the steady state. */
static double slowest_ess(const pfss_summary *summary) {
    const pfss_estimate *found = summary->observables;
    double ess = fmin(fmin(found[PFSS_WIDTH_CM].ess, found[PFSS_EXTENSION].ess),
                      found[PFSS_CONDENSATE_MASS].ess);
    return ess >= FEWEST_SAMPLES && !summary_warns(summary, "trapped") ? ess : (double)NAN;
}

static double samples_a_second(problem task, const pfss_method *sampler, bool portable) {
    bool ours = sampler == &pfss_multiscale_method;
    double began = cpu_seconds();
    double ess = 0;
    for (int seed = 1; seed <= (ours ? SEEDS : 1); seed++) {
        pfss_point point = point_of(task);
        point.method = sampler;
        point.seed = (uint64_t)seed;
        steady_run run = steady_run_on(&point, ours ? INT64_MAX : PATIENCE, portable);
        ess += slowest_ess(run.summary);
        steady_run_free(&run);
    }
    return ess / (cpu_seconds() - began);
}

static void print_rate(double rate) {
    if (isnan(rate))
        printf(" %10s", "too slow");
    else
        printf(" %10.0f", rate);
    (void)fflush(stdout);
}

static void compare_samplers(void) {
    const problem tasks[] = {{1.2, 0.3, 1500, 10000},    {1.2, 0.3, 4000, 100000},
                             {1.2, 0.3, 10000, 1000000}, {2, 0.9, 9000, 1000000},
                             {0.9, 0.1, 4500, 100000},   {0.5, 0.1, 1000, 100000},
                             {0.7, 0.4, 500, 1000000},   {0.7, 0.4, 100, 1000}};
    printf("\nEffective samples a CPU second (the slowest of width_cm, extension and "
           "condensate_mass)\n%28s %21s\n%5s %5s %6s %9s %10s %10s %10s %10s\n",
           "", "multiscale", "beta", "gamma", "N", "M", pfss_fastest_kernels()->name, "portable",
           "nonlocal", "local");
    for (size_t k = 0; k < sizeof tasks / sizeof *tasks; k++) {
        problem task = tasks[k];
        printf("%5g %5g %6d %9d", task.beta, task.gamma, task.sites, task.particles);
        print_rate(samples_a_second(task, &pfss_multiscale_method, false));
        print_rate(samples_a_second(task, &pfss_multiscale_method, true));
        print_rate(samples_a_second(task, &pfss_nonlocal_method, false));
        print_rate(samples_a_second(task, &pfss_local_method, false));
        printf("\n");
    }
}

static void show_growth(void) {
    const problem tasks[] = {{1.2, 0.3, 1500, 10000},
                             {1.2, 0.3, 4000, 100000},
                             {1.2, 0.3, 10000, 1000000},
                             {1.2, 0.3, 28000, 10000000},
                             {0.7, 0.4, 1400, 100000000}};
    printf("\nGrowth of cost, for ESS 400\n%5s %5s %6s %9s %12s %18s %10s\n", "beta", "gamma", "N",
           "M", "CPU seconds", "width_cm", "MB a chain");
    for (size_t k = 0; k < sizeof tasks / sizeof *tasks; k++) {
        problem task = tasks[k];
        double began = cpu_seconds();
        pfss_point point = point_of(task);
        point.stop.ess = 400;
        steady_run run = steady_run_whole(&point);
        pfss_estimate width = run.summary->observables[PFSS_WIDTH_CM];
        printf("%5g %5g %6d %9d %12.2f %9.3f +- %5.3f %10.1f%s\n", task.beta, task.gamma,
               task.sites, task.particles, cpu_seconds() - began, width.mean, width.error,
               (double)pfss_chain_cost(&point).memory / 1e6,
               run.summary->converged ? "" : "  not converged");
        steady_run_free(&run);
    }
    struct rusage usage;
    if (getrusage(RUSAGE_SELF, &usage) == 0)
        printf("Peak memory of this program, with four chains at once: %.0f MB\n",
               (double)usage.ru_maxrss / 1e3);
}

static void time_local_moves(problem task) {
    enum { MOVES = 100000000 };
    pfss_point point = point_of(task);
    pfss_equilibrator chain;
    if (pfss_equilibrator_init(&chain, &point, 0, 0) != PFSS_OK ||
        pfss_equilibrator_advance(&chain, INT64_MAX) != PFSS_OK)
        abort();
    double began = cpu_seconds();
    for (int32_t sweep = 0; sweep < MOVES / task.sites; sweep++)
        pfss_local_sweep(&chain.ring);
    printf("A local move at beta=%g, gamma=%g, N=%d, M=%d: %.1f ns\n", task.beta, task.gamma,
           task.sites, task.particles, (cpu_seconds() - began) * 1e9 / MOVES);
    pfss_equilibrator_free(&chain);
}

int main(void) {
    compare_samplers();
    show_growth();
    time_local_moves((problem){1.2, 0.3, 1500, 10000});
    return 0;
}
