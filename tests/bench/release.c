/* This program beside release 1.0.0, each with its default sampler, by the CPU seconds that they
 * report: set-up, sampling and analysis. $PFSS_BASELINE is the release's program.
 * Usage: release [PART...], of domes, long, corners, others, exponents and billion. */
#define _XOPEN_SOURCE 700 /* for realpath */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "tests/support/client.h"
#include "tests/support/daemon.h"

typedef struct {
    double beta, gamma, sites, particles; /* 0 sites are automatic */
} problem;

static const problem domes[] = {
    {1.2, 0.3, 4000, 1e5}, {1.2, 0.3, 10000, 1e6}, {1.2, 0.3, 28000, 1e7},
    {0.9, 0.1, 4500, 1e5}, {2, 0.9, 9000, 1e6},    {2, 0.1, 24000, 1e6},
    {0, 0, 0, 0}};
static const problem corners[] = {
    {0.9, 0.1, 0, 1e6}, {0.68, 0.06, 0, 5e4}, {2, 0.1, 0, 1e6}, {1.2, 0.9, 0, 1e8}, {0, 0, 0, 0}};
static const problem others[] = {{0.7, 0.4, 500, 1e6},  {0.7, 0.4, 100, 1e3}, {0.8, 0.3, 0, 1e6},
                                 {0.9, 0.8, 200, 1e7},  {0.4, 0.6, 0, 1e5},   {0.5, 0.1, 1000, 1e5},
                                 {0.4, 0.2, 1000, 1e5}, {0.4, 0.1, 0, 1e6},   {0, 0, 0, 0}};

/* The release would take an hour for the long runs. By this ESS its warm-up is a small part. */
static const double LONG_ESS = 1e5, RELEASE_S_LONG_ESS = 3000;

typedef struct {
    double ess, cpu_seconds, seconds;
    int points, converged;
    char sampler[16];
} outcome;

static test_daemon folder = {.further_seconds = 3600};
static char *ours, *theirs;

/* Adds to `out`. */
static void run_file(const char *program, const char *file, const char *workers, outcome *out) {
    setenv("PFSS_TEST_PROGRAM", program, 1);
    double began = harness_seconds();
    test_output output = daemon_command(&folder, WORDS("run", file, "--workers", workers));
    out->seconds += harness_seconds() - began;
    json_t *result = json_loads(output.out, 0, NULL), *point;
    if (!result)
        harness_fail("%s run failed: %s", program, output.err);
    size_t index;
    json_array_foreach(json_at(result, "points"), index, point) {
        double ess = INFINITY;
        for (const char *const *name =
                 WORDS("width_cm", "extension", "condensate_mass", "log_weight");
             *name; name++)
            ess = fmin(ess, json_number_value(
                                json_at(json_at(json_at(point, "observables"), *name), "ess")));
        const char *sampler = json_string_value(json_object_get(point, "sampler"));
        snprintf(out->sampler, sizeof out->sampler, "%s", sampler ? sampler : "");
        out->ess += ess;
        out->cpu_seconds += json_number_value(json_at(point, "cpu_seconds"));
        out->converged += json_is_true(json_at(point, "converged"));
        out->points++;
    }
    json_decref(result);
    output_free(&output);
}

/* Quick points get several seeds, as an estimate of the ESS is noisy. */
static outcome run(const char *program, problem task, double ess, const char *workers) {
    outcome total = {0};
    for (int seed = 1; seed <= 5 && total.cpu_seconds < 1; seed++) {
        char request[256], sites[32] = "\"auto\"";
        if (task.sites > 0)
            snprintf(sites, sizeof sites, "%.0f", task.sites);
        int size = snprintf(request, sizeof request,
                            "{\"model\": {\"beta\": %g, \"gamma\": %g}, \"sites\": %s, "
                            "\"particles\": %.0f, \"stop\": {\"ess\": %.0f}, \"seed\": %d}",
                            task.beta, task.gamma, sites, task.particles, ess, seed);
        daemon_write(&folder, "job.json", request, (size_t)size);
        run_file(program, "job.json", workers, &total);
    }
    return total;
}

static void print_point(problem task, const outcome *found) {
    printf("%5g %5g %6.0f %7.0e %11s %8.2f%s", task.beta, task.gamma, task.sites, task.particles,
           found->sampler, found->cpu_seconds / found->points,
           found->converged == found->points ? "" : " NOT CONVERGED");
}

static void compare(const char *title, const problem *tasks, double ess, double release_s_ess) {
    printf("\n%s\n beta gamma      N       M     sampler  seconds ESS/second    1.0.0  ratio\n",
           title);
    double sum = 0, least = INFINITY;
    int count = 0;
    for (; tasks[count].particles > 0; count++) {
        outcome now = run(ours, tasks[count], ess, "1");
        outcome then = run(theirs, tasks[count], release_s_ess, "1");
        double rate = now.ess / now.cpu_seconds, old_rate = then.ess / then.cpu_seconds;
        print_point(tasks[count], &now);
        printf(" %10.0f %8.0f %6.1f\n", rate, old_rate, rate / old_rate);
        sum += log(rate / old_rate);
        least = fmin(least, rate / old_rate);
    }
    printf("Geometric mean %.1f, least %.1f\n", exp(sum / count), least);
}

static void time_corners(void) {
    printf("\nSlow corners (goal: 5 CPU seconds each)\n");
    for (const problem *task = corners; task->particles > 0; task++) {
        outcome found = run(ours, *task, 1000, "1");
        print_point(*task, &found);
        printf("\n");
    }
}

static void time_exponents(void) {
    char *file = realpath("docs/examples/exponents.json", NULL);
    outcome now = {0}, then = {0};
    if (!file)
        harness_fail("run this in the project's folder");
    run_file(ours, file, "2", &now);
    run_file(theirs, file, "2", &then);
    printf("\nThe table of exponents on two workers (goal: a quarter of the time)\n"
           "%.0f s against %.0f s, a share of %.2f; %.0f CPU seconds against %.0f; %d of %d "
           "converged\n",
           now.seconds, then.seconds, now.seconds / then.seconds, now.cpu_seconds, then.cpu_seconds,
           now.converged, now.points);
    free(file);
}

static void time_a_billion(void) {
    const problem task = {1.2, 0.3, 0, 1e9};
    outcome found = run(ours, task, 1000, "2");
    struct rusage usage = {0};
    getrusage(RUSAGE_CHILDREN, &usage);
    printf("\nA billion particles on two workers (goal: a minute, and 1 GB)\n");
    print_point(task, &found);
    printf("; %.1f s by the clock; no run so far took over %.0f MB\n", found.seconds,
           (double)usage.ru_maxrss / 1e3);
}

static bool is_wanted(const char *part, int count, char **arguments) {
    for (int i = 1; i < count; i++)
        if (strcmp(arguments[i], part) == 0)
            return true;
    return count == 1;
}

int main(int count, char **arguments) {
    const char *program = getenv("PFSS_TEST_PROGRAM"), *baseline = getenv("PFSS_BASELINE");
    if (!program || !baseline || !(ours = strdup(program)) || !(theirs = strdup(baseline)))
        harness_fail("run this with `make bench/release`");
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (is_wanted("domes", count, arguments))
        compare("Domes, to ESS 1000 (goal: 10 in the mean, and 6 at each)", domes, 1000, 1000);
    if (is_wanted("long", count, arguments))
        compare("Domes, to ESS 100,000 (goal: 25)", domes, LONG_ESS, RELEASE_S_LONG_ESS);
    if (is_wanted("corners", count, arguments))
        time_corners();
    if (is_wanted("others", count, arguments))
        compare("Rectangles, peaks and dense gas (goal: 2 in the mean, and 1 at each)", others,
                1000, 1000);
    if (is_wanted("exponents", count, arguments))
        time_exponents();
    if (is_wanted("billion", count, arguments))
        time_a_billion();
    daemon_remove(&folder);
    return 0;
}
