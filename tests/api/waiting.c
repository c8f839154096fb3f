/* Requests that wait or compute hold up neither other requests nor shutdown. Each test would run
 * into its time-out if they did, so none measures time. */
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "tests/support/api.h"

/* Minutes of critical densities. */
#define SLOW_MAP "/v1/theory/map?beta=0.05:0.2:0.001&gamma=0.05:0.2:0.001"
#define IN_FLIGHT "pfss_http_requests_in_flight"

TestSuite(waiting, .fini = api_finish, .timeout = API_TIMEOUT);

static void expect_answer(int connection, const char *status, const char *text) {
    char *answer = socket_finish(connection);
    expect_within(answer, status);
    expect_within(answer, text);
    free(answer);
}

static double cpu_seconds_of_the_server(void) {
    clockid_t clock;
    struct timespec used;
    cr_assert(clock_getcpuclockid(server.pid, &clock) == 0 && clock_gettime(clock, &used) == 0);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

/* A request is in flight before it has its turn, but only computing uses this much CPU time. */
static void await_computing(void) {
    for (double start = cpu_seconds_of_the_server(); cpu_seconds_of_the_server() < start + 0.2;)
        harness_sleep(0.01);
}

Test(waiting, a_wait_that_runs_out_gives_the_state_even_past_the_idle_time) {
    daemon_start(&server, WORDS("--workers", "1", "--max-idle", "1", "--max-wait", "2"));
    test_job job = client_submit(&client, ENDLESS_JOB);
    double start = harness_seconds();
    expect_status(client_get(&client, "/v1/jobs/%s/result?wait=1.3", job.id), 200);
    cr_assert_geq(harness_seconds() - start, 1.3);
    cr_assert(json_is_false(value_at("complete")));
    expect_problem(client_get(&client, "/v1/jobs/%s?wait=3", job.id), 422, "--max-wait");
    expect_problem(client_get(&client, "/v1/jobs/%s?wait=-1", job.id), 422, "wait");
}

Test(waiting, cancelling_or_deleting_wakes_only_those_who_wait_for_that_job) {
    api_start();
    test_job cancelled = client_submit(&client, ENDLESS_JOB);
    test_job deleted = client_submit(&client, ENDLESS_JOB);
    int first = api_begin_get("/v1/jobs/%s?wait=9999", cancelled.id);
    int second = api_begin_get("/v1/jobs/%s/result?wait=9999", deleted.id);
    cr_assert(api_await_metric(IN_FLIGHT, 3));
    client_send(&client, "POST", NULL, "/v1/jobs/%s/cancel", cancelled.id);
    expect_answer(first, "HTTP/1.1 200", "\"state\":\"cancelled\"");
    cr_assert(api_await_metric(IN_FLIGHT, 2));
    client_send(&client, "DELETE", NULL, "/v1/jobs/%s", deleted.id);
    expect_answer(second, "HTTP/1.1 404", "job");
}

Test(waiting, a_client_that_leaves_frees_its_thread) {
    daemon_start(&server, WORDS("--workers", "1", "--max-compute", "9999"));
    test_job job = client_submit(&client, ENDLESS_JOB);
    int waiting = api_begin_get("/v1/jobs/%s?wait=9999", job.id);
    int computing = api_begin_get(SLOW_MAP);
    cr_assert(api_await_metric(IN_FLIGHT, 3));
    /* So early a close is noticed when this side forgets the connection, by default in a minute. */
    cr_assert_eq(setsockopt(waiting, IPPROTO_TCP, TCP_LINGER2, &(int){1}, sizeof(int)), 0);
    close(waiting);
    close(computing);
    cr_assert(api_await_metric(IN_FLIGHT, 1));
    cr_assert(api_await_metric("pfss_http_connections", 1));
}

Test(waiting, a_client_that_only_stops_sending_gets_its_wait) {
    api_start();
    test_job job = client_submit(&client, ENDLESS_JOB);
    daemon_freeze(&server);
    int connection = api_begin_get("/v1/jobs/%s?wait=9999", job.id);
    /* As some firewalls do, so that no byte can hide beside the answer. */
    cr_assert_eq(setsockopt(connection, SOL_SOCKET, SO_OOBINLINE, &(int){1}, sizeof(int)), 0);
    shutdown(connection, SHUT_WR);
    kill(server.pid, SIGCONT);
    expect_status(client_get(&client, "/v1/jobs/%s?wait=2.5", job.id), 200);
    client_send(&client, "POST", NULL, "/v1/jobs/%s/cancel", job.id);
    char *answer = socket_finish(connection);
    cr_assert_eq(strstr(answer, "HTTP/1.1 200"), answer);
    expect_within(answer, "\"state\":\"cancelled\"");
    free(answer);
}

Test(waiting, hundreds_who_wait_or_stall_block_neither_others_nor_shutdown) {
    enum { EACH = 100 };
    static const char *const stalls[] = {
        "", "GET /v1/jo", "GET /v1/jobs HTTP/1.1\r\nHost: local",
        "POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{"};
    int waiting[EACH];
    int stalled[EACH];
    daemon_start(&server, WORDS("--workers", "1", "--max-idle", "9999"));
    test_job job = client_submit(&client, ENDLESS_JOB);
    for (int i = 0; i < EACH; i++) {
        waiting[i] = api_begin_get("/v1/jobs/%s?wait=9999", job.id);
        stalled[i] = socket_open(&server, stalls[i % 4]);
    }
    cr_assert(api_await_metric(IN_FLIGHT, EACH + 1));
    cr_assert(api_await_metric("pfss_http_connections", 2 * EACH + 1));
    test_job other = client_submit(&client, TINY_JOB);
    cr_assert(json_is_true(json_at(client_await_result(&client, other), "complete")));

    cr_assert_eq(daemon_stop(&server, SIGTERM), 0);
    for (int i = 0; i < EACH; i++) {
        expect_answer(waiting[i], "HTTP/1.1 200", "\"finished_at\":null");
        close(stalled[i]);
    }
}

Test(waiting, slow_theory_holds_up_neither_others_nor_shutdown) {
    daemon_start(&server, WORDS("--workers", "1", "--max-compute", "9999"));
    int map = api_begin_get(SLOW_MAP "&format=csv");
    await_computing();
    expect_status(client_get(&client, "/v1/theory?beta=1.2&gamma=0.3"), 200);
    client_await_result(&client, client_submit(&client, TINY_JOB));
    cr_assert(api_await_metric(IN_FLIGHT, 2));
    cr_assert_eq(daemon_stop(&server, SIGINT), 0);
    close(map);
}

Test(waiting, a_large_result_is_given_up_when_nobody_wants_it) {
    api_start();
    test_job job =
        client_submit(&client, "{\"model\":{\"beta\":1.2,\"gamma\":0.3},\"sites\":8,"
                               "\"particles\":{\"from\":1,\"to\":101,\"step\":1},\"chains\":1,"
                               "\"stop\":{\"sweeps\":10,\"warmup\":0}}");
    cr_assert_eq(json_array_size(json_at(client_await_result(&client, job), "points")), 101);
    daemon_freeze(&server);
    int connection = api_begin_get("/v1/jobs/%s/shapes?format=csv", job.id);
    shutdown(connection, SHUT_WR);
    kill(server.pid, SIGCONT);
    expect_answer(connection, "HTTP/1.1 503", "closed its connection");
}

Test(waiting, theory_past_its_time_says_that_it_is_incomplete) {
    daemon_start(&server, WORDS("--max-compute", "0"));
    expect_status(client_get(&client, "/v1/theory?beta=0.1&gamma=0.1"), 200);
    cr_assert(json_is_false(value_at("complete")));
    cr_assert(json_is_null(value_at("critical_density")));
    cr_assert_str_eq(text_at("phase"), "peak");
}

Test(waiting, slow_work_takes_turns_and_leaves_results_alone) {
    daemon_start(&server, WORDS("--max-slow-requests", "1", "--max-compute", "9999"));
    int first = api_begin_get(SLOW_MAP);
    await_computing();
    client_await_result(&client, client_submit(&client, TINY_JOB));
    int second = api_begin_get("/v1/theory?beta=1.2&gamma=0.3");
    cr_assert(api_await_metric(IN_FLIGHT, 3));
    await_computing();
    cr_assert_eq(recv(second, &(char){0}, 1, MSG_PEEK | MSG_DONTWAIT), -1, "it did not wait");
    close(first);
    expect_answer(second, "HTTP/1.1 200", "smooth");
}
