/* A store and a queue inside the test's own process, in a scratch folder. Start from all zeros.
 * Like the rest of the harness, these abort when something that should work does not. */
#ifndef PFSS_TESTS_SUPPORT_LAB_H
#define PFSS_TESTS_SUPPORT_LAB_H

#include <limits.h>

#include "server/queue/queue.h"
#include "server/store/results.h"
#include "tests/support/client.h"

/* A few milliseconds of work, and work that never ends within a test. */
#define TINY_FIELDS                                                                                \
    "\"sites\": 8, \"particles\": 12, \"chains\": 2, \"seed\": 1, \"keep_samples\": 2, "           \
    "\"stop\": {\"sweeps\": 50, \"warmup\": 10}"
#define TINY_JOB "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, " TINY_FIELDS "}"
#define ENDLESS_JOB                                                                                \
    "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": 100, \"particles\": 300, "            \
    "\"stop\": {\"sweeps\": 1e10, \"warmup\": 10}}"
/* Six points of four Markov chains, which stop by their effective sample size. */
#define SCAN_JOB                                                                                   \
    "{\"model\": {\"beta\": [0.8, 1.2], \"gamma\": 0.3}, \"particles\": [60, 80, 100], "           \
    "\"sites\": 16, \"seed\": 7, \"keep_samples\": 4, \"sampler\": \"multiscale\", "               \
    "\"stop\": {\"ess\": 400}}"

/* Polls until the condition holds. */
#define WAIT_UNTIL(condition)                                                                      \
    for (double deadline = harness_seconds() + 120; !(condition); harness_sleep(0.002))            \
        if (harness_seconds() > deadline)                                                          \
    harness_fail("%s:%d: still not %s", __FILE__, __LINE__, #condition)

typedef struct {
    test_daemon home; /* its folder holds pfss.db, so the real program can be run on it too */
    char path[PATH_MAX];
    store *database;
    queue *jobs;
    store_job status; /* from the last lab_status */
} test_lab;

/* The path of a file in the folder. It lasts until the next call. */
const char *lab_path(test_lab *self, const char *name);

void lab_open_store(test_lab *self);
/* Opens the store too, if need be. Limits that are 0 get their defaults. */
void lab_open(test_lab *self, queue_options options);
void lab_close(test_lab *self);
void lab_remove(test_lab *self);

job_spec *lab_spec(const char *request);
/* What the request's first point reserves. */
int64_t lab_point_memory(const char *request);
test_job lab_submit(test_lab *self, const char *owner, const char *request);
const store_job *lab_status(test_lab *self, test_job job);
queue_figures lab_figures(test_lab *self);
/* Whole documents, for the caller to free; NULL where the store gives none. */
char *lab_result_text(test_lab *self, const char *id, job_result_view view, job_format format);
char *lab_point_text(test_lab *self, const char *id, int64_t point, job_document document);
/* Waits for the job's end. Its result, without the times that it took; the caller releases it. */
json_t *lab_result(test_lab *self, test_job job);
/* The same, of the request run alone by one worker. */
json_t *undisturbed_result(const char *request);

/* Runs SQL on a file in the folder, and gives the first value of the last row, or 0. Write only
 * while the store is closed. */
int64_t lab_sql(test_lab *self, const char *name, const char *sql);
/* The database and its write-ahead log together. */
int64_t lab_file_bytes(test_lab *self);

#endif
