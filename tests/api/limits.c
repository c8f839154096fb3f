/* Each limit can be set, and a refusal names it. */
#include <unistd.h>

#include "tests/support/api.h"

#define POST_HEAD "POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\n"

TestSuite(limits, .fini = api_finish, .timeout = API_TIMEOUT);

/* The tiny job, padded with spaces. */
static const test_reply *post_padded(size_t size) {
    char *body = calloc(size + 1, 1);
    snprintf(body, size + 1, "%-*s", (int)size, TINY_JOB);
    const test_reply *reply = client_send(&client, "POST", body, "/v1/jobs");
    free(body);
    return reply;
}

Test(limits, a_body_may_reach_the_limit_but_not_pass_it) {
    daemon_start(&server, WORDS("--max-body", "1K"));
    const char *const *manners[] = {NULL, WORDS("Expect:"), WORDS("Transfer-Encoding: chunked")};
    for (size_t i = 0; i < sizeof manners / sizeof *manners; i++) {
        client.headers = manners[i];
        expect_status(post_padded(1024), 201);
        expect_problem(post_padded(1025), 413, "--max-body is 1024");
        expect_problem(post_padded(3000000), 413, "--max-body");
    }
}

Test(limits, a_huge_body_is_refused_before_it_is_sent) {
    api_start();
    char *answer =
        socket_finish(socket_open(&server, POST_HEAD "Content-Length: 99999999999999\r\n\r\n"));
    expect_within(answer, "HTTP/1.1 413");
    free(answer);
}

Test(limits, the_limits_of_a_job_are_named) {
    static const char *const cases[][2] = {
        {"\"particles\":40,\"sites\":101", "--max-sites"},
        {"\"particles\":1001,\"sites\":16", "--max-particles"},
        {"\"particles\":[10,20,30],\"sites\":16", "--max-points"},
        {"\"particles\":[[[[[1]]]]]", "--max-nesting"},
    };
    daemon_start(&server, WORDS("--workers=1", "--max-sites=100", "--max-particles=1e3",
                                "--max-points=2", "--max-nesting=4"));
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char request[256];
        snprintf(request, sizeof request, "{\"model\":{\"beta\":1.2,\"gamma\":0.3},%s}",
                 cases[i][0]);
        cr_assert_eq(client_send(&client, "POST", request, "/v1/jobs")->status / 100, 4);
        expect_within(text_at("detail"), cases[i][1]);
    }
}

Test(limits, each_user_may_queue_so_many_jobs) {
    daemon_start(&server, WORDS("--workers=1", "--max-queued=1"));
    const char *other_group = api_add_token("group-b", false);
    client.token = api_add_token("group-a", false);
    client_submit(&client, ENDLESS_JOB);
    expect_problem(client_send(&client, "POST", TINY_JOB, "/v1/jobs"), 429, "--max-queued");
    cr_assert_str_not_empty(client_header(&client, "Retry-After"));
    client.token = other_group;
    client_submit(&client, TINY_JOB);
}

static void expect_connection_limit(const char *flag, const char *status) {
    daemon_start(&server, WORDS(flag, "2", "--max-idle", "9999"));
    expect_status(client_get(&client, "/healthz"), 200);
    int second = socket_open(&server, "");
    char *answer = socket_finish(api_begin_get("/healthz"));
    expect_within(answer, status);
    expect_within(answer, flag);
    free(answer);

    close(second);
    cr_assert(api_await_metric("pfss_http_connections", 1));
    answer = socket_finish(api_begin_get("/healthz"));
    expect_within(answer, "HTTP/1.1 200");
    free(answer);
}

Test(limits, connections_are_limited_in_all) {
    expect_connection_limit("--max-connections", "HTTP/1.1 503");
}

Test(limits, connections_are_limited_for_each_address) {
    expect_connection_limit("--max-connections-per-address", "HTTP/1.1 429");
}

Test(limits, a_silent_connection_is_closed) {
    daemon_start(&server, WORDS("--max-idle", "1"));
    free(socket_finish(socket_open(&server, POST_HEAD "Content-Length: 9\r\n\r\n{")));
    cr_assert(daemon_logs(&server, "completed=no"));
}

Test(limits, a_query_that_overflows_the_buffer_leaves_nothing_behind) {
    char request[8192] = "GET /crowded?";
    size_t used = strlen(request);
    for (; used < 8000; used += 2)
        snprintf(request + used, sizeof request - used, "a&");
    snprintf(request + used, sizeof request - used, " HTTP/1.1\r\nHost: localhost\r\n\r\n");
    api_start();
    free(socket_finish(socket_open(&server, request)));
    cr_assert(daemon_logs(&server, "path=/crowded status=0"));
}

Test(limits, bodies_in_transit_share_a_budget) {
    char stalled[4096];
    daemon_start(&server, WORDS("--max-buffered", "2K", "--max-idle", "9999"));
    expect_status(post_padded(3000), 201); /* alone, it need not fit */
    snprintf(stalled, sizeof stalled, POST_HEAD "Content-Length: 4000\r\n\r\n%1500s", "");
    int connection = socket_open(&server, stalled);
    cr_assert(api_await_metric("pfss_http_buffered_bytes", 1500));
    expect_problem(post_padded(1000), 503, "--max-buffered");
    close(connection);
    cr_assert(api_await_metric("pfss_http_buffered_bytes", 0));
    expect_status(post_padded(1000), 201);
}
