/* The same seed gives the same numbers, whoever runs it, and results outlast the server. */
#include "tests/support/api.h"

TestSuite(repeatable, .fini = api_finish, .timeout = API_TIMEOUT);

static const char GRID[] = "{\"model\":{\"beta\":[0.7,1.2],\"gamma\":0.3},\"particles\":[60,200],"
                           "\"seed\":5,\"stop\":{\"ess\":100}}";

static json_t *result_with_workers(const char *workers) {
    daemon_start(&server, WORDS("--workers", workers));
    json_t *result = json_without_times(client_await_result(&client, client_submit(&client, GRID)));
    daemon_remove(&server);
    return result;
}

Test(repeatable, any_number_of_workers_and_pfss_run_agree) {
    json_t *one = result_with_workers("1");
    json_t *five = result_with_workers("5");
    cr_assert_gt(json_number_value(json_at(one, "points/3/observables/width_cm/error")), 0);
    cr_assert(json_equal(one, five));

    daemon_write(&server, "job.json", GRID, strlen(GRID));
    test_output output = daemon_command(&server, WORDS("run", "job.json", "--workers", "2"));
    json_t *printed = json_loads(output.out, 0, NULL);
    json_t *run = json_without_times(printed);
    cr_assert(json_equal(one, run), "%s", output.err);
    output_free(&output);
    json_decref(printed);
    json_decref(run);
    json_decref(one);
    json_decref(five);
}

Test(repeatable, every_document_survives_a_kill) {
    static const char *const documents[] = {"", "/result", "/points/0", "/points/0/samples",
                                            "/points/0/series"};
    enum { COUNT = sizeof documents / sizeof *documents };
    char *before[COUNT];
    api_start();
    test_job job = client_submit(&client, TINY_JOB);
    client_await_result(&client, job);
    for (size_t i = 0; i < COUNT; i++) {
        expect_status(client_get(&client, "/v1/jobs/%s%s", job.id, documents[i]), 200);
        before[i] = strdup(client.reply.body);
    }
    daemon_stop(&server, SIGKILL);
    api_start();
    for (size_t i = 0; i < COUNT; i++) {
        cr_expect_str_eq(client_get(&client, "/v1/jobs/%s%s", job.id, documents[i])->body,
                         before[i]);
        free(before[i]);
    }
}
