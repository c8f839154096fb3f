/* Dynamics jobs through the real daemon. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "tests/support/client.h"

static test_daemon server;
static test_client client = {.server = &server};

static void start(void) {
    daemon_start(&server, NULL);
}

static void stop(void) {
    client_free(&client);
    daemon_remove(&server);
}

TestSuite(dynamics, .init = start, .fini = stop, .timeout = 200);

static double number_at(json_t *root, const char *path) {
    json_t *value = json_at(root, path);
    cr_assert(json_is_number(value), "%s is no number", path);
    return json_number_value(value);
}

Test(dynamics, a_scan_of_the_bias_gives_each_current_and_drift) {
    test_job job =
        client_submit(&client, "{\"kind\": \"dynamics\", \"sites\": 40, \"particles\": 1,"
                               "\"model\": {\"family\": \"zrp\", \"b\": 1}, \"seed\": 1,"
                               "\"right\": [0, 0.75], \"time\": 1e5, \"warmup_time\": 10}");
    json_t *points = json_at(client_await_result(&client, job), "points");
    const double velocities[] = {-2, 1}; /* a lone particle hops at the rate 1 + b */
    for (size_t k = 0; k < 2; k++) {
        json_t *point = json_array_get(points, k);
        cr_expect(json_is_true(json_at(point, "converged")));
        cr_expect_eq(number_at(point, "dynamics/time_reached"), 100010);
        cr_expect_eq(number_at(point, "dynamics/drift_velocity/window/0"), 10);
        cr_expect_float_eq(number_at(point, "dynamics/drift_velocity/mean"), velocities[k], 0.01);
        cr_expect_float_eq(number_at(point, "observables/current/mean"), velocities[k] / 40,
                           4.5 * number_at(point, "observables/current/error"));
        cr_expect(json_is_null(json_at(point, "dynamics/coarsening_exponent")));
    }
    const char *csv = client_get(&client, "/v1/jobs/%s/result?format=csv", job.id)->body;
    cr_expect(strstr(csv, "current") && strstr(csv, "drift_velocity"), "%s", csv);
}

static void expect_mass_in_every_row(json_t *picture, double sites, double particles) {
    double width = number_at(picture, "sites_per_column");
    json_t *rows = json_at(picture, "occupation");
    cr_expect_eq(json_array_size(rows), json_array_size(json_at(picture, "time")));
    for (size_t r = 0; r < json_array_size(rows); r++) {
        json_t *row = json_array_get(rows, r);
        double mass = 0;
        for (size_t c = 0; c < json_array_size(row); c++)
            mass +=
                json_number_value(json_array_get(row, c)) * fmin(width, sites - width * (double)c);
        cr_assert_float_eq(mass, particles, 1e-4 * particles);
    }
}

Test(dynamics, the_series_and_the_picture_are_served) {
    test_job job = client_submit(
        &client, "{\"kind\": \"dynamics\", \"model\": {\"beta\": 1, \"gamma\": 0.5}, \"seed\": 1,"
                 "\"sites\": 1100, \"particles\": 900, \"start\": \"peak\", \"time\": 10,"
                 "\"time_grid\": {\"scale\": \"log\", \"count\": 301, \"from\": 1e-5}}");
    client_await_result(&client, job);
    json_t *series =
        json_at(client_get(&client, "/v1/jobs/%s/points/0/series", job.id)->json, "time_series");
    cr_expect_eq(json_array_size(json_at(series, "position_error")), 301);
    cr_expect_eq(number_at(series, "time/50"), 1e-4);
    cr_expect_eq(number_at(series, "max_occupation/0"), 900);
    cr_expect_lt(number_at(series, "max_occupation/300"), 900);
    const char *csv = client_get(&client, "/v1/jobs/%s/points/0/series?format=csv", job.id)->body;
    cr_expect(strstr(csv, "mean_cluster_mass_error"), "%.200s", csv);
    json_t *picture =
        json_at(client_get(&client, "/v1/jobs/%s/points/0/spacetime", job.id)->json, "space_time");
    cr_expect_eq(json_array_size(json_at(picture, "time")), 151);
    expect_mass_in_every_row(picture, 1100, 900);
}

Test(dynamics, a_run_out_of_seconds_says_how_far_it_came) {
    test_job job = client_submit(
        &client, "{\"kind\": \"dynamics\", \"model\": {\"beta\": 2, \"gamma\": 0.5}, \"seed\": 1,"
                 "\"sites\": 2000, \"particles\": 1e5, \"start\": \"peak\", \"time\": 1e9,"
                 "\"chains\": 2, \"stop\": {\"max_seconds\": 0.001}}");
    json_t *point = json_at(client_await_result(&client, job), "points/0");
    cr_expect_str_eq(json_text_at(point, "stopped_by"), "max_seconds");
    cr_expect(json_is_false(json_at(point, "converged")));
    cr_expect_lt(number_at(point, "dynamics/log10_time_reached"), 9);
    cr_expect_gt(number_at(point, "dynamics/hops"), 0);
    cr_expect(strstr(client.reply.body, "ended the run at time"));
}
