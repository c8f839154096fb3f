/* A job's life through the API. */
#include "tests/support/api.h"

TestSuite(jobs, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

static size_t count_jobs(void) {
    expect_status(client_get(&client, "/v1/jobs"), 200);
    return json_array_size(value_at("jobs"));
}

Test(jobs, a_job_runs_to_its_result) {
    test_job job = client_submit(&client, "{\"name\":\"β \\\"scan\\\"\"," TINY_FIELDS "}");
    cr_assert_str_eq(client_header(&client, "Location"), text_at("links/self"));
    cr_assert_str_eq(text_at("name"), "β \"scan\"");

    expect_status(client_get(&client, "/v1/jobs/%s?wait=200", job.id), 200);
    cr_assert_str_eq(text_at("state"), "done");
    cr_assert_eq(number_at("progress"), 1);
    cr_assert_eq(number_at("points/done"), 1);
    cr_assert(json_is_null(value_at("owner")));
    cr_assert_leq(strcmp(text_at("created_at"), text_at("finished_at")), 0);

    expect_status(client_get(&client, "%s", text_at("links/result")), 200);
    cr_assert(json_is_true(value_at("complete")));
    cr_assert_gt(number_at("points/0/observables/width_cm/mean"), 0);
}

Test(jobs, times_are_utc) {
    char before[32];
    char after[32];
    struct tm utc;
    strftime(before, sizeof before, "%FT%T.000Z", gmtime_r(&(time_t){time(NULL) - 1}, &utc));
    client_submit(&client, TINY_JOB);
    strftime(after, sizeof after, "%FT%T.999Z", gmtime_r(&(time_t){time(NULL) + 1}, &utc));
    const char *created = text_at("created_at");
    cr_assert(strcmp(before, created) <= 0 && strcmp(created, after) <= 0, "%s", created);
}

Test(jobs, every_document_comes_as_json_and_csv) {
    static const char *const documents[] = {
        "result",           "scaling",         "points/0",           "points/0/shape",
        "points/0/samples", "points/0/series", "points/0/histograms"};
    expect_status(client_send(&client, "POST", TINY_JOB, "/v1/jobs?wait=200"), 201);
    cr_assert_str_eq(text_at("state"), "done");
    test_job job;
    snprintf(job.id, sizeof job.id, "%s", text_at("id"));
    for (size_t i = 0; i < sizeof documents / sizeof *documents; i++) {
        expect_status(client_get(&client, "/v1/jobs/%s/%s", job.id, documents[i]), 200);
        cr_assert(json_is_object(client.reply.json), "%s", documents[i]);
        expect_status(client_get(&client, "/v1/jobs/%s/%s?format=csv", job.id, documents[i]), 200);
        expect_within(client_header(&client, "Content-Type"), "text/csv");
        expect_within(client_header(&client, "Content-Disposition"), job.id);
        cr_assert_lt(strcspn(client.reply.body, ","), strcspn(client.reply.body, "{\n"));
    }
    expect_problem(client_get(&client, "/v1/jobs/%s/points/1", job.id), 404, "point");
    expect_problem(client_get(&client, "/v1/jobs/%s/points/-1", job.id), 404, "from 0");
    expect_problem(client_get(&client, "/v1/jobs/%s/points/0x0", job.id), 404, "from 0");
    expect_problem(client_get(&client, "/v1/jobs/%s/result?format=xml", job.id), 422, "csv");
}

Test(jobs, one_post_can_end_in_the_result) {
    expect_status(client_send(&client, "POST", TINY_JOB, "/v1/jobs?wait=200&show=result"), 201);
    cr_assert(json_is_true(value_at("complete")));
    char *posted = strdup(client.reply.body);
    cr_assert_str_eq(client_get(&client, "%s/result", client_header(&client, "Location"))->body,
                     posted);
    free(posted);

    expect_status(
        client_send(&client, "POST", TINY_JOB, "/v1/jobs?wait=200&show=result&format=csv"), 201);
    expect_within(client.reply.body, "width_cm_error");
    expect_problem(client_send(&client, "POST", TINY_JOB, "/v1/jobs?show=all"), 422, "result");
    cr_assert_eq(count_jobs(), 2);
    expect_status(client_send(&client, "POST", ENDLESS_JOB, "/v1/jobs?show=result"), 201);
    cr_assert(json_is_false(value_at("complete")));
}

Test(jobs, the_stored_request_repeats_the_job) {
    test_job first = client_submit(&client, "{\"model\":{\"beta\":1.2,\"gamma\":0.3},"
                                            "\"particles\":[30,40],\"stop\":{\"sweeps\":50}}");
    json_t *expected = json_without_times(client_await_result(&client, first));
    test_job second =
        client_submit(&client, client_get(&client, "/v1/jobs/%s/request", first.id)->body);
    json_t *repeated = json_without_times(client_await_result(&client, second));
    cr_assert(json_equal(expected, repeated));
    json_decref(expected);
    json_decref(repeated);
}

Test(jobs, a_bad_request_names_every_fault_and_stores_nothing) {
    const char *bad = "{\"model\":{\"beta\":-1,\"gamma\":0.3},\"particles\":40,\"sitse\":16}";
    expect_problem(client_send(&client, "POST", bad, "/v1/jobs"), 422, "more faults");
    cr_assert_str_eq(text_at("errors/0/pointer"), "/model/beta");
    expect_within(text_at("errors/1/detail"), "sites");

    expect_problem(client_send(&client, "POST", "{\n \"a\": 1,\n}", "/v1/jobs"), 400, "comma");
    cr_assert_eq(number_at("line"), 2);
    cr_assert_eq(number_at("column"), 8);
    expect_problem(client_send(&client, "POST", "job.json", "/v1/jobs"), 400, "@");
    expect_problem(client_send(&client, "POST", "", "/v1/jobs"), 400, "empty");
    expect_problem(client_send(&client, "POST", TINY_JOB, "/v1/jobs?dryrun=1"), 422, "dry_run");
    cr_assert_str_eq(text_at("errors/0/parameter"), "dryrun");
    cr_assert_eq(count_jobs(), 0);
}

Test(jobs, a_body_may_be_utf16_or_chunked) {
    char wide[2 * sizeof TINY_JOB] = "\xFF\xFE";
    for (size_t i = 0; i < strlen(TINY_JOB); i++)
        wide[2 + 2 * i] = TINY_JOB[i];
    expect_status(client_send_bytes(&client, "POST", wide, sizeof wide, "/v1/jobs"), 201);
    client.headers = WORDS("Transfer-Encoding: chunked", "Content-Type:");
    expect_status(client_send(&client, "POST", TINY_JOB, "/v1/jobs"), 201);
}

Test(jobs, a_dry_run_lists_the_points_and_stores_nothing) {
    const char *grid = "{\"model\":{\"beta\":[1.2,1.4],\"gamma\":0.3},\"particles\":[1e3,1e4]}";
    expect_status(client_send(&client, "POST", grid, "/v1/jobs?dry_run=true"), 200);
    cr_assert_eq(json_array_size(value_at("points")), 4);
    cr_assert_gt(number_at("points/3/sites"), 0);
    expect_status(client_send(&client, "POST", grid, "/v1/jobs?dry_run&format=csv"), 200);
    expect_within(client_header(&client, "Content-Type"), "text/csv");
    expect_problem(client_send(&client, "POST", grid, "/v1/jobs?dry_run=ture"), 422, "true");
    expect_problem(client_send(&client, "POST", grid, "/v1/jobs?format=csv"), 422, "dry run");
    cr_assert_eq(count_jobs(), 0);
}

Test(jobs, an_idempotency_key_makes_one_job_even_across_a_restart) {
    client.headers = WORDS("Idempotency-Key: scan 17");
    test_job first = client_submit(&client, TINY_JOB);
    cr_assert_str_empty(client_header(&client, "Idempotency-Replayed"));
    daemon_stop(&server, SIGKILL);
    api_start();
    test_job second = client_submit(&client, TINY_JOB);
    cr_assert_str_eq(second.id, first.id);
    cr_assert_str_eq(client_header(&client, "Idempotency-Replayed"), "true");
    expect_problem(client_send(&client, "POST", ENDLESS_JOB, "/v1/jobs"), 422, "Idempotency-Key");
    client.headers = WORDS("Idempotency-Key: caf\xE9");
    expect_problem(client_send(&client, "POST", TINY_JOB, "/v1/jobs"), 400, "Idempotency-Key");
    cr_assert_eq(count_jobs(), 1);
}

Test(jobs, cancelling_ends_a_job_and_may_be_repeated) {
    test_job job = client_submit(&client, ENDLESS_JOB);
    client_await_state(&client, job, "running");
    expect_problem(client_get(&client, "/v1/jobs/%s/points/0", job.id), 409, "result");
    for (int i = 0; i < 2; i++) {
        expect_status(client_send(&client, "POST", NULL, "/v1/jobs/%s/cancel", job.id), 200);
        cr_assert_str_eq(text_at("state"), "cancelled");
    }
    cr_assert(json_is_false(json_at(client_await_result(&client, job), "complete")));
    cr_assert(api_await_metric("pfss_workers_busy", 0));
}

Test(jobs, only_name_notes_and_tags_can_be_edited) {
    test_job job = client_submit(&client, "{\"name\":\"a\",\"notes\":\"b\"," TINY_FIELDS "}");
    const char *edit = "{\"notes\":null,\"tags\":[\"paper\"]}";
    expect_status(client_send(&client, "PATCH", edit, "/v1/jobs/%s", job.id), 200);
    cr_assert_str_eq(text_at("name"), "a");
    cr_assert(json_is_null(value_at("notes")));
    cr_assert_str_eq(json_text_at(client_await_result(&client, job), "request/tags/0"), "paper");
    expect_problem(client_send(&client, "PATCH", "{\"seed\":2}", "/v1/jobs/%s", job.id), 422,
                   "/seed");
}

Test(jobs, a_deleted_job_is_gone_from_every_route) {
    static const char *const routes[][2] = {
        {"GET", ""},         {"PATCH", ""},      {"DELETE", ""},      {"POST", "/cancel"},
        {"GET", "/request"}, {"GET", "/result"}, {"GET", "/points/0"}};
    test_job job = client_submit(&client, ENDLESS_JOB);
    expect_status(client_send(&client, "DELETE", NULL, "/v1/jobs/%s", job.id), 204);
    for (size_t i = 0; i < sizeof routes / sizeof *routes; i++) {
        expect_problem(
            client_send(&client, routes[i][0], "{}", "/v1/jobs/%s%s", job.id, routes[i][1]), 404,
            "job");
    }
    cr_assert_eq(count_jobs(), 0);
}
