/* Jobs that build on others. */
#include <math.h>
#include <sqlite3.h>

#include "tests/support/api.h"

#define SCAN                                                                                       \
    "{\"model\":{\"beta\":1.2,\"gamma\":0.3},\"sites\":16,\"particles\":[40,60],\"seed\":1,"       \
    "\"sampler\":\"multiscale\",\"name\":\"scan\",\"stop\":{\"ess\":300}}"
#define RING                                                                                       \
    "\"kind\":\"dynamics\",\"model\":{\"family\":\"zrp\",\"b\":5},\"sites\":10,\"particles\":30,"  \
    "\"seed\":1"

static void start(void) {
    daemon_start(&server, WORDS("--workers", "1", "--keep-chains", "1e-9"));
    client = (test_client){.server = &server};
}

TestSuite(extend, .init = start, .fini = api_finish, .timeout = API_TIMEOUT);

static test_job finished(const char *request) {
    test_job job = client_submit(&client, request);
    client_await_result(&client, job);
    return job;
}

static test_job extend(test_job parent, const char *patch) {
    test_job child;
    expect_status(client_send(&client, "POST", patch, "/v1/jobs/%s/extend", parent.id), 201);
    cr_assert_str_eq(text_at("parent"), parent.id);
    snprintf(child.id, sizeof child.id, "%s", text_at("id"));
    return child;
}

/* Every document of every point, without the times and `reused`. */
static json_t *documents_of(test_job job) {
    json_t *all = json_array();
    size_t points = json_array_size(json_at(client_await_result(&client, job), "points"));
    for (size_t point = 0; point < points; point++)
        for (const char *const *part = WORDS("", "/samples", "/series", "/spacetime"); *part;
             part++) {
            expect_status(client_get(&client, "/v1/jobs/%s/points/%zu%s", job.id, point, *part),
                          200);
            cr_assert_eq(number_at("index"), (double)point);
            json_t *document = client.reply.json, *chain;
            size_t i;
            json_object_del(document, "reused");
            json_object_del(document, "cpu_seconds");
            json_array_foreach(json_at(document, "chains"), i, chain) {
                json_object_del(chain, "cpu_seconds");
            }
            json_array_append(all, document);
        }
    return all;
}

static void expect_reproducible(test_job job) {
    json_t *extended = documents_of(job);
    char *request = strdup(client_get(&client, "/v1/jobs/%s/request", job.id)->body);
    json_t *plain = documents_of(client_submit(&client, request));
    cr_expect(json_equal(extended, plain), "its request gives other numbers: %s", request);
    json_decref(extended);
    json_decref(plain);
    free(request);
}

/* `pattern` has an R for each point that is reused, and a dot for each other. */
static void expect_reused(test_job job, const char *pattern) {
    json_t *points = json_at(client_await_result(&client, job), "points");
    cr_assert_eq(json_array_size(points), strlen(pattern));
    for (size_t i = 0; pattern[i]; i++) {
        cr_expect_str_eq(json_text_at(json_array_get(points, i), "state"), "done");
        cr_expect_eq(json_at(json_array_get(points, i), "reused"), json_boolean(pattern[i] == 'R'),
                     "point %zu of %s", i, pattern);
    }
}

static bool has_restarted_a_chain(void) {
    char *log = daemon_read(&server, "server.log");
    bool restarted = strstr(log, "chain_restarted") != NULL;
    free(log);
    return restarted;
}

static int64_t count_rows(const char *sql) {
    char path[512];
    snprintf(path, sizeof path, "%s/pfss.db", server.folder);
    sqlite3 *database = NULL;
    sqlite3_stmt *row = NULL;
    sqlite3_open_v2(path, &database, SQLITE_OPEN_READONLY, NULL);
    sqlite3_busy_timeout(database, 10000);
    cr_assert(sqlite3_prepare_v2(database, sql, -1, &row, NULL) == SQLITE_OK &&
                  sqlite3_step(row) == SQLITE_ROW,
              "%s", sqlite3_errmsg(database));
    int64_t count = sqlite3_column_int64(row, 0);
    sqlite3_finalize(row);
    sqlite3_close(database);
    return count;
}

Test(extend, one_more_mass_costs_only_that_point) {
    test_job parent = finished(SCAN);
    char *before = strdup(client.reply.body);
    const char *patch = "{\"Particles\":[30,{\"from\":40,\"to\":60,\"step\":20}]}";
    expect_status(client_send(&client, "POST", patch, "/v1/jobs/%s/extend?dry_run", parent.id),
                  200);
    cr_expect(json_is_true(value_at("points/1/reused")));
    cr_expect_gt(number_at("estimated_cpu_seconds"), 0);
    cr_expect_eq(number_at("estimated_cpu_seconds"), number_at("points/0/estimated_cpu_seconds"));

    test_job child = extend(parent, patch);
    expect_reused(child, ".RR");
    cr_expect(json_is_null(value_at("request/stop/milestones")));
    double own_seconds = number_at("points/0/cpu_seconds");
    client_get(&client, "/v1/jobs/%s", child.id);
    cr_expect_float_eq(number_at("cpu_seconds"), own_seconds, 0.001 + own_seconds / 1000);
    cr_expect_str_eq(text_at("name"), "scan");
    expect_reproducible(child);
    cr_expect_str_eq(client_get(&client, "/v1/jobs/%s/result", parent.id)->body, before);
    free(before);
}

Test(extend, only_points_that_did_not_change_are_reused) {
    test_job parent = finished(SCAN);
    expect_reused(extend(parent, "{}"), "RR");
    expect_reused(extend(parent, "{\"name\":null,\"stop\":{\"max_seconds\":1e4}}"), "RR");
    expect_reused(extend(parent, "{\"model\":{\"gamma\":[0.2,0.3]}}"), "..RR");
    for (const char *const *patch =
             WORDS("{\"seed\":2}", "{\"seed\":null}", "{\"chains\":2}", "{\"threshold\":1}",
                   "{\"sampler\":\"local\",\"stop\":{\"sweeps\":9}}", "{\"stop\":{\"ess\":200}}",
                   "{\"keep_samples\":1}", "{\"start\":\"flat\"}", "{\"stop\":{\"sweeps\":900}}");
         *patch; patch++) {
        expect_reused(extend(parent, *patch), "..");
        cr_expect(json_is_null(value_at("request/stop/milestones")), "%s", *patch);
    }
}

Test(extend, a_higher_ess_goes_on_even_from_a_reused_point) {
    test_job wider = extend(finished(SCAN), "{\"particles\":[40,50,60]}");
    expect_reused(wider, "R.R");
    cr_expect_eq(count_rows("SELECT count(*) FROM checkpoints WHERE job = 2"), 12);
    test_job refined = extend(wider, "{\"stop\":{\"ess\":2400}}");
    expect_reused(refined, "...");
    cr_expect_eq(number_at("request/stop/milestones/0"), 300);
    cr_expect_geq(number_at("points/0/observables/width_cm/ess"), 2400);
    cr_expect_not(has_restarted_a_chain());
    expect_reproducible(refined);
}

Test(extend, the_dynamics_goes_on_and_its_request_gives_the_same_numbers) {
    test_job parent = finished("{" RING ",\"time\":1e5,\"warmup_time\":50,\"chains\":2}");
    test_job child = extend(parent, "{\"time\":2e5}");
    test_job grandchild = extend(child, "{\"time\":2.5e5}");
    expect_reproducible(grandchild);
    expect_reproducible(child);
    client_await_result(&client, grandchild);
    cr_expect_eq(number_at("points/0/dynamics/time_reached"), 250050);
    cr_expect_eq(number_at("request/stop/milestones/1"), 2e5);
    cr_expect_not(has_restarted_a_chain());
}

Test(extend, a_point_that_max_seconds_cut_goes_on_with_more) {
    test_job parent =
        finished("{" RING ",\"time\":1e12,\"chains\":1,\"stop\":{\"max_seconds\":0.2}}");
    double reached = number_at("points/0/dynamics/time_reached");
    cr_expect(json_is_number(value_at("points/0/observables/hop_rate/mean")));
    expect_reused(extend(parent, "{}"), "R");
    /* From nothing, it would stop after its first step. */
    test_job child = extend(parent, "{\"stop\":{\"max_seconds\":0.001}}");
    expect_reused(child, ".");
    cr_expect_gt(number_at("points/0/dynamics/time_reached"), reached);
}

Test(extend, either_job_can_be_deleted_at_any_time) {
    test_job parent = finished(SCAN), spare = extend(parent, "{}");
    expect_reused(spare, "RR");
    expect_status(client_send(&client, "DELETE", NULL, "/v1/jobs/%s", spare.id), 204);
    /* Its slow points come first, so it hands on the parent's before it has taken them over. */
    test_job slow = extend(parent, "{\"sites\":[3e5,16]}");
    test_job child = extend(slow, "{\"sites\":16,\"particles\":[40,60,80]}");
    expect_status(client_send(&client, "DELETE", NULL, "/v1/jobs/%s", parent.id), 204);
    expect_status(client_send(&client, "DELETE", NULL, "/v1/jobs/%s", slow.id), 204);
    expect_reused(child, "RR.");
    expect_reproducible(child);
    cr_expect_str_eq(json_text_at(client_get(&client, "/v1/jobs/%s", child.id)->json, "parent"),
                     slow.id);
    while (count_rows("SELECT count(*) FROM leftovers") > 0)
        harness_sleep(0.01);
    cr_expect_eq(count_rows("SELECT count(*) FROM (SELECT job FROM parts UNION ALL SELECT job FROM "
                            "checkpoints) WHERE job NOT IN (SELECT number FROM jobs)"),
                 0);
}

Test(extend, a_bad_patch_says_why_and_makes_no_job) {
    test_job parent = finished(SCAN);
    const char *const cases[][2] = {{"[1]", "fields that change"},
                                    {"{\"particls\":null}", "particles"},
                                    {"{\"density\":2}", "only one of"},
                                    {"{\"stop\":{\"ess\":-1}}", "ess"},
                                    {"{\"stop\":7}", "stop"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        expect_status(client_send(&client, "POST", cases[i][0], "/v1/jobs/%s/extend", parent.id),
                      422);
        expect_within(client.reply.body, cases[i][1]);
    }
    expect_status(client_send(&client, "POST", "{", "/v1/jobs/%s/extend", parent.id), 400);
    expect_status(client_send(&client, "POST", "{}", "/v1/jobs/missing/extend"), 404);
    cr_expect_eq(count_rows("SELECT count(*) FROM jobs"), 1);
}

Test(extend, a_key_stands_for_one_patch_of_one_job) {
    test_job parent = finished(TINY_JOB), other = finished(TINY_JOB);
    client.headers = WORDS("Idempotency-Key: k");
    test_job first = extend(parent, "{}"), again = extend(parent, "{}");
    cr_expect_str_eq(first.id, again.id);
    expect_status(client_send(&client, "POST", "{}", "/v1/jobs/%s/extend", other.id), 422);
}

Test(extend, a_job_of_release_1_is_extended_too) {
    api_finish();
    api_start_on_dump("formats/001.sql");
    test_job steady = {"40f0c27094918754"}, hopping = {"74b3b067dab800b3"};
    client_get(&client, "/v1/jobs/%s/request", steady.id);
    char patch[64];
    snprintf(patch, sizeof patch, "{\"particles\":[2,%.0f]}", number_at("particles"));
    test_job wider = extend(steady, patch);
    expect_reused(wider, ".R");
    cr_expect_eq(number_at("points/1/provenance/sampler_version"), 1);
    cr_expect(json_is_true(value_at("provenance/mixed")));
    json_decref(documents_of(wider));
    expect_reproducible(extend(hopping, "{\"time\":50}"));
}
