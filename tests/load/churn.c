/* Clients submit, extend, watch, read, edit, cancel and delete each other's jobs while the server
 * is stopped under them, again and again on one database. Meant for a server built with a
 * sanitizer, whose report shows as its exit code.
 *
 *     churn [ROUNDS] */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "tests/support/client.h"

enum { CLIENTS = 8, SHARED_JOBS = 6, REQUESTS_IN_A_ROUND = 600 };

#define MODEL "{\"model\":{\"beta\":[0.7,1.2],\"gamma\":0.3},\"sites\":16,\"particles\":40,"

static const char *const requests[] = {
    MODEL "\"stop\":{\"sweeps\":20,\"warmup\":5}}",
    MODEL "\"stop\":{\"ess\":50}}",
    MODEL "\"stop\":{\"sweeps\":1e11}}",
    MODEL "\"kind\":\"dynamics\",\"time\":100}",
};

/* The method, the body, and the path before and after the job's id. */
static const char *const actions[][4] = {
    {"GET", NULL, "/v1/jobs/", "?wait=0.02"},
    {"GET", NULL, "/v1/jobs/", "/result?format=csv"},
    {"GET", NULL, "/v1/jobs/", "/result?wait=0.02"},
    {"GET", NULL, "/v1/jobs/", "/points/0"},
    {"GET", NULL, "/v1/jobs/", "/points/0/live"},
    {"GET", NULL, "/v1/jobs/", "/points/1/live"},
    {"PATCH", "{\"tags\":[\"seen\"]}", "/v1/jobs/", ""},
    {"POST", NULL, "/v1/jobs/", "/cancel"},
    {"DELETE", NULL, "/v1/jobs/", ""},
    {"GET", NULL, "/v1/jobs?tag=seen&q=", ""},
    {"GET", NULL, "/v1/jobs", NULL},
    {"GET", NULL, "/metrics", NULL},
    {"GET", NULL, "/v1/theory?beta=0.7&gamma=0.3", NULL},
    {"POST", MODEL "\"seed\":1}", "/v1/jobs?dry_run", NULL},
};
enum { ACTION_COUNT = sizeof actions / sizeof *actions, SUBMISSIONS = 3, EXTENSIONS = 1 };

static test_daemon server;
static atomic_long answered;
static atomic_bool stopping;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards shared_jobs */
static test_job shared_jobs[SHARED_JOBS];

/* The job that it displaces is cancelled, so that endless ones do not pile up. */
static long submit(test_client *client, int place, const char *request, const test_job *parent) {
    long status =
        parent ? client_send(client, "POST", request, "/v1/jobs/%s/extend", parent->id)->status
               : client_send(client, "POST", request, "/v1/jobs")->status;
    if (status != 201)
        return status;
    pthread_mutex_lock(&lock);
    test_job displaced = shared_jobs[place];
    snprintf(shared_jobs[place].id, sizeof displaced.id, "%s",
             json_text_at(client->reply.json, "id"));
    pthread_mutex_unlock(&lock);
    return client_send(client, "POST", NULL, "/v1/jobs/%s/cancel", displaced.id)->status;
}

static long act(test_client *client, unsigned *seed) {
    int place = rand_r(seed) % SHARED_JOBS;
    int choice = rand_r(seed) % (ACTION_COUNT + SUBMISSIONS + EXTENSIONS);
    pthread_mutex_lock(&lock);
    test_job job = shared_jobs[place];
    pthread_mutex_unlock(&lock);
    if (choice >= ACTION_COUNT + SUBMISSIONS)
        return submit(client, rand_r(seed) % SHARED_JOBS, "{\"particles\":[40,41]}", &job);
    if (choice >= ACTION_COUNT)
        return submit(client, place, requests[rand_r(seed) % 4], NULL);
    const char *const *action = actions[choice];
    return client_send(client, action[0], action[1], "%s%s%s", action[2],
                       action[3] != NULL ? job.id : "", action[3] != NULL ? action[3] : "")
        ->status;
}

/* Goes on until the server stops answering. */
static void *keep_acting(void *seed) {
    test_client client = {.server = &server};
    long status;
    while ((status = act(&client, seed)) != 0 && !(status == 503 && atomic_load(&stopping))) {
        if (status / 100 != 2 && status != 404 && status != 409)
            harness_fail("unexpected answer %ld: %s", status, client.reply.body);
        atomic_fetch_add(&answered, 1);
    }
    if (!atomic_load(&stopping))
        harness_fail("the server has gone:\n%s", daemon_read(&server, "server.log"));
    client_free(&client);
    return NULL;
}

static void run_round(long round) {
    pthread_t threads[CLIENTS];
    unsigned seeds[CLIENTS];
    atomic_store(&stopping, false);
    daemon_start(&server, WORDS("--workers=3", "--checkpoint-seconds=0.05", "--log-level=warning",
                                "--max-slow-requests=2", "--keep-chains=1e-6"));
    for (int i = 0; i < CLIENTS; i++) {
        seeds[i] = (unsigned)(round * CLIENTS + i);
        pthread_create(&threads[i], NULL, keep_acting, &seeds[i]);
    }
    while (atomic_load(&answered) < (round + 1) * REQUESTS_IN_A_ROUND)
        harness_sleep(0.005);
    atomic_store(&stopping, true);
    int code = daemon_stop(&server, SIGTERM);
    if (code != 0)
        harness_fail("the server ended with %d:\n%s", code, daemon_read(&server, "server.log"));
    for (int i = 0; i < CLIENTS; i++)
        pthread_join(threads[i], NULL);
}

int main(int argc, char **argv) {
    long rounds = argc > 1 ? strtol(argv[1], NULL, 10) : 8;
    curl_global_init(CURL_GLOBAL_DEFAULT);
    for (int i = 0; i < SHARED_JOBS; i++)
        shared_jobs[i] = (test_job){"none"};
    for (long round = 0; round < rounds; round++)
        run_round(round);
    daemon_remove(&server);
    printf("%ld requests and %ld shutdowns, all clean\n", atomic_load(&answered), rounds);
    return EXIT_SUCCESS;
}
