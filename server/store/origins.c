#include "server/store/origins.h"

#include "server/store/bundles.h"
#include "server/store/db.h"

bool store_origin_suffices(const store_origin *self, double max_seconds) {
    return self->is_done && self->share == 1 &&
           (!self->was_cut || max_seconds == self->max_seconds);
}

static store_origin read_origin(db_session *session, int64_t job, int32_t point) {
    store_origin origin = {0};
    sqlite3_stmt *row = db_query(session,
                                 "SELECT from_job, from_point, share, max_seconds FROM origins "
                                 "WHERE job = ? AND point = ?",
                                 DB_VALUES(DB_INT(job), DB_INT(point)));
    if (db_next(session, row))
        origin = (store_origin){.job = sqlite3_column_int64(row, 0),
                                .point = sqlite3_column_int(row, 1),
                                .share = sqlite3_column_double(row, 2),
                                .max_seconds = sqlite3_column_double(row, 3)};
    sqlite3_reset(row);
    return origin;
}

/* A point of the parent that has not started yet hands on its own origin. */
static store_origin trace_origin(db_session *session, int64_t parent, const job_lineage *lineage,
                                 int64_t point) {
    int32_t followed = lineage->follows[point];
    if (followed < 0)
        return (store_origin){0};
    store_origin origin = read_origin(session, parent, followed);
    if (origin.job == 0)
        origin = (store_origin){parent, followed, .share = 1, .max_seconds = lineage->max_seconds};
    origin.share *= lineage->share;
    return origin;
}

void db_add_origins(db_session *session, int64_t job, const store_submission *submission) {
    int64_t parent = db_job_number(session, submission->parent);
    for (int64_t point = 0; point < job_point_count(submission->spec); point++) {
        store_origin origin = trace_origin(session, parent, submission->lineage, point);
        if (origin.job != 0)
            db_run(session,
                   "INSERT INTO origins (job, point, from_job, from_point, share, max_seconds) "
                   "VALUES (?, ?, ?, ?, ?, ?)",
                   DB_VALUES(DB_INT(job), DB_INT(point), DB_INT(origin.job), DB_INT(origin.point),
                             DB_REAL(origin.share), DB_REAL(origin.max_seconds)));
    }
}

static void inspect(db_session *session, store_origin *origin) {
    if (origin->job == 0)
        return;
    sqlite3_stmt *row =
        db_query(session,
                 "SELECT json_extract(body, '$.state') = 'done', "
                 "json_extract(body, '$.stopped_by') = 'max_seconds' FROM parts "
                 "WHERE job = ? AND part = ? AND point = ? AND json_valid(body)",
                 DB_VALUES(DB_INT(origin->job), DB_INT(JOB_PART_BRIEF), DB_INT(origin->point)));
    if (db_next(session, row)) {
        origin->is_done = sqlite3_column_int(row, 0);
        origin->was_cut = sqlite3_column_int(row, 1);
    }
    sqlite3_reset(row);
    /* A job that was deleted before this one was made may be half gone. */
    for (int part = 0; part < JOB_PART_COUNT && origin->is_done; part++)
        origin->is_done =
            db_integer(session, "SELECT 1 FROM parts WHERE job = ? AND part = ? AND point = ?",
                       DB_VALUES(DB_INT(origin->job), DB_INT(part), DB_INT(origin->point)));
    origin->has_chains =
        db_integer(session, "SELECT 1 FROM checkpoints WHERE job = ? AND point = ?",
                   DB_VALUES(DB_INT(origin->job), DB_INT(origin->point)));
}

store_status store_get_origin(store *self, int64_t job, int32_t point, store_origin *out) {
    db_session session = db_read(self);
    *out = read_origin(&session, job, point);
    inspect(&session, out);
    if (db_end(&session) != STORE_OK)
        *out = (store_origin){0};
    return session.status;
}

store_status store_preview_origins(store *self, const char *parent, const job_lineage *lineage,
                                   int64_t count, store_origin *out) {
    db_session session = db_read(self);
    int64_t number = db_job_number(&session, parent);
    for (int64_t point = 0; point < count; point++) {
        out[point] = trace_origin(&session, number, lineage, point);
        inspect(&session, &out[point]);
    }
    return db_end(&session);
}

void db_drop_origin(db_session *session, int64_t job, int32_t point) {
    db_run(session, "DELETE FROM origins WHERE job = ? AND point = ?",
           DB_VALUES(DB_INT(job), DB_INT(point)));
}

store_status store_drop_origin(store *self, int64_t job, int32_t point) {
    db_session session = db_begin_work(self, job);
    db_drop_origin(&session, job, point);
    return db_end(&session);
}

int64_t store_origin_bytes(store *self, const store_origin *origin) {
    db_session session = db_read(self);
    int64_t bytes = db_integer(&session,
                               "SELECT coalesce(max(" DB_VALUE_SIZE "), 0) FROM checkpoints "
                               "WHERE job = ? AND point = ?",
                               DB_VALUES(DB_INT(origin->job), DB_INT(origin->point)));
    for (int part = 0; part < JOB_PART_COUNT; part++)
        bytes += db_integer(&session,
                            "SELECT " DB_VALUE_SIZE
                            " FROM parts WHERE job = ? AND part = ? AND point = ?",
                            DB_VALUES(DB_INT(origin->job), DB_INT(part), DB_INT(origin->point)));
    db_end(&session);
    return bytes;
}
