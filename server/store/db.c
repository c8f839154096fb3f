#include "server/store/db.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "server/store/lockfile.h"
#include "server/text/encoding.h"

enum { CACHED_STATEMENTS = 48, REASON_SIZE = 1024, BUSY_MILLISECONDS = 10000 };

typedef struct {
    sqlite3_stmt *statement;
    uint64_t last_use;
} cached_statement;

struct db_connection {
    sqlite3 *handle;
    cached_statement cache[CACHED_STATEMENTS];
    uint64_t uses;
};

const char db_disk_is_full[] = "the disk that holds the database is full";
static _Thread_local char reason_text[REASON_SIZE];

const char *store_reason(void) {
    return reason_text;
}

store_status store_refuse(store_status status, const char *format, ...) {
    char text[REASON_SIZE]; /* an argument may be the reason so far */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(reason_text, text, strlen(text) + 1);
    return status;
}

/* SQLite reports a quota, a limit on file size, and some cases of a full disk as I/O errors. It
 * does not keep the cause of a failed commit, so errno is asked too: clear it before the call. */
static store_status explain(sqlite3 *handle) {
    int cause = errno;
    int code = sqlite3_errcode(handle) & 0xff;
    bool from_system = code == SQLITE_IOERR || code == SQLITE_CANTOPEN;
    if (from_system && cause == 0)
        cause = sqlite3_system_errno(handle);
    bool no_room = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
    if (code == SQLITE_FULL || (from_system && no_room))
        return store_refuse(STORE_FULL, "%s", db_disk_is_full);
    if (from_system && cause != 0)
        return store_refuse(STORE_FAILED, "%s (%s)", sqlite3_errmsg(handle), strerror(cause));
    return store_refuse(STORE_FAILED, "%s", sqlite3_errmsg(handle));
}

/* SQL's folded(text). SQLite's own lower() knows only ASCII. */
static void fold_text(sqlite3_context *context, int count, sqlite3_value **values) {
    (void)count;
    const char *text = (const char *)sqlite3_value_text(values[0]);
    if (!text)
        return;
    char *folded = job_fold_case(text);
    if (folded)
        sqlite3_result_text(context, folded, -1, free);
    else
        sqlite3_result_error_nomem(context);
}

store_status db_connect(const char *path, int flags, db_connection **out) {
    db_connection *self = calloc(1, sizeof *self);
    if (!self)
        return store_refuse(STORE_FAILED, "out of memory");
    if (sqlite3_open_v2(path, &self->handle, flags | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK ||
        sqlite3_create_function(self->handle, "folded", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL,
                                fold_text, NULL, NULL) != SQLITE_OK) {
        errno = 0;
        store_status status = explain(self->handle);
        db_disconnect(self);
        return status;
    }
    sqlite3_busy_timeout(self->handle, BUSY_MILLISECONDS);
    *out = self;
    return STORE_OK;
}

void db_disconnect(db_connection *self) {
    if (!self)
        return;
    for (int i = 0; i < CACHED_STATEMENTS; i++)
        sqlite3_finalize(self->cache[i].statement);
    sqlite3_close(self->handle);
    free(self);
}

sqlite3 *db_handle(const db_connection *self) {
    return self->handle;
}

static store_status refuse_as_lost(guard_state state) {
    return store_refuse(STORE_LOST,
                        "the database has been %s while in use, so the server takes no jobs until "
                        "it is restarted; its log says more",
                        state == GUARD_OVERWRITTEN ? "written over" : "removed or replaced");
}

store_status store_check_files(store *self) {
    guard_state state = guard_look(&self->guard);
    return state == GUARD_SOUND ? STORE_OK : refuse_as_lost(state);
}

void db_fail(db_session *session, store_status status, const char *reason) {
    if (session->status == STORE_OK)
        session->status = store_refuse(status, "%s", reason);
}

bool db_was_busy(const db_session *session) {
    return sqlite3_errcode(session->connection->handle) == SQLITE_BUSY;
}

bool db_require_memory(db_session *session, const void *memory) {
    if (!memory)
        db_fail(session, STORE_FAILED, "out of memory");
    return memory && session->status == STORE_OK;
}

static bool check(db_session *session, int code) {
    if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE)
        session->status = explain(session->connection->handle);
    return session->status == STORE_OK;
}

void db_lock_writer(store *self) {
    pthread_mutex_lock(&self->write_gate);
    pthread_mutex_lock(&self->write_lock);
    pthread_mutex_unlock(&self->write_gate);
}

db_session db_borrow_writer(store *self) {
    db_lock_writer(self);
    db_session session = {.store = self, .connection = self->writer, .holds_writer = true};
    if (!lockfile_begin_write(self->lock_file))
        db_fail(&session, STORE_FAILED, "cannot lock the database for writing");
    if (guard_before_write(&self->guard) == GUARD_OVERWRITTEN)
        session.status = refuse_as_lost(GUARD_OVERWRITTEN);
    return session;
}

db_session db_borrow_reader(store *self) {
    if (!self->path || self->guard.state != GUARD_SOUND)
        return db_borrow_writer(self);
    db_session session = {.store = self};
    pthread_mutex_lock(&self->pool_lock);
    if (self->reader_count > 0)
        session.connection = self->readers[--self->reader_count];
    pthread_mutex_unlock(&self->pool_lock);
    if (session.connection)
        return session;
    /* A new connection goes by the path. */
    if (guard_look(&self->guard) != GUARD_SOUND)
        return db_borrow_writer(self);
    session.status = db_connect(self->path, SQLITE_OPEN_READONLY, &session.connection);
    if (session.connection)
        db_script(&session, "PRAGMA cache_size = -512");
    return session;
}

db_session db_read(store *self) {
    db_session session = db_borrow_reader(self);
    db_run(&session, "BEGIN", NULL);
    return session;
}

db_session db_write(store *self, unsigned flags) {
    db_session session = db_borrow_writer(self);
    if (self->on_reserve && !(flags & DB_FREEING))
        db_fail(&session, STORE_FULL, db_disk_is_full);
    if (self->path)
        db_script(&session,
                  flags & DB_DURABLE ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
    db_run(&session, "BEGIN IMMEDIATE", NULL);
    return session;
}

static void put_reader_back(store *self, db_connection *reader) {
    pthread_mutex_lock(&self->pool_lock);
    bool kept = self->reader_count < DB_IDLE_READERS;
    if (kept)
        self->readers[self->reader_count++] = reader;
    pthread_mutex_unlock(&self->pool_lock);
    if (!kept)
        db_disconnect(reader);
}

store_status db_end(db_session *session) {
    db_connection *connection = session->connection;
    if (!connection)
        return session->status;
    for (int i = 0; i < CACHED_STATEMENTS; i++)
        if (sqlite3_stmt_busy(connection->cache[i].statement))
            sqlite3_reset(connection->cache[i].statement);
    if (!sqlite3_get_autocommit(connection->handle))
        db_run(session, "COMMIT", NULL);
    if (!sqlite3_get_autocommit(connection->handle))
        sqlite3_exec(connection->handle, "ROLLBACK", NULL, NULL, NULL);
    if (session->holds_writer) {
        if (session->status == STORE_FULL)
            session->store->last_full = db_now();
        guard_after_write(&session->store->guard);
        lockfile_end_write(session->store->lock_file);
        pthread_mutex_unlock(&session->store->write_lock);
    } else {
        put_reader_back(session->store, connection);
    }
    return session->status;
}

/* From the cache, or in place of the statement that has gone unused for longest. */
static sqlite3_stmt *prepare(db_session *session, const char *sql) {
    db_connection *connection = session->connection;
    cached_statement *oldest = connection->cache;
    for (int i = 0; i < CACHED_STATEMENTS; i++) {
        cached_statement *entry = &connection->cache[i];
        if (entry->statement && strcmp(sqlite3_sql(entry->statement), sql) == 0) {
            entry->last_use = ++connection->uses;
            sqlite3_reset(entry->statement);
            return entry->statement;
        }
        if (entry->last_use < oldest->last_use)
            oldest = entry;
    }
    sqlite3_finalize(oldest->statement);
    oldest->last_use = ++connection->uses;
    errno = 0;
    check(session, sqlite3_prepare_v2(connection->handle, sql, -1, &oldest->statement, NULL));
    return oldest->statement;
}

db_value db_text(const char *text) {
    return DB_CHARS(text, text ? strlen(text) : 0);
}

static int bind_value(sqlite3_stmt *statement, int place, const db_value *value) {
    switch (value->type) {
    case SQLITE_INTEGER:
        return sqlite3_bind_int64(statement, place, value->integer);
    case SQLITE_FLOAT:
        return sqlite3_bind_double(statement, place, value->real);
    case SQLITE_TEXT:
        return sqlite3_bind_text64(statement, place, value->bytes, value->size, SQLITE_STATIC,
                                   SQLITE_UTF8);
    default:
        return sqlite3_bind_blob64(statement, place, value->bytes, value->size, SQLITE_STATIC);
    }
}

sqlite3_stmt *db_query(db_session *session, const char *sql, const db_value *values) {
    if (session->status != STORE_OK)
        return NULL;
    sqlite3_stmt *statement = prepare(session, sql);
    for (int i = 0; values && values[i].type && session->status == STORE_OK; i++)
        check(session, bind_value(statement, i + 1, &values[i]));
    return statement;
}

bool db_next(db_session *session, sqlite3_stmt *rows) {
    if (session->status != STORE_OK)
        return false;
    errno = 0;
    int code = sqlite3_step(rows);
    return check(session, code) && code == SQLITE_ROW;
}

int64_t db_run(db_session *session, const char *sql, const db_value *values) {
    sqlite3_stmt *statement = db_query(session, sql, values);
    while (db_next(session, statement))
        continue;
    return session->status == STORE_OK ? sqlite3_changes64(session->connection->handle) : 0;
}

int64_t db_integer(db_session *session, const char *sql, const db_value *values) {
    sqlite3_stmt *row = db_query(session, sql, values);
    int64_t value = db_next(session, row) ? sqlite3_column_int64(row, 0) : 0;
    sqlite3_reset(row);
    return value;
}

void db_script(db_session *session, const char *sql) {
    errno = 0;
    if (session->status == STORE_OK)
        check(session, sqlite3_exec(session->connection->handle, sql, NULL, NULL, NULL));
}

size_t db_read_body(db_session *session, const char *table, int64_t row, size_t start, size_t count,
                    char *out) {
    sqlite3 *handle = session->connection->handle;
    sqlite3_blob *body = NULL;
    errno = 0;
    if (!check(session, sqlite3_blob_open(handle, "main", table, "body", row, 0, &body)))
        return 0;
    size_t size = (size_t)sqlite3_blob_bytes(body);
    size_t left = start < size ? size - start : 0;
    count = count < left ? count : left;
    if (count > 0)
        check(session, sqlite3_blob_read(body, out, (int)count, (int)start));
    sqlite3_blob_close(body);
    return count;
}

const char *db_column_text(sqlite3_stmt *row, int column) {
    const unsigned char *text = sqlite3_column_text(row, column);
    return text ? (const char *)text : "";
}

int64_t db_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}
