/* How fast a busy server answers: 100,000 stored jobs, both workers running, and 64 clients that
 * each send their next request as soon as they have the last answer. Then the same beside 200
 * clients that wait or stall, and a shutdown with those still connected.
 *
 *     crowd DATABASE [JOBS]     an absolute path; the jobs are added through the API, and kept */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/client.h"
#include "tests/support/timings.h"

enum { CLIENTS = 64, FILLERS = 8, BYSTANDERS = 200, KNOWN_JOBS = 500, SECONDS = 10 };
enum { TARGET_MILLISECONDS = 50 };
enum { STATUS, FIRST_PAGE, DEEP_PAGE, FILTERED_PAGE, KIND_COUNT };

static test_daemon server;
static test_job known[KNOWN_JOBS];
static long job_count = 100000;

typedef struct {
    pthread_t thread;
    long first;
    double deadline;
    timings times[KIND_COUNT];
    long errors;
} visitor;

static void *fill(void *context) {
    const visitor *self = context;
    test_client client = {.server = &server};
    for (long i = self->first; i < job_count; i += FILLERS) {
        char request[512];
        snprintf(request, sizeof request,
                 "{\"name\":\"Survey %ld\",\"tags\":[\"batch-%ld\"],\"model\":{\"beta\":1.%ld,"
                 "\"gamma\":0.3},\"sites\":2,\"particles\":2,\"chains\":1,\"keep_samples\":0,"
                 "\"stop\":{\"sweeps\":1,\"warmup\":0}}",
                 i, i % 100, i % 10);
        if (client_send(&client, "POST", request, "/v1/jobs?wait=200")->status != 201)
            harness_fail("a job was refused: %s", client.reply.body);
    }
    client_free(&client);
    return NULL;
}

static long metric(test_client *client, const char *line_start) {
    const char *line = strstr(client_get(client, "/metrics")->body, line_start);
    return line != NULL ? strtol(line + strlen(line_start), NULL, 10) : 0;
}

static void prepare_database(test_client *client) {
    visitor fillers[FILLERS];
    long stored = metric(client, "\npfss_jobs{state=\"done\"}");
    printf("%ld jobs are stored; adding %ld\n", stored,
           stored < job_count ? job_count - stored : 0);
    fflush(stdout);
    for (int i = 0; i < FILLERS; i++) {
        fillers[i].first = stored + i;
        pthread_create(&fillers[i].thread, NULL, fill, &fillers[i]);
    }
    for (int i = 0; i < FILLERS; i++)
        pthread_join(fillers[i].thread, NULL);
    for (long i = 0; i < KNOWN_JOBS; i++) {
        client_get(client, "/v1/jobs?limit=1&cursor=%ld", 2 + i * job_count / KNOWN_JOBS);
        snprintf(known[i].id, sizeof known[i].id, "%s",
                 json_text_at(client->reply.json, "jobs/0/id"));
    }
}

static const test_reply *get_filtered(test_client *client, long chance) {
    switch (chance % 4) {
    case 0:
        return client_get(client, "/v1/jobs?state=done");
    case 1:
        return client_get(client, "/v1/jobs?tag=batch-%ld", chance / 4 % 100);
    case 2:
        return client_get(client, "/v1/jobs?beta=1.%ld", chance / 4 % 10);
    default:
        return client_get(client, "/v1/jobs?q=survey+%ld", chance / 4 % 1000);
    }
}

static const test_reply *get(test_client *client, int kind, long chance) {
    switch (kind) {
    case STATUS:
        return client_get(client, "/v1/jobs/%s", known[chance % KNOWN_JOBS].id);
    case FIRST_PAGE:
        return client_get(client, "/v1/jobs");
    case DEEP_PAGE:
        return client_get(client, "/v1/jobs?cursor=%ld", 1 + chance % job_count);
    default:
        return get_filtered(client, chance);
    }
}

/* Every other request is for a status. */
static void *visit(void *context) {
    visitor *self = context;
    test_client client = {.server = &server, .skips_json = true};
    unsigned seed = (unsigned)self->first;
    for (long turn = self->first; harness_seconds() < self->deadline; turn++) {
        int kind = turn % 2 == 0 ? STATUS : FIRST_PAGE + (int)(turn / 2 % 3);
        double start = harness_seconds();
        self->errors += get(&client, kind, rand_r(&seed))->status != 200;
        timings_add(&self->times[kind], harness_seconds() - start);
    }
    client_free(&client);
    return NULL;
}

/* Returns whether the target was met. */
static bool measure(const char *title) {
    static const char *const labels[] = {"status", "first page of 50", "later page",
                                         "filtered page"};
    static visitor visitors[CLIENTS];
    double deadline = harness_seconds() + SECONDS;
    for (int i = 0; i < CLIENTS; i++) {
        visitors[i] = (visitor){.first = i, .deadline = deadline};
        pthread_create(&visitors[i].thread, NULL, visit, &visitors[i]);
    }
    long errors = 0;
    for (int i = 0; i < CLIENTS; i++) {
        pthread_join(visitors[i].thread, NULL);
        errors += visitors[i].errors;
    }
    printf("\n%s, for %d s: %ld errors\n", title, SECONDS, errors);
    bool met = errors == 0;
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        timings all = {0};
        for (int i = 0; i < CLIENTS; i++)
            timings_merge(&all, &visitors[i].times[kind]);
        met &= timings_report(&all, labels[kind]) < TARGET_MILLISECONDS;
    }
    return met;
}

static test_job occupy_workers(test_client *client) {
    test_job job =
        client_submit(client, "{\"model\":{\"beta\":1.2,\"gamma\":0.3},\"particles\":1e5,"
                              "\"stop\":{\"sweeps\":1e12,\"max_seconds\":1e6}}");
    while (metric(client, "\npfss_workers_busy") < 2)
        harness_sleep(0.01);
    known[0] = job;
    return job;
}

int main(int argc, char **argv) {
    if (argc < 2 || argv[1][0] != '/')
        harness_fail("usage: crowd /PATH/TO/DATABASE [JOBS]");
    job_count = argc > 2 ? strtol(argv[2], NULL, 10) : job_count;
    curl_global_init(CURL_GLOBAL_DEFAULT);
    const char *const *flags = WORDS("--workers", "2", "--db", argv[1]);
    test_client client = {.server = &server};
    daemon_start(&server, flags);
    prepare_database(&client);
    test_job endless = occupy_workers(&client);
    bool met = measure("64 clients");

    char waiting[256];
    int bystanders[BYSTANDERS];
    snprintf(waiting, sizeof waiting,
             "GET /v1/jobs/%s?wait=999 HTTP/1.1\r\nHost: localhost\r\n\r\n", endless.id);
    for (int i = 0; i < BYSTANDERS; i++)
        bystanders[i] = socket_open(&server, i % 2 == 0 ? waiting : "GET /v1/jobs HTTP/1.1\r\nHo");
    met &= measure("The same, beside 100 waiting and 100 stalled clients");
    double start = harness_seconds();
    met &= daemon_stop(&server, SIGTERM) == 0;
    printf("\nShutdown with those 200 took %.0f ms.\n", 1e3 * (harness_seconds() - start));
    for (int i = 0; i < BYSTANDERS; i++)
        close(bystanders[i]);

    daemon_start(&server, flags);
    client_send(&client, "DELETE", NULL, "/v1/jobs/%s", endless.id);
    client_free(&client);
    daemon_remove(&server);
    printf("No errors, and p99 under %d ms: %s\n", TARGET_MILLISECONDS, met ? "yes" : "NO");
    return met ? EXIT_SUCCESS : EXIT_FAILURE;
}
