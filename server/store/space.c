/* Stopping and deleting jobs, and giving their space back.
 *
 * A job can hold gigabytes. They are removed in short transactions, so that other writes never
 * wait long and the write-ahead log needs little room, which matters when the disk is full. */
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

#include "server/store/bundles.h"
#include "server/store/db.h"
#include "server/store/lockfile.h"
#include "server/store/work.h"

enum {
    SWEEP_ROWS = 256,
    SWEEP_BYTES = 16 << 20,
    IDLE_FREE_PAGES = 8192, /* kept for the next checkpoints, unless a job was deleted */
    LATELY_MILLISECONDS = 60000,
    LONG_LOG_BYTES = 16 << 20,
};

/* Empties the log, unless a reader keeps using it for longer than a moment. */
static bool truncate_log(store *self) {
    db_session session = db_borrow_writer(self);
    db_script(&session, "PRAGMA busy_timeout = 25");
    bool busy = db_integer(&session, "PRAGMA wal_checkpoint(TRUNCATE)", NULL) != 0;
    bool done = !busy && session.status == STORE_OK;
    session.status = STORE_OK;
    db_script(&session, "PRAGMA busy_timeout = 10000");
    db_end(&session);
    return done;
}

/* After a write that frees space has met a full disk: is it worth another try? */
static bool draw_on_reserve(store *self, store_status status) {
    if (status != STORE_FULL || self->mode != STORE_SERVER)
        return false;
    self->on_reserve = true;
    bool released = lockfile_release_reserve(self->lock_file);
    return truncate_log(self) || released;
}

static void mark_leftovers(db_session *session, int64_t job) {
    db_run(session, "INSERT OR IGNORE INTO leftovers (job) VALUES (?)", DB_VALUES(DB_INT(job)));
}

static store_status try_stop(store *self, const db_value *values, int64_t job, bool winds_up) {
    db_session session = db_write(self, DB_DURABLE | DB_FREEING);
    if (!db_run(
            &session,
            "UPDATE jobs SET state = ?, error = ?, finished = ?, cpu_seconds = cpu_seconds + ?, "
            "winding_up = ? WHERE number = ? AND " JOB_IS_UNFINISHED,
            values))
        db_fail(&session, STORE_NOT_FOUND, "the job has ended");
    if (!winds_up)
        mark_leftovers(&session, job);
    return db_end(&session);
}

static store_status stop(store *self, int64_t job, store_state state, const char *error,
                         double cpu_seconds, bool winds_up) {
    const db_value *values =
        DB_VALUES(db_text(store_state_names[state]), db_text(error), DB_INT(db_now()),
                  DB_REAL(cpu_seconds), DB_INT(winds_up), DB_INT(job));
    store_status status = try_stop(self, values, job, winds_up);
    return draw_on_reserve(self, status) ? try_stop(self, values, job, winds_up) : status;
}

store_status store_stop_job(store *self, int64_t job, store_state state, const char *error,
                            double cpu_seconds) {
    return stop(self, job, state, error, cpu_seconds, false);
}

store_status store_wind_up(store *self, int64_t job, double cpu_seconds) {
    return stop(self, job, STORE_CANCELLED, NULL, cpu_seconds, true);
}

static store_status try_wound_up(store *self, int64_t job) {
    db_session session = db_write(self, DB_FREEING);
    db_run(&session, "UPDATE jobs SET winding_up = 0 WHERE number = ?", DB_VALUES(DB_INT(job)));
    mark_leftovers(&session, job);
    return db_end(&session);
}

store_status store_wound_up(store *self, int64_t job) {
    store_status status = try_wound_up(self, job);
    return draw_on_reserve(self, status) ? try_wound_up(self, job) : status;
}

void store_end_cut_cancels(store *self) {
    for (int64_t job = 1; job != 0;) {
        db_session session = db_read(self);
        job = db_integer(&session, "SELECT number FROM jobs WHERE winding_up", NULL);
        if (db_end(&session) != STORE_OK || (job != 0 && store_wound_up(self, job) != STORE_OK))
            return;
    }
}

static store_status try_delete(store *self, int64_t job) {
    db_session session = db_write(self, DB_DURABLE | DB_FREEING);
    if (!db_run(&session, "DELETE FROM jobs WHERE number = ?", DB_VALUES(DB_INT(job))))
        db_fail(&session, STORE_NOT_FOUND, "there is no job with that id");
    db_run(&session, "DELETE FROM search WHERE rowid = ?", DB_VALUES(DB_INT(job)));
    mark_leftovers(&session, job);
    return db_end(&session);
}

store_status store_delete_job(store *self, int64_t job) {
    store_status status = try_delete(self, job);
    return draw_on_reserve(self, status) ? try_delete(self, job) : status;
}

/* `remove` deletes one of the job's rows and gives its size. Returns whether none is left. */
static bool sweep_rows(db_session *session, const char *remove, int64_t job) {
    int64_t bytes = 0;
    for (int row = 0; row < SWEEP_ROWS && bytes < SWEEP_BYTES; row++) {
        int64_t size = db_integer(session, remove, DB_VALUES(DB_INT(job)));
        if (size == 0)
            return true;
        bytes += size;
    }
    return false;
}

#define REMOVE_ONE(table, condition)                                                               \
    "DELETE FROM " table " WHERE rowid = (SELECT rowid FROM " table                                \
    " AS own WHERE job = ?" condition " LIMIT 1) RETURNING 1 + length(CAST(body AS BLOB))"
/* A stopped job keeps the chains of the points that have documents. */
#define WITHOUT_DOCUMENTS                                                                          \
    " AND NOT EXISTS (SELECT 1 FROM parts WHERE job = own.job AND part = 0 AND point = own.point)"
/* Of a row of `leftovers`: no unfinished job is still to inherit from it. */
#define IS_UNCLAIMED                                                                               \
    "NOT EXISTS (SELECT 1 FROM origins JOIN jobs ON number = origins.job "                         \
    "WHERE from_job = leftovers.job AND " JOB_IS_UNFINISHED ")"

static store_status sweep(store *self, int64_t job) {
    const db_value *number = DB_VALUES(DB_INT(job));
    db_session session = db_write(self, DB_FREEING);
    bool deleted = !db_integer(&session, "SELECT 1 FROM jobs WHERE number = ?", number);
    if (!db_integer(&session, "SELECT 1 FROM leftovers WHERE job = ? AND " IS_UNCLAIMED, number))
        return db_end(&session);
    if (deleted ? sweep_rows(&session, REMOVE_ONE("checkpoints", ""), job) &&
                      sweep_rows(&session, REMOVE_ONE("parts", ""), job)
                : sweep_rows(&session, REMOVE_ONE("checkpoints", WITHOUT_DOCUMENTS), job))
        db_run(&session, "DELETE FROM leftovers WHERE job = ?", number);
    if (deleted || self->on_reserve)
        self->should_shrink = true;
    return db_end(&session);
}

/* Moves pages from the end of the file into its holes. On the reserve, the log has room for few. */
static store_status shrink(store *self) {
    db_session session = db_write(self, DB_FREEING);
    db_script(&session, self->on_reserve ? "PRAGMA incremental_vacuum(64)"
                                         : "PRAGMA incremental_vacuum(512)");
    if (db_end(&session) == STORE_OK && self->on_reserve)
        truncate_log(self);
    return session.status;
}

/* Readers that overlap without a gap keep SQLite from ever starting the log afresh. */
static bool log_is_long(const store *self) {
    char path[PATH_MAX + sizeof "-wal"];
    snprintf(path, sizeof path, "%s-wal", self->path);
    struct stat log;
    return stat(path, &log) == 0 && log.st_size > LONG_LOG_BYTES;
}

bool store_was_full_lately(const store *self) {
    return db_now() - self->last_full < LATELY_MILLISECONDS;
}

/* False if there were none, or they could not be dropped. */
static bool drop_loose_pieces(store *self) {
    db_session session = db_write(self, DB_FREEING);
    bool dropped = db_drop_pieces(&session);
    if (dropped && store_was_full_lately(self))
        self->should_shrink = true;
    if (db_end(&session) == STORE_OK)
        return dropped;
    bool is_first_try = !self->on_reserve;
    return draw_on_reserve(self, session.status) && is_first_try;
}

bool store_tidy(store *self) {
    db_session session = db_read(self);
    bool has_loose = db_integer(&session, "SELECT 1 FROM bundles WHERE used = 0", NULL) != 0;
    int64_t job =
        db_integer(&session, "SELECT job FROM leftovers WHERE " IS_UNCLAIMED " ORDER BY job", NULL);
    int64_t free_pages = db_integer(&session, "PRAGMA freelist_count", NULL);
    bool can_shrink = db_integer(&session, "PRAGMA auto_vacuum", NULL) != 0;
    if (db_end(&session) != STORE_OK || (self->path && self->mode != STORE_SERVER))
        return false;
    if (has_loose && drop_loose_pieces(self))
        return true;
    if (self->mode != STORE_SERVER)
        return false;

    if (job != 0 || (can_shrink && free_pages > (self->should_shrink ? 0 : IDLE_FREE_PAGES))) {
        store_status status = job != 0 ? sweep(self, job) : shrink(self);
        if (status == STORE_OK)
            return true;
        draw_on_reserve(self, status);
    } else if ((self->should_shrink || log_is_long(self)) && truncate_log(self)) {
        self->should_shrink = false;
    }
    lockfile_fill_reserve(self->lock_file);
    self->on_reserve = false;
    return false;
}
