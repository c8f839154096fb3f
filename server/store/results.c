#include "server/store/results.h"

#include <stdlib.h>

#include "server/result/stream.h"
#include "server/store/bundles.h"
#include "server/store/db.h"

/* Of a result, in one transaction. */
enum { POINTS_AT_ONCE = 32 };

struct store_download {
    store *store;
    int64_t job;
    bool has_ended;

    /* A result. */
    job_spec *spec;
    job_result *result;
    int64_t next_point; /* INT64_MAX once the last that is stored has been read */

    /* Or a point's document, whose part is in `bundle` or else in `bytes`. */
    job_stream *stream;
    job_source part;
    int64_t bundle;
    char *bytes;
    store_status read_status; /* of the bundle */
};

void store_download_close(store_download *self) {
    if (!self)
        return;
    if (self->stream)
        self->stream->close(self->stream);
    job_result_free(self->result);
    job_free(self->spec);
    free(self->bytes);
    free(self);
}

static store_status explain_failure(const store_download *self) {
    if (self->read_status != STORE_OK)
        return self->read_status;
    return store_refuse(STORE_FAILED, "the stored result is damaged, or memory ran out");
}

static store_status hand_over(store_download *self, store_status status, store_download **out) {
    if (status == STORE_OK && !self->result && !self->stream)
        status = explain_failure(self);
    *out = status == STORE_OK ? self : NULL;
    if (status != STORE_OK)
        store_download_close(self);
    return status;
}

/* A deleted job's rows go bit by bit, and its bundles' numbers are then used again. */
static db_session begin_reading(const store_download *self) {
    db_session session = db_read(self->store);
    if (!db_integer(&session, "SELECT 1 FROM jobs WHERE number = ?", DB_VALUES(DB_INT(self->job))))
        db_fail(&session, STORE_NOT_FOUND, "the job has been deleted");
    return session;
}

/* Begins a session for the caller to end, or gives NULL when memory runs out. */
static store_download *open_download(store *self, const char *id, db_session *session) {
    store_download *download = calloc(1, sizeof *download);
    if (!download) {
        store_refuse(STORE_FAILED, "out of memory");
        return NULL;
    }
    *session = db_read(self);
    download->store = self;
    download->job = db_job_number(session, id);
    return download;
}

store_status store_download_result(store *self, const char *id, job_result_view view,
                                   job_format format, store_download **out) {
    db_session session;
    store_download *download = open_download(self, id, &session);
    if (!download)
        return hand_over(NULL, STORE_FAILED, out);
    download->spec = db_get_spec(&session, download->job);
    if (db_end(&session) == STORE_OK)
        download->result = job_result_start(download->spec, view, format);
    return hand_over(download, session.status, out);
}

/* Returns whether all that comes before point `index` is written. */
static bool catch_up(store_download *self, int64_t index, size_t enough, job_text *out) {
    while (out->size < enough) {
        bool more = job_result_catch_up(self->result, index);
        job_result_drain(self->result, out);
        if (!more)
            return true;
    }
    return false;
}

static store_status read_result(store_download *self, size_t enough, job_text *out) {
    if (self->next_point == INT64_MAX) {
        self->has_ended = catch_up(self, INT64_MAX, enough, out);
        return STORE_OK;
    }
    db_session session = begin_reading(self);
    sqlite3_stmt *rows = db_query(
        &session,
        "SELECT point, body FROM parts WHERE job = ? AND part = ? AND point >= ? ORDER BY point",
        DB_VALUES(DB_INT(self->job), DB_INT(JOB_PART_BRIEF), DB_INT(self->next_point)));
    for (int count = 0; count < POINTS_AT_ONCE; count++) {
        if (!db_next(&session, rows)) {
            self->next_point = INT64_MAX;
            break;
        }
        self->next_point = sqlite3_column_int64(rows, 0);
        if (!catch_up(self, self->next_point, enough, out))
            break;
        const char *brief = db_column_text(rows, 1);
        job_result_add(self->result, brief, (size_t)sqlite3_column_bytes(rows, 1));
        job_result_drain(self->result, out);
        self->next_point++;
    }
    return db_end(&session);
}

static void explain_missing_point(db_session *session, int64_t number, int64_t point) {
    store_job job;
    db_get_job(session, number, &job);
    if (session->status == STORE_OK && (point < 0 || point >= job.points))
        session->status = store_refuse(
            STORE_NOT_FOUND, "the job's points are numbered from 0 to %d", job.points - 1);
    db_fail(session, STORE_CONFLICT,
            store_job_has_ended(&job) ? "the job ended before this point had a result"
                                      : "this point has no result yet");
    store_job_clear(&job);
}

static bool read_part(void *download, size_t start, size_t count, char *out) {
    store_download *self = download;
    db_session session = begin_reading(self);
    db_read_stretch(&session, self->bundle, start, count, out);
    if (db_end(&session) != STORE_OK)
        self->read_status = session.status;
    return session.status == STORE_OK;
}

static void find_part(store_download *self, db_session *session, int64_t point, job_part part) {
    sqlite3_stmt *row =
        db_query(session, "SELECT body, bundle FROM parts WHERE job = ? AND part = ? AND point = ?",
                 DB_VALUES(DB_INT(self->job), DB_INT(part), DB_INT(point)));
    if (!db_next(session, row)) {
        explain_missing_point(session, self->job, point);
        return;
    }
    self->bundle = sqlite3_column_int64(row, 1);
    if (self->bundle != 0) {
        self->part = (job_source){db_bundle_size(session, self->bundle), read_part, self};
        return;
    }
    size_t size = 0;
    self->bytes = db_read_value(session, row, &size);
    self->part = job_source_in_memory(self->bytes, size);
}

static void refuse_if_cancelled(db_session *session, int64_t job, int64_t point) {
    if (db_integer(session,
                   "SELECT json_extract(body, '$.state') IS 'cancelled' FROM parts "
                   "WHERE job = ? AND part = ? AND point = ? AND json_valid(body)",
                   DB_VALUES(DB_INT(job), DB_INT(JOB_PART_BRIEF), DB_INT(point))))
        db_fail(session, STORE_CONFLICT,
                "the job ended before this point had a result; so_far=true gives what it had "
                "measured");
}

store_status store_download_point(store *self, const char *id, int64_t point, job_document document,
                                  store_download **out) {
    db_session session;
    store_download *download = open_download(self, id, &session);
    if (!download)
        return hand_over(NULL, STORE_FAILED, out);
    find_part(download, &session, point, job_view_part(document.view));
    if (!document.so_far)
        refuse_if_cancelled(&session, download->job, point);
    if (db_end(&session) == STORE_OK)
        download->stream = job_stream_open(document, &download->part);
    return hand_over(download, session.status, out);
}

store_status store_download_read(store_download *self, job_text *out) {
    size_t enough = out->size + JOB_STREAM_STEP;
    store_status status = self->result ? read_result(self, enough, out) : STORE_OK;
    while (self->stream && !self->has_ended && !out->failed && out->size < enough)
        self->has_ended = !self->stream->step(self->stream, out);
    return status == STORE_OK && out->failed ? explain_failure(self) : status;
}

bool store_download_has_ended(const store_download *self) {
    return self->has_ended;
}

int64_t store_download_size(const store_download *self) {
    return self->stream ? self->stream->size : -1;
}

size_t store_download_memory(const store_download *self) {
    if (self->result)
        return job_result_memory(self->result);
    return self->stream->memory + (self->bytes ? self->part.size : 0);
}
