#include "tests/support/lab.h"

#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "server/log.h"

static void require(store_status status) {
    if (status != STORE_OK)
        harness_fail("the store refused: %s", store_reason());
}

const char *lab_path(test_lab *self, const char *name) {
    if (!self->home.folder[0])
        daemon_write(&self->home, "server.log", "", 0);
    snprintf(self->path, sizeof self->path, "%s/%s", self->home.folder, name);
    return self->path;
}

void lab_open_store(test_lab *self) {
    require(store_open(lab_path(self, "pfss.db"), STORE_SERVER, &self->database));
}

void lab_open(test_lab *self, queue_options options) {
    log_set_level(LOG_LEVEL_NONE);
    if (!self->database)
        lab_open_store(self);
    int64_t memory = options.limits.memory_bytes;
    options.limits = job_default_limits;
    if (memory > 0)
        options.limits.memory_bytes = memory;
    require(queue_open(self->database, &options, &self->jobs));
}

void lab_close(test_lab *self) {
    queue_close(self->jobs);
    store_close(self->database);
    store_job_clear(&self->status);
    self->jobs = NULL;
    self->database = NULL;
}

void lab_remove(test_lab *self) {
    lab_close(self);
    daemon_remove(&self->home);
}

job_spec *lab_spec(const char *request) {
    job_errors errors = {0};
    job_spec *spec = job_read(request, strlen(request), &job_default_limits, &errors);
    if (!spec)
        harness_fail("%s is refused: %s", request, job_errors_text(&errors));
    job_errors_free(&errors);
    return spec;
}

int64_t lab_point_memory(const char *request) {
    job_spec *spec = lab_spec(request);
    job_gas_cache *cache = job_gas_cache_create();
    job_point point;
    if (job_point_prepare(spec, 0, &job_default_limits, cache, (pfss_interrupt){0}, &point) !=
        PFSS_OK)
        harness_fail("%s cannot be prepared", request);
    job_gas_cache_free(cache);
    job_free(spec);
    return point.memory_bytes;
}

test_job lab_submit(test_lab *self, const char *owner, const char *request) {
    store_job stored;
    bool repeated;
    store_submission submission = {.spec = lab_spec(request), .owner = owner};
    require(queue_submit(self->jobs, &submission, &stored, &repeated));
    test_job job;
    snprintf(job.id, sizeof job.id, "%s", stored.id);
    store_job_clear(&stored);
    return job;
}

const store_job *lab_status(test_lab *self, test_job job) {
    store_job_clear(&self->status);
    require(self->jobs ? queue_status(self->jobs, job.id, &self->status)
                       : store_get_job(self->database, job.id, &self->status));
    return &self->status;
}

queue_figures lab_figures(test_lab *self) {
    queue_figures figures;
    require(queue_get_figures(self->jobs, &figures));
    return figures;
}

static char *read_whole(store_download *download) {
    job_text text = {.failed = !download};
    while (!text.failed && !store_download_has_ended(download))
        text.failed = store_download_read(download, &text) != STORE_OK;
    store_download_close(download);
    return job_text_take(&text, NULL);
}

char *lab_result_text(test_lab *self, const char *id, job_result_view view, job_format format) {
    store_download *download = NULL;
    store_download_result(self->database, id, view, format, &download);
    return read_whole(download);
}

char *lab_point_text(test_lab *self, const char *id, int64_t point, job_document document) {
    store_download *download = NULL;
    store_download_point(self->database, id, point, document, &download);
    return read_whole(download);
}

json_t *lab_result(test_lab *self, test_job job) {
    WAIT_UNTIL(store_job_has_ended(lab_status(self, job)));
    char *text = lab_result_text(self, job.id, JOB_RESULT_POINTS, JOB_FORMAT_JSON);
    if (!text)
        harness_fail("there is no result: %s", store_reason());
    json_t *result = json_loads(text, 0, NULL);
    if (!result)
        harness_fail("the result is not JSON: %s", text);
    json_t *numbers = json_without_times(result);
    json_decref(result);
    free(text);
    return numbers;
}

json_t *undisturbed_result(const char *request) {
    test_lab lab = {0};
    require(store_open(NULL, STORE_TEMPORARY, &lab.database));
    lab_open(&lab, (queue_options){.workers = 1});
    json_t *result = lab_result(&lab, lab_submit(&lab, NULL, request));
    if (lab.status.state != STORE_DONE || lab.status.points_failed > 0)
        harness_fail("%s did not run", request);
    lab_close(&lab);
    return result;
}

static int keep_value(void *value, int count, char **columns, char **names) {
    (void)count, (void)names;
    *(int64_t *)value = columns[0] ? strtoll(columns[0], NULL, 10) : 0;
    return 0;
}

int64_t lab_sql(test_lab *self, const char *name, const char *sql) {
    sqlite3 *handle = NULL;
    int64_t value = 0;
    if (sqlite3_open(lab_path(self, name), &handle) != SQLITE_OK ||
        sqlite3_busy_timeout(handle, 60000) != SQLITE_OK ||
        sqlite3_db_config(handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL) != SQLITE_OK ||
        sqlite3_exec(handle, sql, keep_value, &value, NULL) != SQLITE_OK)
        harness_fail("%.200s: %s", sql, sqlite3_errmsg(handle));
    sqlite3_close(handle);
    return value;
}

static int64_t size_of(test_lab *self, const char *name) {
    struct stat file;
    return stat(lab_path(self, name), &file) == 0 ? file.st_size : 0;
}

int64_t lab_file_bytes(test_lab *self) {
    return size_of(self, "pfss.db") + size_of(self, "pfss.db-wal");
}
