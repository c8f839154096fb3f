/* Previews: real samples at once, under the server's tokens and limits, with nothing stored. */
#include <dirent.h>
#include <sys/resource.h>
#include <unistd.h>

#include "tests/support/api.h"

TestSuite(preview, .fini = api_finish, .timeout = API_TIMEOUT);

#define PATIENT "--workers", "1", "--max-preview", "9999"
/* Its critical density takes seconds. */
#define SLOW_PREVIEW "/v1/preview?beta=0.1&gamma=0.1"

Test(preview, is_the_job_that_it_names_and_stores_nothing) {
    daemon_start(&server, WORDS(PATIENT));
    expect_status(client_get(&client, "/v1/preview?sites=40&density=0.5&seed=5"), 200);
    json_t *preview = json_incref(client.reply.json);
    cr_assert(json_is_true(value_at("complete")));
    cr_assert_eq(number_at("point/particles"), 20);
    cr_assert_eq(json_array_size(value_at("samples/samples")), 12);
    expect_status(client_get(&client, "/v1/jobs"), 200);
    cr_assert_eq(json_array_size(value_at("jobs")), 0);

    char *request = json_dumps(json_at(preview, "request"), 0);
    test_job job = client_submit(&client, request);
    client_await_result(&client, job);
    cr_expect(json_equal(value_at("points/0/observables"), json_at(preview, "point/observables")));
    expect_status(client_get(&client, "/v1/jobs/%s/points/0/samples", job.id), 200);
    cr_expect(json_equal(client.reply.json, json_at(preview, "samples")));
    free(request);
    json_decref(preview);
}

Test(preview, obeys_limits_and_tokens) {
    daemon_start(&server, WORDS(PATIENT, "--max-sites", "100", "--max-particles", "50"));
    expect_problem(client_get(&client, "/v1/preview?sites=101&density=0.1"), 422, "--max-sites");
    expect_problem(client_get(&client, "/v1/preview?sites=60&density=1"), 422, "--max-particles");
    expect_problem(client_get(&client, "/v1/preview?sites=1001"), 422, "sites");
    expect_problem(client_get(&client, "/v1/preview?sites=9&density=0"), 422, "density");
    expect_problem(client_get(&client, "/v1/preview?beta=5"), 422, "beta");
    const char *token = api_add_token("group-a", false);
    expect_status(client_get(&client, "/v1/preview?sites=4"), 401);
    client.token = token;
    expect_status(client_get(&client, "/v1/preview?sites=4"), 200);
}

Test(preview, can_be_turned_off) {
    daemon_start(&server, WORDS("--max-preview", "0"));
    expect_problem(client_get(&client, "/v1/preview"), 403, "--max-preview");
}

Test(preview, past_its_time_says_that_it_is_incomplete) {
    daemon_start(&server, WORDS("--max-preview", "1e-9"));
    expect_status(client_get(&client, SLOW_PREVIEW), 200);
    cr_assert(json_is_false(value_at("complete")) && json_is_null(value_at("point")));
}

/* The server's threads that compute a preview below its own priority. */
static int nice_previews(void) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/task", server.pid);
    DIR *threads = opendir(path);
    cr_assert_not_null(threads);
    int count = 0, own = getpriority(PRIO_PROCESS, (id_t)server.pid);
    for (struct dirent *entry; (entry = readdir(threads));) {
        long thread = strtol(entry->d_name, NULL, 10);
        snprintf(path, sizeof path, "/proc/%d/task/%ld/comm", server.pid, thread);
        FILE *file = fopen(path, "r");
        char name[32];
        count += file && fgets(name, sizeof name, file) && strcmp(name, "pfss-preview\n") == 0 &&
                 getpriority(PRIO_PROCESS, (id_t)thread) > own;
        if (file)
            fclose(file);
    }
    closedir(threads);
    return count;
}

Test(preview, many_run_one_at_a_time_at_the_workers_priority) {
    if (getpriority(PRIO_PROCESS, 0) == 19)
        cr_skip_test("there is no lower priority");
    daemon_start(&server, WORDS(PATIENT));
    int connections[8];
    for (int i = 0; i < 8; i++)
        connections[i] = api_begin_get(SLOW_PREVIEW "&seed=%d", i);
    for (double since = harness_seconds(); nice_previews() == 0; harness_sleep(0.01))
        cr_assert_lt(harness_seconds() - since, 60, "no preview has begun");
    client_await_result(&client, client_submit(&client, TINY_JOB));
    cr_expect_leq(nice_previews(), 1);
    for (int i = 0; i < 8; i++)
        close(connections[i]);
    expect_status(client_get(&client, "/v1/preview?sites=4"), 200);
}
