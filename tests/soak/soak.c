/* Long runs of the real server: `make test-soak`. It prints what it measures, and fails if a job
 * is lost or memory grows. Times are only reported, as they depend on the machine. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/lab.h"

enum { SMALL_JOBS = 10000, BATCH = 50, SETTLED_AFTER = 2000, GRID_POINTS = 10000, SAMPLES = 100 };
/* Over the last 8,000 jobs, so a leak of 256 bytes a job fails. */
enum { ALLOWED_GROWTH_KIB = 2000 };
enum { LEAST_DOWNLOAD_BYTES = 500000000, MOST_BYTES_FOR_DOWNLOADS = 150000000 };

static test_lab lab;
static test_client client = {.server = &lab.home};

static long memory_kib(const char *field) {
    char path[64];
    char line[256];
    long kib = 0;
    snprintf(path, sizeof path, "/proc/%d/status", lab.home.pid);
    FILE *file = fopen(path, "re");
    while (file && fgets(line, sizeof line, file))
        if (strncmp(line, field, strlen(field)) == 0)
            kib = strtol(line + strlen(field), NULL, 10);
    if (!file || kib == 0)
        harness_fail("cannot read %s from %s", field, path);
    fclose(file);
    return kib;
}

static void await_done(test_job job) {
    do
        client_get(&client, "/v1/jobs/%s?wait=10", job.id);
    while (json_is_null(json_at(client.reply.json, "finished_at")));
    if (strcmp(json_text_at(client.reply.json, "state"), "done") != 0)
        harness_fail("the job is not done: %s", client.reply.body);
}

static void small_jobs_leave_memory_flat(void) {
    long settled = 0;
    long latest = 0;
    printf("resident memory after");
    for (int count = BATCH; count <= SMALL_JOBS; count += BATCH) {
        test_job jobs[BATCH];
        for (int i = 0; i < BATCH; i++)
            jobs[i] = client_submit(&client, TINY_JOB);
        for (int i = 0; i < BATCH; i++)
            client_await_result(&client, jobs[i]);
        await_done(jobs[0]);
        if (count % SETTLED_AFTER != 0)
            continue;
        harness_sleep(2); /* at rest, the server gives back what the busiest moment needed */
        latest = memory_kib("VmRSS:");
        settled = settled > 0 ? settled : latest;
        printf(" %d jobs: %ld KiB;", count, latest);
    }
    long growth = latest - settled;
    printf(" growth %ld KiB\n", growth);
    if (growth > ALLOWED_GROWTH_KIB)
        harness_fail("memory grows with the number of jobs");
}

static void one_job_holds_many_points(void) {
    double start = harness_seconds();
    test_job job = client_submit(
        &client, "{\"model\": {\"beta\": {\"from\": 1.01, \"to\": 2, \"step\": 0.01}, \"gamma\": "
                 "{\"from\": 0.401, \"to\": 0.5, \"step\": 0.001}}, " TINY_FIELDS "}");
    await_done(job);
    if (json_integer_value(json_at(client.reply.json, "points/done")) != GRID_POINTS ||
        json_integer_value(json_at(client.reply.json, "points/failed")) != 0)
        harness_fail("points are missing: %s", client.reply.body);
    printf("a job of %d tiny points: %.1f s; peak memory %ld KiB\n", GRID_POINTS,
           harness_seconds() - start, memory_kib("VmHWM:"));
    int64_t before = lab_file_bytes(&lab);
    start = harness_seconds();
    client_send(&client, "DELETE", NULL, "/v1/jobs/%s", job.id);
    double answered = harness_seconds();
    WAIT_UNTIL(lab_file_bytes(&lab) < 1000000);
    printf("deleting it: answered in %.2f s; %lld MB given back in %.1f s\n", answered - start,
           (long long)before / 1000000, harness_seconds() - start);
}

static int by_size(const void *left, const void *right) {
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static void print_times(const char *what, double *seconds) {
    qsort(seconds, SAMPLES, sizeof *seconds, by_size);
    printf("%s: median %.1f ms, worst of %d %.1f ms\n", what, 1e3 * seconds[SAMPLES / 2], SAMPLES,
           1e3 * seconds[SAMPLES - 1]);
}

static void time_tiny_jobs(const char *what) {
    double seconds[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) {
        double start = harness_seconds();
        test_job job = client_submit(&client, TINY_JOB);
        client_get(&client, "/v1/jobs/%s/result?wait=60", job.id);
        seconds[i] = harness_seconds() - start;
        if (!json_is_true(json_at(client.reply.json, "complete")))
            harness_fail("the job is not complete: %s", client.reply.body);
        harness_sleep(0.02);
    }
    print_times(what, seconds);
}

static void long_jobs_make_way(void) {
    time_tiny_jobs("a tiny job from POST to result, workers idle");
    test_job jobs[SAMPLES];
    jobs[0] = client_submit(&client, ENDLESS_JOB);
    time_tiny_jobs("the same while 1 long job has every worker");
    for (int i = 1; i < SAMPLES; i++)
        jobs[i] = client_submit(&client, ENDLESS_JOB);
    time_tiny_jobs("the same just after 99 more long jobs");
    double seconds[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) {
        double start = harness_seconds();
        if (client_send(&client, "POST", NULL, "/v1/jobs/%s/cancel", jobs[i].id)->status != 200)
            harness_fail("the cancel failed: %s", client.reply.body);
        seconds[i] = harness_seconds() - start;
    }
    print_times("a cancel", seconds);
}

typedef struct {
    char url[512];
    double bytes;
    CURLcode outcome;
    pthread_t thread;
} download;

static size_t count_bytes(char *bytes, size_t size, size_t count, void *total) {
    (void)bytes;
    *(double *)total += (double)(size * count);
    return size * count;
}

static void *take_download(void *context) {
    download *self = context;
    CURL *curl = curl_easy_init();
    curl_easy_setopt(curl, CURLOPT_URL, self->url);
    curl_easy_setopt(curl, CURLOPT_NOPROXY, "*");
    curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, count_bytes);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &self->bytes);
    self->outcome = curl_easy_perform(curl);
    curl_easy_cleanup(curl);
    return NULL;
}

/* On a fresh server, so that its peak is that of the downloads alone. */
static void download_four(test_job job, const char *route) {
    daemon_stop(&lab.home, SIGTERM);
    daemon_start(&lab.home, WORDS("--workers", "2", "--log-level", "warning"));
    download downloads[4] = {0};
    double start = harness_seconds();
    for (download *one = downloads; one < downloads + 4; one++) {
        snprintf(one->url, sizeof one->url, "%s/v1/jobs/%s/%s", lab.home.url, job.id, route);
        if (pthread_create(&one->thread, NULL, take_download, one) != 0)
            harness_fail("cannot start a thread");
    }
    for (download *one = downloads; one < downloads + 4; one++) {
        pthread_join(one->thread, NULL);
        if (one->outcome != CURLE_OK || one->bytes < LEAST_DOWNLOAD_BYTES)
            harness_fail("%s gave %.0f bytes: %s", route, one->bytes,
                         curl_easy_strerror(one->outcome));
    }
    double peak = 1024.0 * (double)memory_kib("VmHWM:");
    printf("four times %s, of %.0f MB: %.1f s; peak memory %.0f MB\n", route,
           downloads->bytes / 1e6, harness_seconds() - start, peak / 1e6);
    if (peak > MOST_BYTES_FOR_DOWNLOADS)
        harness_fail("downloads take too much memory");
}

static void samples_are_streamed(void) {
    test_job job = client_submit(
        &client,
        "{\"model\": {\"family\": \"zrp\", \"b\": 4}, \"sites\": 1e5, \"particles\": 1000, "
        "\"chains\": 1, \"sampler\": \"local\", \"keep_samples\": 2600, \"start\": \"flat\", "
        "\"stop\": {\"sweeps\": 5200, \"warmup\": 0}}");
    await_done(job);
    client_get(&client, "/v1/jobs/%s/points/0/samples?table=index", job.id);
    if (!strstr(client.reply.body, "\n2599,"))
        harness_fail("samples are missing");
    download_four(job, "points/0/samples");
    download_four(job, "points/0/samples?format=csv");
    download_four(job, "points/0/samples?format=npy");
}

static void series_are_streamed(void) {
    test_job job = client_submit(
        &client, "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": 7, \"particles\": 13, "
                 "\"chains\": 7, \"keep_series\": 1e6, \"stop\": {\"ess\": 7e6}}");
    await_done(job);
    download_four(job, "points/0/series?format=csv");
}

/* An argument picks one part by its name. */
int main(int count, char **words) {
    static const struct {
        const char *name;
        void (*run)(void);
    } parts[] = {{"latency", long_jobs_make_way},
                 {"memory", small_jobs_leave_memory_flat},
                 {"points", one_job_holds_many_points},
                 {"samples", samples_are_streamed},
                 {"series", series_are_streamed}};
    int ran = 0;
    setvbuf(stdout, NULL, _IONBF, 0);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        if (count > 1 && strcmp(words[1], parts[i].name) != 0)
            continue;
        ran++;
        daemon_start(&lab.home, WORDS("--workers", "2", "--log-level", "warning"));
        parts[i].run();
        client_free(&client);
        client = (test_client){.server = &lab.home};
        lab_remove(&lab);
    }
    if (ran == 0)
        harness_fail("the parts are latency, memory, points, samples and series");
    return 0;
}
