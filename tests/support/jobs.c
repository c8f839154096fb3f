#include "tests/support/jobs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/result/stream.h"

static void need(bool holds, const char *what) {
    if (holds)
        return;
    fprintf(stderr, "jobs: %s\n", what);
    abort();
}

char *jobs_quote(const char *text) {
    char *quoted = strdup(text);
    need(quoted != NULL, "out of memory");
    for (char *at = quoted; (at = strchr(at, '\''));)
        *at = '"';
    return quoted;
}

json_t *jobs_json(const char *text) {
    char *quoted = jobs_quote(text);
    json_t *value = json_loads(quoted, JSON_DECODE_ANY, NULL);
    need(value != NULL, text);
    free(quoted);
    return value;
}

job_spec *jobs_read(const char *request) {
    char *quoted = jobs_quote(request);
    job_errors errors = {0};
    job_spec *job = job_read(quoted, strlen(quoted), &job_default_limits, &errors);
    free(quoted);
    if (!job)
        need(false, job_errors_text(&errors));
    return job;
}

const char *jobs_refusal_of_bytes(const char *bytes, size_t size, const job_limits *limits) {
    static char *text;
    job_errors errors = {0};
    job_spec *job = job_read(bytes, size, limits ? limits : &job_default_limits, &errors);
    need(!job == (errors.kind != JOB_ERROR_NONE), "a request gives either a job or errors");
    free(text);
    text = job_errors_text(&errors);
    job_errors_free(&errors);
    job_free(job);
    return text;
}

const char *jobs_refusal(const char *request, const job_limits *limits) {
    char *quoted = jobs_quote(request);
    const char *text = jobs_refusal_of_bytes(quoted, strlen(quoted), limits);
    free(quoted);
    return text;
}

static pfss_status prepare(const job_spec *job, int64_t index, const job_limits *limits,
                           job_point *out) {
    job_gas_cache *cache = job_gas_cache_create();
    pfss_status status = job_point_prepare(job, index, limits, cache, (pfss_interrupt){0}, out);
    job_gas_cache_free(cache);
    return status;
}

job_point jobs_prepare(const job_spec *job, int64_t index) {
    job_point point;
    need(prepare(job, index, &job_default_limits, &point) == PFSS_OK, point.failure);
    return point;
}

void jobs_finish_round(job_task *task, int32_t round) {
    for (bool finished = false; !finished;)
        need(job_task_advance(task, round, &finished) == PFSS_OK, "a task failed");
}

job_outcome jobs_run_point(const job_spec *job, int64_t index, const job_limits *limits) {
    job_point point;
    job_outcome outcome = {.another_round = true};
    if (prepare(job, index, limits ? limits : &job_default_limits, &point) != PFSS_OK) {
        need(job_outcome_fail(&point, point.failure, &outcome) == PFSS_OK, "out of memory");
        return outcome;
    }
    job_task *tasks[PFSS_MAX_CHAINS] = {0};
    for (int32_t i = 0; i < point.point.chains; i++)
        need(job_task_create(&point, i, &tasks[i]) == PFSS_OK, "a task cannot be made");
    for (int32_t round = 0; outcome.another_round; round++) {
        for (int32_t i = 0; i < point.point.chains; i++)
            jobs_finish_round(tasks[i], round);
        need(job_outcome_conclude(&point, tasks, round, &outcome) == PFSS_OK, "out of memory");
    }
    for (int32_t i = 0; i < point.point.chains; i++)
        job_task_free(tasks[i]);
    return outcome;
}

char *jobs_render(job_document document, const char *part, size_t part_size, size_t *size) {
    job_source source = job_source_in_memory(part, part_size);
    job_stream *stream = job_stream_open(document, &source);
    if (!stream)
        return NULL;
    job_text text = {0};
    while (stream->step(stream, &text) && !text.failed)
        continue;
    need(text.failed || stream->size < 0 || (size_t)stream->size == text.size, "a wrong size");
    stream->close(stream);
    return job_text_take(&text, size);
}

char *jobs_finish_result(job_result *result, size_t *size) {
    job_text text = {0};
    while (job_result_catch_up(result, INT64_MAX))
        continue;
    job_result_drain(result, &text);
    job_result_free(result);
    return job_text_take(&text, size);
}

static char *render(const job_outcome *outcome, job_view view, job_format format) {
    job_part part = job_view_part(view);
    size_t size;
    char *text = jobs_render((job_document){.view = view, .format = format}, outcome->parts[part],
                             outcome->sizes[part], &size);
    need(text && size == strlen(text), "a view cannot be rendered");
    return text;
}

json_t *jobs_view_json(const job_outcome *outcome, job_view view) {
    char *text = render(outcome, view, JOB_FORMAT_JSON);
    json_t *document = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    need(document != NULL, text);
    free(text);
    return document;
}

char *jobs_view_csv(const job_outcome *outcome, job_view view) {
    return render(outcome, view, JOB_FORMAT_CSV);
}

size_t jobs_csv_rows(const char *csv) {
    size_t lines = 0;
    size_t columns = 0;
    need(!strpbrk(csv, "\"#\r"), "a table holds a quote or a comment sign");
    for (size_t cells = 1; *csv; csv++, cells++) {
        size_t length = strcspn(csv, ",\n");
        need(length > 0 && csv[length], "a cell is empty, or a line has no end");
        csv += length;
        if (*csv != '\n')
            continue;
        columns = lines++ == 0 ? cells : columns;
        need(cells == columns, "a line has other cells than the first");
        cells = 0;
    }
    need(lines > 0, "a table has no names");
    return lines - 1;
}

const char *jobs_csv_cell(const char *csv, size_t row, const char *column) {
    static char text[1024];
    const char *cell = csv;
    for (size_t line = 0; line <= row; line++) {
        cell += strcspn(cell, "\n") + 1;
        need(*cell != '\0', "there is no such row");
    }
    for (;;) {
        size_t length = strcspn(csv, ",\n");
        if (length == strlen(column) && strncmp(csv, column, length) == 0)
            break;
        need(csv[length] == ',', column);
        csv += length + 1;
        cell += strcspn(cell, ",") + 1;
    }
    snprintf(text, sizeof text, "%.*s", (int)strcspn(cell, ",\n"), cell);
    return text;
}
