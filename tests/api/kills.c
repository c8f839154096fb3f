/* kill -9 at random moments, while jobs are sent, extended and run, loses no job and changes no
 * number. `make test-kills` sets PFSS_KILLS to 100. The moments are drawn from a fixed seed, but
 * what they hit depends on the machine, so the kills go on until one has left checkpoints to resume
 * from. */
#include <criterion/criterion.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>

#include "core/serializer.h"
#include "tests/support/lab.h"

enum { USUAL_KILLS = 6, MOST_JOBS = 20000 };
static const double longest_life = 0.25;

static const char *const requests[] = {
    SCAN_JOB,
    "{\"kind\": \"dynamics\", \"model\": {\"beta\": 1, \"gamma\": 0.5}, \"sites\": 30, "
    "\"particles\": 90, \"right\": 0.8, \"time\": 2e4, \"seed\": 3}",
    TINY_JOB,
};
/* These extend the first two requests in turn. */
static const char *const patches[] = {"{\"particles\": [60, 70, 80, 100]}", "{\"time\": 3e4}",
                                      "{\"stop\": {\"ess\": 1600}}"};
enum { TINY = 2, REQUEST_COUNT, PATCH_COUNT = 3, KIND_COUNT = REQUEST_COUNT + PATCH_COUNT };

static test_lab lab;
static int kinds[MOST_JOBS];
static test_job jobs[MOST_JOBS];
static int job_count;

TestSuite(kills, .timeout = 3000);

static void *kill_later(void *seconds) {
    harness_sleep(*(const double *)seconds);
    kill(lab.home.pid, SIGKILL);
    return NULL;
}

/* A submit that got no answer is sent again with its key, as a careful client would. */
static bool submit_next(test_client *client) {
    /* In each cycle the long jobs come first, and later their extensions. */
    enum { CYCLE = 24, EXTENDING = 6, PAUSE = 6 };
    int place = job_count % CYCLE, patch = (place - EXTENDING) / PAUSE;
    bool extends = place >= EXTENDING && place % PAUSE == 0;
    char key[64];
    snprintf(key, sizeof key, "Idempotency-Key: %d", job_count);
    client->headers = WORDS(key);
    int kind = extends ? REQUEST_COUNT + patch : place < TINY ? place : TINY;
    const test_reply *reply =
        extends ? client_send(client, "POST", patches[patch], "/v1/jobs/%s/extend",
                              jobs[job_count - place + patch % 2].id)
                : client_send(client, "POST", requests[kind], "/v1/jobs");
    client->headers = NULL;
    if (reply->status == 0 || !reply->json)
        return false;
    cr_assert_eq(reply->status, 201, "%s", reply->body);
    cr_assert_lt(job_count, MOST_JOBS);
    kinds[job_count] = kind;
    snprintf(jobs[job_count++].id, sizeof jobs->id, "%s", json_text_at(reply->json, "id"));
    return true;
}

/* In some lives the submits follow each other without a pause, so that the kill lands in one. */
static void live_once(uint64_t life) {
    daemon_start(&lab.home, WORDS("--workers", life % 2 ? "3" : "2", "--checkpoint-seconds", "0.01",
                                  "--keep-chains", "1e-6"));
    bool hurried = life % 3 == 0;
    double seconds = (double)(pfss_hash_word(1, life) % 1000) / 1000 * longest_life;
    seconds /= hurried ? 10 : 1;
    pthread_t killer;
    cr_assert_eq(pthread_create(&killer, NULL, kill_later, &seconds), 0);
    test_client client = {.server = &lab.home};
    while (submit_next(&client))
        harness_sleep(hurried ? 0 : 0.04);
    client_free(&client);
    pthread_join(killer, NULL);
    cr_assert_eq(daemon_stop(&lab.home, SIGKILL), 128 + SIGKILL);
}

Test(kills, lose_no_job_and_change_no_number) {
    const char *wanted = getenv("PFSS_KILLS");
    uint64_t kills = wanted ? strtoull(wanted, NULL, 10) : USUAL_KILLS;
    int64_t checkpoints = 0;
    for (uint64_t life = 0; life < kills || checkpoints == 0 || job_count < 24; life++) {
        live_once(life);
        checkpoints += lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints");
    }

    daemon_start(&lab.home, WORDS("--workers", "2"));
    test_client client = {.server = &lab.home};
    cr_assert(submit_next(&client));
    json_t *expected[KIND_COUNT] = {0};
    int reused = 0;
    for (int i = 0; i < job_count; i++) {
        json_t *result = json_without_times(client_await_result(&client, jobs[i]));
        /* An extension must be what its own request gives, with no parent. */
        if (!expected[kinds[i]]) {
            char *request = json_dumps(json_at(result, "request"), 0);
            expected[kinds[i]] =
                undisturbed_result(kinds[i] < REQUEST_COUNT ? requests[kinds[i]] : request);
            free(request);
        }
        size_t index;
        json_t *point;
        json_array_foreach(json_at(result, "points"), index, point) {
            reused += json_is_true(json_at(point, "reused"));
            json_object_set_new(point, "reused", json_false());
        }
        cr_assert(json_equal(result, expected[kinds[i]]), "job %d differs", i);
        json_decref(result);
    }
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM jobs"), job_count);
    cr_expect(
        lab_sql(&lab, "pfss.db", "SELECT integrity_check = 'ok' FROM pragma_integrity_check"));
    char *log = daemon_read(&lab.home, "server.log");
    cr_expect(!strstr(log, "chain_restarted"), "a kill damaged a checkpoint");
    if (wanted)
        fprintf(stderr, "%s kills, %d jobs compared, %d points reused\n", wanted, job_count,
                reused);
    free(log);
    for (int kind = 0; kind < KIND_COUNT; kind++)
        json_decref(expected[kind]);
    client_free(&client);
    lab_remove(&lab);
}
