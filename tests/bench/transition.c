/* Default jobs through the onset of condensation, on two workers, each beside a check that owes
 * nothing to the sampler. It prints the table of docs/performance.md. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/client.h"
#include "tests/support/daemon.h"
#include "tests/support/known_rings.h"
#include "tests/support/theory_models.h"

static test_daemon folder = {.further_seconds = 3600};

typedef struct {
    int points, converged;
    double seconds, slowest, departure; /* the last in errors */
} row;

static json_t *run(const char *model, int32_t sites, int32_t first, int32_t step, int32_t count,
                   row *out) {
    char request[256];
    int size = snprintf(request, sizeof request,
                        "{\"model\": {%s}, \"sites\": %d, \"seed\": 1, \"particles\": "
                        "{\"from\": %d, \"to\": %d, \"step\": %d}}",
                        model, sites, first, first + (count - 1) * step, step);
    daemon_write(&folder, "job.json", request, (size_t)size);
    double began = harness_seconds();
    test_output output = daemon_command(&folder, WORDS("run", "job.json", "--workers", "2"));
    out->seconds += harness_seconds() - began;
    json_t *result = json_loads(output.out, 0, NULL), *point;
    if (!result)
        harness_fail("the run failed: %s", output.err);
    output_free(&output);
    size_t index;
    json_array_foreach(json_at(result, "points"), index, point) {
        out->points++;
        out->converged += json_is_true(json_at(point, "converged"));
        out->slowest = fmax(out->slowest, json_number_value(json_at(point, "cpu_seconds")));
    }
    return result;
}

/* `name` is an observable's, or NULL for ln Z. */
static pfss_estimate estimate(json_t *result, size_t index, const char *name) {
    json_t *point = json_array_get(json_at(result, "points"), index);
    json_t *found = name ? json_at(json_at(point, "observables"), name) : json_at(point, "ln_z");
    return (pfss_estimate){.mean = json_number_value(json_object_get(found, "mean")),
                           .error = json_number_value(json_object_get(found, "error"))};
}

/* The known sums are good to 10^-9. */
static void compare(pfss_estimate found, double known, row *out) {
    out->departure = fmax(out->departure, fabs(found.mean - known) / hypot(found.error, 1e-9));
}

static void print(const char *title, const char *check, row found) {
    printf("| %s | %d of %d | %.1f | %.1f | %s | %.1f |\n", title, found.converged, found.points,
           found.seconds, found.slowest, check, found.departure);
    fflush(stdout);
}

static void known_onsets(void) {
    row found = {0};
    known_ring known;
    for (size_t i = 0; known_ring_read("onset", i, &known); i++) {
        char model[64];
        snprintf(model, sizeof model, "\"beta\": %g, \"gamma\": %g", known.model.parameters[0],
                 known.model.parameters[1]);
        json_t *result = run(model, known.sites, known.particles, 1, 1, &found);
        compare(estimate(result, 0, NULL), known.ln_z, &found);
        compare(estimate(result, 0, "hop_rate"), known.means[PFSS_HOP_RATE], &found);
        compare(estimate(result, 0, "empty_fraction"), known.means[PFSS_EMPTY_FRACTION], &found);
        json_decref(result);
    }
    print("the known onsets, N ≤ 8000", "their sums", found);
}

/* ln Z falls by ln hop_rate with each particle, which Simpson's rule adds up. It cannot where the
 * rate drops within a step or two, so three rates that bend by over 0.002 are passed over. */
static void scan(const char *title, int32_t sites, int32_t first, int32_t step) {
    enum { MASSES = 40 };
    row found = {0};
    int checked = 0;
    json_t *result = run("\"beta\": 1.2, \"gamma\": 0.3", sites, first, step, MASSES, &found);
    for (size_t i = 1; i + 1 < MASSES; i++) {
        pfss_estimate before = estimate(result, i - 1, NULL), after = estimate(result, i + 1, NULL);
        pfss_estimate sum = {.error = hypot(before.error, after.error)};
        double bend = 0;
        for (size_t k = 0; k < 3; k++) {
            pfss_estimate rate = estimate(result, i + k - 1, "hop_rate");
            double weight = step * (k == 1 ? 4 : 1) / 3.0;
            sum.mean += weight * log(rate.mean);
            sum.error = hypot(sum.error, weight * rate.error / rate.mean);
            bend += k == 1 ? -2 * rate.mean : rate.mean;
        }
        if (fabs(bend) < 0.002 + 3 * sum.error / step) {
            compare(sum, before.mean - after.mean, &found);
            checked++;
        }
    }
    json_decref(result);
    char check[64];
    snprintf(check, sizeof check, "%d differences of `ln_z` against `hop_rate`", checked);
    print(title, check, found);
}

static void zero_range(void) {
    const int32_t sites = 1000000, first = 334000, step = 2000, count = 5;
    const pfss_model model = zrp(5);
    row found = {0};
    json_t *result = run("\"family\": \"zrp\", \"b\": 5", sites, first, step, count, &found);
    for (int32_t i = 0; i < count; i++) {
        double ln_z[2];
        known_zero_range(&model, sites, first + i * step, ln_z);
        compare(estimate(result, (size_t)i, NULL), ln_z[1], &found);
        compare(estimate(result, (size_t)i, "hop_rate"), exp(ln_z[0] - ln_z[1]), &found);
    }
    json_decref(result);
    print("`zrp`, b = 5, N = 10⁶", "its exact recursion", found);
}

int main(void) {
    printf(
        "\n| job | converged | seconds by the clock | most CPU seconds of a point | checked by | "
        "largest departure, in errors |\n|---|---|---|---|---|---|\n");
    known_onsets();
    scan("β = 1.2, γ = 0.3, N = 10⁴, M = 1500 to 3450", 10000, 1500, 50);
    scan("the same, N = 10⁶, M = 154,000 to 165,700", 1000000, 154000, 300);
    zero_range();
    row thin = {0};
    json_decref(run("\"beta\": 1.2, \"gamma\": 0.3", 1000000, 1000, 1, 1, &thin));
    printf("\nA thin gas, N = 10⁶ and M = 1000, takes %.1f CPU seconds%s.\n", thin.slowest,
           thin.converged ? "" : " and does NOT CONVERGE");
    daemon_remove(&folder);
    return 0;
}
