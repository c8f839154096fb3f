/* Single jobs: reading them, and opening a write for one that still runs. */
#include "server/store/jobs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/store/db.h"
#include "server/text/text.h"

const char *const store_state_names[STORE_STATE_COUNT] = {"queued", "running", "done", "failed",
                                                          "cancelled"};

static const char no_such_job[] = "there is no job with that id";

void store_job_clear(store_job *job) {
    free(job->owner);
    free(job->text);
    free(job->outline);
    free(job->summary);
    free(job->error);
    free(job->notice);
    *job = (store_job){0};
}

bool store_job_has_ended(const store_job *job) {
    return job->state != STORE_QUEUED && job->state != STORE_RUNNING;
}

static store_state state_named(const char *name) {
    for (int state = 0; state < STORE_STATE_COUNT; state++)
        if (strcmp(name, store_state_names[state]) == 0)
            return (store_state)state;
    return STORE_FAULTY;
}

static char *copy_unless_empty(db_session *session, const char *text) {
    if (!*text)
        return NULL;
    char *copy = strdup(text);
    db_require_memory(session, copy);
    return copy;
}

static json_t *read_json(db_session *session, sqlite3_stmt *row, int column) {
    json_t *value = json_loads(db_column_text(row, column), JSON_ALLOW_NUL, NULL);
    if (!value)
        db_fail(session, STORE_FAILED, "the stored job cannot be read");
    return value;
}

static char *copy_object(db_session *session, sqlite3_stmt *row, int column) {
    const char *text = db_column_text(row, column);
    if (text[0] != '{' || text[strlen(text) - 1] != '}')
        db_fail(session, STORE_FAILED, "the stored job cannot be read");
    return copy_unless_empty(session, text);
}

void db_read_job(db_session *session, sqlite3_stmt *row, store_job *out) {
    *out = (store_job){
        .number = sqlite3_column_int64(row, 0),
        .state = state_named(db_column_text(row, 2)),
        .owner = copy_unless_empty(session, db_column_text(row, 3)),
        .text = copy_object(session, row, 4),
        .outline = copy_object(session, row, 5),
        .error = copy_unless_empty(session, db_column_text(row, 6)),
        .created = sqlite3_column_int64(row, 7),
        .started = sqlite3_column_int64(row, 8),
        .finished = sqlite3_column_int64(row, 9),
        .points = sqlite3_column_int(row, 10),
        .points_done = sqlite3_column_int(row, 11),
        .points_failed = sqlite3_column_int(row, 12),
        .cpu_seconds = sqlite3_column_double(row, 13),
        .stored_bytes = sqlite3_column_int64(row, 14),
        .summary = copy_unless_empty(session, db_column_text(row, 15)),
        .seconds_left = NAN,
    };
    snprintf(out->id, sizeof out->id, "%s", db_column_text(row, 1));
    snprintf(out->parent, sizeof out->parent, "%s", db_column_text(row, 16));
    out->progress = (double)out->points_done / out->points;
}

int64_t db_job_number(db_session *session, const char *id) {
    int64_t number =
        db_integer(session, "SELECT number FROM jobs WHERE id = ?", DB_VALUES(db_text(id)));
    if (number == 0)
        db_fail(session, STORE_NOT_FOUND, no_such_job);
    return number;
}

void db_get_job(db_session *session, int64_t number, store_job *out) {
    *out = (store_job){0};
    sqlite3_stmt *row = db_query(session, "SELECT " JOB_COLUMNS " FROM jobs WHERE number = ?",
                                 DB_VALUES(DB_INT(number)));
    if (db_next(session, row))
        db_read_job(session, row, out);
    else
        db_fail(session, STORE_NOT_FOUND, no_such_job);
    sqlite3_reset(row);
}

/* All of it can be computed again, to the same numbers, so commits do not wait for the disk. */
db_session db_begin_work(store *self, int64_t job) {
    db_session session = db_write(self, 0);
    if (!db_integer(&session,
                    "SELECT 1 FROM jobs WHERE number = ? AND (winding_up OR " JOB_IS_UNFINISHED ")",
                    DB_VALUES(DB_INT(job))))
        db_fail(&session, STORE_NOT_FOUND, "the job has ended");
    db_run(&session,
           "UPDATE jobs SET state = 'running', started = ? WHERE number = ? AND state = 'queued'",
           DB_VALUES(DB_INT(db_now()), DB_INT(job)));
    return session;
}

store_status db_end_with_job(db_session *session, store_job *job) {
    if (db_end(session) != STORE_OK)
        store_job_clear(job);
    return session->status;
}

store_status store_get_job(store *self, const char *id, store_job *out) {
    db_session session = db_read(self);
    db_get_job(&session, db_job_number(&session, id), out);
    return db_end_with_job(&session, out);
}

static job_spec *check_request(db_session *session, const json_t *request) {
    size_t size = 0;
    char *text = job_json_dump(request, &size);
    if (!db_require_memory(session, text)) {
        free(text);
        return NULL;
    }
    job_errors errors = {0};
    job_spec *spec = job_read_accepted(text, size, &errors);
    if (!spec) {
        char *why = job_errors_text(&errors);
        session->status = store_refuse(STORE_FAILED, "the stored request cannot be read: %s",
                                       why ? why : "out of memory");
        free(why);
    }
    job_errors_free(&errors);
    free(text);
    return spec;
}

job_spec *db_get_spec(db_session *session, int64_t number) {
    sqlite3_stmt *row = db_query(
        session, "SELECT request, text FROM requests JOIN jobs ON job = number WHERE job = ?",
        DB_VALUES(DB_INT(number)));
    if (!db_next(session, row)) {
        db_fail(session, STORE_NOT_FOUND, no_such_job);
        return NULL;
    }
    json_t *request = read_json(session, row, 0);
    if (json_object_update_new(request, read_json(session, row, 1)) != 0)
        db_fail(session, STORE_FAILED, "the stored job cannot be read");
    job_spec *spec = session->status == STORE_OK ? check_request(session, request) : NULL;
    json_decref(request);
    return spec;
}

store_status store_get_spec(store *self, const char *id, job_spec **out) {
    db_session session = db_read(self);
    *out = db_get_spec(&session, db_job_number(&session, id));
    if (db_end(&session) != STORE_OK) {
        job_free(*out);
        *out = NULL;
    }
    return session.status;
}

store_status store_get_figures(store *self, store_figures *out) {
    db_session session = db_read(self);
    for (int state = 0; state < STORE_STATE_COUNT; state++)
        out->jobs[state] = db_integer(&session, "SELECT count(*) FROM jobs WHERE state = ?",
                                      DB_VALUES(db_text(store_state_names[state])));
    out->bytes = db_integer(&session, "PRAGMA page_count", NULL) *
                 db_integer(&session, "PRAGMA page_size", NULL);
    out->ever_used = db_integer(&session, "SELECT 1 FROM sqlite_sequence", NULL) != 0;
    return db_end(&session);
}
