/* Looking at points that run, and what a cancelled one keeps. */
#include "tests/support/api.h"

#define HOPPING                                                                                    \
    "{\"kind\":\"dynamics\",\"model\":{\"family\":\"zrp\",\"b\":5},\"sites\":10,\"particles\":30," \
    "\"seed\":1,"

static void start(void) {
    daemon_start(&server, WORDS("--workers", "2", "--keep-chains", "1e-9"));
    client = (test_client){.server = &server};
}

TestSuite(live, .init = start, .fini = api_finish, .timeout = API_TIMEOUT);

static void look(test_job job) {
    expect_status(client_get(&client, "/v1/jobs/%s/points/0/live", job.id), 200);
}

static void await_above(test_job job, const char *path, double least) {
    for (look(job); number_at(path) <= least; look(job))
        harness_sleep(0.02);
}

static int begin_cancel(test_job job) {
    char cancel[256];
    snprintf(cancel, sizeof cancel,
             "POST /v1/jobs/%s/cancel HTTP/1.1\r\nHost: localhost\r\nConnection: "
             "close\r\nContent-Length: 0\r\n\r\n",
             job.id);
    return socket_open(&server, cancel);
}

Test(live, a_running_point_shows_figures_that_grow) {
    test_job job = client_submit(&client, ENDLESS_JOB);
    await_above(job, "measurements", 0);
    await_above(job, "measurements", number_at("measurements"));
    cr_expect(json_is_true(value_at("preliminary")) && json_is_false(value_at("converged")));
    cr_expect_str_eq(text_at("state"), "running");
    cr_expect_str_eq(text_at("warning_codes/0"), "preliminary");
    cr_expect_gt(number_at("observables/width_cm/mean"), 0);
    cr_expect_eq(json_array_size(value_at("series/chains")), 2);
    expect_status(client_get(&client, "/v1/jobs/%s/points/0", job.id), 409);
    for (const char *const *point = WORDS("1", "-1", "x", "99999999999999999999"); *point; point++)
        expect_problem(client_get(&client, "/v1/jobs/%s/points/%s/live", job.id, *point), 404,
                       "0 to 0");
    expect_status(client_get(&client, "/v1/jobs/missing/points/0/live"), 404);
}

Test(live, a_cancelled_point_keeps_what_it_measured_and_can_go_on) {
    test_job job =
        client_submit(&client, HOPPING "\"time\":1e15,\"time_grid\":{\"scale\":\"log\"}}");
    await_above(job, "dynamics/time_reached", 1e4);
    double seen = number_at("dynamics/time_reached");
    cr_expect_gt(json_array_size(value_at("series/time_series/time")), 40);
    cr_expect_gt(json_array_size(value_at("space_time/occupation")), 40);
    /* Whoever sees the end must find the figures, even before the cancel is answered. */
    int connection = begin_cancel(job);
    do
        expect_status(client_get(&client, "/v1/jobs/%s", job.id), 200);
    while (strcmp(text_at("state"), "cancelled") != 0);
    cr_expect_eq(number_at("points/done"), 0);

    expect_status(client_get(&client, "/v1/jobs/%s/result", job.id), 200);
    cr_expect(json_is_false(value_at("complete")) && json_is_false(value_at("points/0/converged")));
    cr_expect_str_eq(text_at("points/0/so_far/state"), "cancelled");
    cr_expect_str_eq(text_at("points/0/so_far/stopped_by"), "cancelled");
    cr_expect_gt(number_at("points/0/so_far/observables/hop_rate/mean"), 1);
    double kept = number_at("points/0/so_far/dynamics/time_reached");
    cr_expect_geq(kept, seen);
    free(socket_finish(connection));
    look(job);
    cr_expect(json_is_false(value_at("preliminary")));
    cr_expect_eq(number_at("dynamics/time_reached"), kept);

    /* With no time to speak of, it can only get further from where it was. */
    expect_status(client_send(&client, "POST", "{\"stop\":{\"max_seconds\":0.001}}",
                              "/v1/jobs/%s/extend?wait=200&show=result", job.id),
                  201);
    cr_expect_gt(number_at("points/0/dynamics/time_reached"), kept);
}

Test(live, a_cancel_during_another_answers_that_the_job_is_cancelled) {
    test_job job = client_submit(&client, ENDLESS_JOB);
    await_above(job, "measurements", 100);
    int connections[8];
    daemon_freeze(&server); /* so that they arrive together */
    for (int i = 0; i < 8; i++)
        connections[i] = begin_cancel(job);
    kill(server.pid, SIGCONT);
    for (int i = 0; i < 8; i++) {
        char *answer = socket_finish(connections[i]);
        expect_within(answer, "\"cancelled\"");
        free(answer);
    }
}

/* Release 1.0.0 promised that only a point that is done has numbers. */
Test(live, a_cancelled_points_numbers_reach_only_those_who_ask_for_them) {
    test_job job = client_submit(&client, ENDLESS_JOB);
    await_above(job, "measurements", 100);
    const char *const *tables = WORDS("result", "shapes", "scaling");
    char *before[3];
    for (int i = 0; i < 3; i++) {
        expect_status(client_get(&client, "/v1/jobs/%s/%s?format=csv", job.id, tables[i]), 200);
        before[i] = strdup(client.reply.body);
    }
    expect_status(client_send(&client, "POST", NULL, "/v1/jobs/%s/cancel", job.id), 200);
    for (int i = 0; i < 3; i++) {
        expect_status(client_get(&client, "/v1/jobs/%s/%s?format=csv", job.id, tables[i]), 200);
        cr_expect_str_eq(client.reply.body, before[i]);
        free(before[i]);
    }
    expect_status(client_get(&client, "/v1/jobs/%s/result", job.id), 200);
    cr_expect_str_eq(text_at("points/0/state"), "pending");
    cr_expect(json_is_null(value_at("points/0/observables")));
    cr_expect_gt(number_at("points/0/so_far/observables/width_cm/mean"), 0);
    for (const char *const *part =
             WORDS("", "/shape", "/histograms", "/samples", "/series", "/spacetime");
         *part; part++) {
        expect_problem(client_get(&client, "/v1/jobs/%s/points/0%s", job.id, *part), 409,
                       "so_far=true");
        expect_status(client_get(&client, "/v1/jobs/%s/points/0%s?so_far=true", job.id, *part),
                      200);
    }
}

Test(live, a_point_that_is_cancelled_in_its_warm_up_stays_pending) {
    test_job job = client_submit(&client, "{\"model\":{\"beta\":1.2,\"gamma\":0.3},\"sites\":16,"
                                          "\"particles\":40,\"stop\":{\"warmup\":1e12}}");
    await_above(job, "chains/0/warmup", 0);
    expect_status(client_send(&client, "POST", NULL, "/v1/jobs/%s/cancel", job.id), 200);
    look(job);
    cr_expect_str_eq(text_at("state"), "pending");
}
