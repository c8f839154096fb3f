/* What workers write and read: checkpoints, finished points and crashes. */
#include "server/store/work.h"

#include "server/store/bundles.h"
#include "server/store/db.h"
#include "server/store/lockfile.h"

store_status store_start_job(store *self, int64_t job) {
    db_session session = db_begin_work(self, job);
    return db_end(&session);
}

static int64_t insert_parts(db_session *session, int64_t job, int32_t point,
                            const db_draft *parts) {
    size_t bytes = 0;
    for (int part = 0; part < JOB_PART_COUNT; part++) {
        const db_draft *draft = &parts[part];
        if (!draft->bytes)
            continue;
        db_run(session, "INSERT INTO parts (job, part, point, body, bundle) VALUES (?, ?, ?, ?, ?)",
               DB_VALUES(DB_INT(job), DB_INT(part), DB_INT(point),
                         DB_CHARS(draft->bytes, db_draft_size_in_row(draft)),
                         DB_INT(draft->bundle)));
        bytes += draft->size;
    }
    return (int64_t)bytes;
}

static store_state end_if_complete(db_session *session, int64_t job, const char *error) {
    sqlite3_stmt *row = db_query(session,
                                 "SELECT points_done = points, points_failed = points FROM jobs "
                                 "WHERE number = ? AND " JOB_IS_UNFINISHED,
                                 DB_VALUES(DB_INT(job)));
    if (!db_next(session, row) || !sqlite3_column_int(row, 0))
        return STORE_RUNNING;
    store_state state = sqlite3_column_int(row, 1) ? STORE_FAULTY : STORE_DONE;
    sqlite3_reset(row);
    db_run(session, "UPDATE jobs SET state = ?, error = ?, finished = ? WHERE number = ?",
           DB_VALUES(db_text(store_state_names[state]),
                     db_text(state == STORE_FAULTY ? error : NULL), DB_INT(db_now()), DB_INT(job)));
    return state;
}

static store_status commit_point(store *self, int64_t job, int32_t point,
                                 const job_outcome *outcome, const db_draft *parts,
                                 const char *error, store_state *state) {
    db_session session = db_begin_work(self, job);
    const db_value *key = DB_VALUES(DB_INT(job), DB_INT(point));
    if (!outcome->keeps_chains)
        db_run(&session, "DELETE FROM checkpoints WHERE job = ? AND point = ?", key);
    db_drop_origin(&session, job, point);
    int64_t bytes =
        insert_parts(&session, job, point, parts) +
        db_integer(&session,
                   "SELECT sum(" DB_VALUE_SIZE ") FROM checkpoints WHERE job = ? AND point = ?",
                   key);
    /* The cancel has counted the time of an interim point. */
    db_run(&session,
           "UPDATE jobs SET points_done = points_done + ?, points_failed = points_failed + ?, "
           "cpu_seconds = cpu_seconds + coalesce(?, 0), stored_bytes = stored_bytes + ? "
           "WHERE number = ?",
           DB_VALUES(DB_INT(!outcome->is_interim), DB_INT(outcome->failed),
                     DB_REAL(outcome->is_interim ? 0 : outcome->cpu_seconds), DB_INT(bytes),
                     DB_INT(job)));
    *state = end_if_complete(&session, job, error);
    return db_end(&session);
}

store_status store_finish_point(store *self, int64_t job, int32_t point, const job_outcome *outcome,
                                const char *error, store_state *state) {
    db_draft parts[JOB_PART_COUNT] = {0};
    store_status status = STORE_OK;
    for (int part = 0; part < JOB_PART_COUNT && status == STORE_OK; part++) {
        parts[part] = (db_draft){.bytes = outcome->parts[part], .size = outcome->sizes[part]};
        if (parts[part].bytes && part != JOB_PART_BRIEF) /* results read those from their rows */
            status = db_draft_write(self, job, &parts[part]);
    }
    if (status == STORE_OK)
        status = commit_point(self, job, point, outcome, parts, error, state);
    for (int part = 0; part < JOB_PART_COUNT; part++)
        db_draft_end(self, &parts[part]);
    return status;
}

store_status store_retry_job(store *self, int64_t job) {
    db_session session = db_write(self, 0);
    db_run(&session,
           "DELETE FROM parts WHERE job = ?1 AND point IN (SELECT point FROM parts "
           "WHERE job = ?1 AND part = ?2 AND json_extract(body, '$.state') = 'failed')",
           DB_VALUES(DB_INT(job), DB_INT(JOB_PART_BRIEF)));
    db_run(&session,
           "UPDATE jobs SET state = 'running', error = NULL, finished = NULL, "
           "points_done = points_done - points_failed, points_failed = 0 WHERE number = ?",
           DB_VALUES(DB_INT(job)));
    return db_end(&session);
}

store_status store_get_outcome(store *self, int64_t job, int32_t point, int64_t largest,
                               job_outcome *out) {
    db_session session = db_read(self);
    for (int part = 0; part < JOB_PART_COUNT; part++) {
        sqlite3_stmt *row =
            db_query(&session,
                     "SELECT body, bundle FROM parts WHERE job = ? AND part = ? "
                     "AND point = ? AND " DB_VALUE_SIZE " <= ?",
                     DB_VALUES(DB_INT(job), DB_INT(part), DB_INT(point), DB_INT(largest)));
        if (db_next(&session, row))
            out->parts[part] = db_read_value(&session, row, &out->sizes[part]);
        sqlite3_reset(row);
    }
    return db_end(&session);
}

/* REPLACE would not run the trigger that lets go of the old bundle. */
static store_status commit_checkpoint(store *self, store_chain_key key, const db_draft *draft) {
    db_session session = db_begin_work(self, key.job);
    db_run(&session, "DELETE FROM checkpoints WHERE job = ? AND point = ? AND chain = ?",
           DB_VALUES(DB_INT(key.job), DB_INT(key.point), DB_INT(key.chain)));
    db_run(&session,
           "INSERT INTO checkpoints (job, point, chain, body, bundle) VALUES (?, ?, ?, ?, ?)",
           DB_VALUES(DB_INT(key.job), DB_INT(key.point), DB_INT(key.chain),
                     DB_BLOB(draft->bytes, db_draft_size_in_row(draft)), DB_INT(draft->bundle)));
    return db_end(&session);
}

store_status store_put_checkpoint(store *self, store_chain_key key, const uint8_t *bytes,
                                  size_t size) {
    db_draft draft = {.bytes = bytes, .size = size};
    store_status status = db_draft_write(self, key.job, &draft);
    if (status == STORE_OK)
        status = commit_checkpoint(self, key, &draft);
    db_draft_end(self, &draft);
    return status;
}

store_status store_get_checkpoint(store *self, store_chain_key key, uint8_t **bytes, size_t *size) {
    *size = 0;
    db_session session = db_read(self);
    sqlite3_stmt *row = db_query(
        &session, "SELECT body, bundle FROM checkpoints WHERE job = ? AND point = ? AND chain = ?",
        DB_VALUES(DB_INT(key.job), DB_INT(key.point), DB_INT(key.chain)));
    *bytes = db_next(&session, row) ? db_read_value(&session, row, size) : NULL;
    return db_end(&session);
}

store_status store_get_history(store *self, const store_job *job, store_point_history *points) {
    db_session session = db_read(self);
    sqlite3_stmt *rows =
        db_query(&session,
                 "SELECT point, 0 FROM parts WHERE job = ?1 AND part = ?2 "
                 "UNION ALL SELECT point, min(count, 255) FROM crashes WHERE job = ?1",
                 DB_VALUES(DB_INT(job->number), DB_INT(JOB_PART_BRIEF)));
    while (db_next(&session, rows)) {
        int point = sqlite3_column_int(rows, 0);
        int crashes = sqlite3_column_int(rows, 1);
        if (point < 0 || point >= job->points)
            continue;
        if (crashes > 0)
            points[point].crashes = (uint8_t)crashes;
        else
            points[point].finished = true;
    }
    return db_end(&session);
}

bool store_is_servers(const store *self) {
    return self->mode == STORE_SERVER;
}

void store_note_crash(store *self, int64_t job, int32_t point) {
    if (store_is_servers(self))
        lockfile_write_crash(self->lock_file, job, point);
}

store_status store_count_crash(store *self) {
    int64_t job = 0;
    int64_t point = 0;
    if (!store_is_servers(self) || !lockfile_read_crash(self->lock_file, &job, &point))
        return STORE_OK;
    db_session session = db_write(self, DB_DURABLE);
    db_run(&session,
           "INSERT INTO crashes (job, point, count) SELECT number, ?, 1 FROM jobs WHERE number = ? "
           "ON CONFLICT DO UPDATE SET count = count + 1",
           DB_VALUES(DB_INT(point), DB_INT(job)));
    if (db_end(&session) == STORE_OK)
        lockfile_write_crash(self->lock_file, 0, 0);
    return session.status;
}
