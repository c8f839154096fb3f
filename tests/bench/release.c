/* This program beside release 1.0.0, each with its default sampler and two workers, by the CPU
 * seconds that they report: set-up, sampling and analysis. $PFSS_BASELINE is the release's program.
 * It prints the figures of docs/performance.md, and last how they stand to the goals.
 * Usage: release [PART...], of domes, long, others, corners, billion and exponents. */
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
static FILE *goals; /* the rows of the last table */

/* Adds to `out`. */
static void run_file(const char *program, const char *file, outcome *out) {
    setenv("PFSS_TEST_PROGRAM", program, 1);
    double began = harness_seconds();
    test_output output = daemon_command(&folder, WORDS("run", file, "--workers", "2"));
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
static outcome run(const char *program, problem task, double ess) {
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
        run_file(program, "job.json", &total);
    }
    return total;
}

static void print_point(problem task, const outcome *found) {
    char sites[32] = "auto";
    if (task.sites > 0)
        snprintf(sites, sizeof sites, "%.0f", task.sites);
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    int power = (int)log10(task.particles + 0.5);
    double factor = task.particles / pow(10, power);
    printf("| %g | %g | %s | ", task.beta, task.gamma, sites);
    if (factor > 1.001)
        printf("%g × ", factor);
    printf("10%s | `%s`%s |", raised[power], found->sampler,
           found->converged == found->points ? "" : " NOT CONVERGED");
}

static void note_verdict(bool is_met) {
    fprintf(goals, " | %s |\n", is_met ? "yes" : "NO");
}

/* The goals are for the ratio of the speeds: its geometric mean, and its least. */
static void compare(const char *title, const problem *tasks, double ess, double release_s_ess,
                    double mean_goal, double least_goal) {
    printf("\n%s\n\n| β | γ | N | M | sampler | ESS a second | 1.0.0 | ratio |\n"
           "|---|---|---|---|---|---|---|---|\n",
           title);
    double sum = 0, least = INFINITY;
    int count = 0;
    bool converged = true;
    for (; tasks[count].particles > 0; count++) {
        outcome now = run(ours, tasks[count], ess), then = run(theirs, tasks[count], release_s_ess);
        double rate = now.ess / now.cpu_seconds, old_rate = then.ess / then.cpu_seconds;
        print_point(tasks[count], &now);
        printf(" %.0f | %.0f | %.1f |\n", rate, old_rate, rate / old_rate);
        sum += log(rate / old_rate);
        least = fmin(least, rate / old_rate);
        converged &= now.converged == now.points;
    }
    double mean = exp(sum / count);
    fprintf(goals, "| %s | %g × in the geometric mean", title, mean_goal);
    if (least_goal > 0)
        fprintf(goals, ", and %g × at each", least_goal);
    fprintf(goals, " | %.1f ×, and at least %.1f ×", mean, least);
    note_verdict(converged && mean >= mean_goal && least >= least_goal);
}

static void time_corners(void) {
    printf(
        "\nSlow corners\n\n| β | γ | N | M | sampler | CPU seconds |\n|---|---|---|---|---|---|\n");
    double slowest = 0;
    bool converged = true;
    for (const problem *task = corners; task->particles > 0; task++) {
        outcome found = run(ours, *task, 1000);
        print_point(*task, &found);
        printf(" %.1f |\n", found.cpu_seconds / found.points);
        slowest = fmax(slowest, found.cpu_seconds / found.points);
        converged &= found.converged == found.points;
    }
    fprintf(goals, "| Slow corners | each within 5 CPU seconds | at most %.1f", slowest);
    note_verdict(converged && slowest <= 5);
}

/* The memory is the most that any run has taken so far, so it errs on the high side. */
static void time_a_billion(void) {
    outcome found = run(ours, (problem){1.2, 0.3, 0, 1e9}, 1000);
    struct rusage usage = {0};
    getrusage(RUSAGE_CHILDREN, &usage);
    double seconds = found.seconds / found.points, megabytes = (double)usage.ru_maxrss * 1024 / 1e6;
    fprintf(goals,
            "| β = 1.2, γ = 0.3, M = 10⁹ | a minute by the clock, and 1 GB | %.1f s, and %.0f MB",
            seconds, megabytes);
    note_verdict(found.converged == found.points && seconds <= 60 && megabytes <= 1000);
}

static void time_exponents(void) {
    char *file = realpath("docs/examples/exponents.json", NULL);
    outcome now = {0}, then = {0};
    if (!file)
        harness_fail("run this in the project's folder");
    run_file(ours, file, &now);
    run_file(theirs, file, &then);
    fprintf(goals,
            "| The [table of exponents](paper.md) | a quarter of the time by the clock | "
            "%.0f s against %.0f s; %d of %d points converged",
            now.seconds, then.seconds, now.converged, now.points);
    note_verdict(4 * now.seconds <= then.seconds && now.converged >= then.converged);
    free(file);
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
    char *rows = NULL;
    size_t size = 0;
    if (!(goals = open_memstream(&rows, &size)))
        harness_fail("out of memory");
    if (is_wanted("domes", count, arguments))
        compare("Domes, to ESS 1000", domes, 1000, 1000, 10, 6);
    if (is_wanted("long", count, arguments))
        compare("Domes, to ESS 100,000", domes, LONG_ESS, RELEASE_S_LONG_ESS, 25, 0);
    if (is_wanted("others", count, arguments))
        compare("Rectangles, peaks and dense gas, to ESS 1000", others, 1000, 1000, 2, 1);
    if (is_wanted("corners", count, arguments))
        time_corners();
    if (is_wanted("billion", count, arguments))
        time_a_billion();
    if (is_wanted("exponents", count, arguments))
        time_exponents();
    if (fclose(goals) != 0)
        harness_fail("out of memory");
    printf("\n| points | goal | measured | met |\n|---|---|---|---|\n%s", rows);
    free(rows);
    daemon_remove(&folder);
    return 0;
}
