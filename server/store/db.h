/* Connections, transactions and the rows of jobs, for this folder alone.
 *
 * All SQL runs in a session, whose first failure sticks: later statements do nothing, and db_end
 * rolls back and returns that failure. */
#ifndef PFSS_SERVER_STORE_DB_H
#define PFSS_SERVER_STORE_DB_H

#include <limits.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdatomic.h>

#include "server/store/guard.h"
#include "server/store/jobs.h"

typedef struct db_connection db_connection;
typedef struct db_draft db_draft;

enum { DB_IDLE_READERS = 16 };

/* The reason that goes with STORE_FULL. */
extern const char db_disk_is_full[];

struct store {
    store_mode mode;
    char *path; /* absolute; NULL for a private store, whose writer also reads */
    char identity[STORE_ID_SIZE];
    int lock_file; /* -1 for a private store */

    store_guard guard;
    /* These belong to the thread that watches and closes the store. */
    bool loss_was_told;
    char rescue[PATH_MAX + 32]; /* the copy that was saved after the loss, or empty */

    /* Whoever holds write_lock owns `writer` and `drafts`, and takes the lock file's write lock
     * next. No transaction is open on `writer` while it is free. write_gate is held only while
     * waiting for write_lock, so that a thread that writes over and over cannot keep others out. */
    pthread_mutex_t write_gate, write_lock;
    db_connection *writer;
    db_draft *drafts; /* the bundles that are being written */

    /* pool_lock guards the idle readers, which have no transaction open. It is held only to take
     * or put one. */
    pthread_mutex_t pool_lock;
    db_connection *readers[DB_IDLE_READERS];
    int reader_count;

    _Atomic int64_t last_full; /* when a write last met a full disk */
    atomic_bool on_reserve;    /* the reserve was given up, and only freeing may use its room */
    atomic_bool should_shrink; /* a job was deleted, and the file has not shrunk yet */
};

typedef struct {
    store *store;
    db_connection *connection;
    bool holds_writer;
    store_status status;
} db_session;

typedef enum {
    DB_DURABLE = 1, /* on the disk at commit. Others can be lost to a power cut, as a whole */
    DB_FREEING = 2, /* makes room, so it may use the reserve */
} db_write_flags;

store_status db_connect(const char *path, int flags, db_connection **out);
void db_disconnect(db_connection *self);
sqlite3 *db_handle(const db_connection *self);

/* backup.c: puts a whole copy at `path`, in place of any file there. */
store_status db_write_copy(store *self, const char *path);
/* rescue.c: saves what it can of a database whose files are no longer in place. */
void db_rescue(store *self);

/* Takes write_lock alone. */
void db_lock_writer(store *self);

db_session db_read(store *self);
db_session db_write(store *self, unsigned flags);
/* A reader or the writer with no transaction, for statements that cannot run in one. */
db_session db_borrow_reader(store *self);
db_session db_borrow_writer(store *self);
store_status db_end(db_session *session);

/* Text and bytes are not copied, and must last until the statement has run. */
typedef struct {
    int type; /* SQLITE_INTEGER and so on; 0 ends a list */
    int64_t integer;
    double real;
    const void *bytes;
    size_t size;
} db_value;

#define DB_INT(value) ((db_value){.type = SQLITE_INTEGER, .integer = (value)})
#define DB_REAL(value) ((db_value){.type = SQLITE_FLOAT, .real = (value)})
#define DB_CHARS(data, count) ((db_value){.type = SQLITE_TEXT, .bytes = (data), .size = (count)})
#define DB_BLOB(data, count) ((db_value){.type = SQLITE_BLOB, .bytes = (data), .size = (count)})
#define DB_VALUES(...) ((const db_value[]){__VA_ARGS__, {0}})
db_value db_text(const char *text); /* NULL is SQL's NULL */

/* `values` may be NULL. The statement belongs to the session; step through it with db_next. */
sqlite3_stmt *db_query(db_session *session, const char *sql, const db_value *values);
bool db_next(db_session *session, sqlite3_stmt *rows);
/* Returns the number of rows that it changed. */
int64_t db_run(db_session *session, const char *sql, const db_value *values);
/* The first column of the first row; 0 if there is none. */
int64_t db_integer(db_session *session, const char *sql, const db_value *values);
/* Any number of statements, without values. */
void db_script(db_session *session, const char *sql);

/* Copies up to `count` bytes of a row's `body`, from `start` on, and returns how many there were.
 */
size_t db_read_body(db_session *session, const char *table, int64_t row, size_t start, size_t count,
                    char *out);

/* Never NULL: SQL's NULL is "". It lasts until the next step. */
const char *db_column_text(sqlite3_stmt *row, int column);

/* Whether its last statement failed for another process's lock. */
bool db_was_busy(const db_session *session);
/* Unless the session has failed already, fails it for that reason. */
void db_fail(db_session *session, store_status status, const char *reason);
/* Fails the session if `memory` is NULL. Returns whether the session is sound. */
bool db_require_memory(db_session *session, const void *memory);

/* Milliseconds since 1970. */
int64_t db_now(void);

/* jobs.c: a job inside a session. */
#define JOB_COLUMNS                                                                                \
    "number, id, state, owner, text, outline, error, created, started, finished, points, "         \
    "points_done, points_failed, cpu_seconds, stored_bytes, " JOB_SUMMARY ", parent"
#define JOB_SUMMARY                                                                                \
    "(SELECT json_object("                                                                         \
    "'sites', json_array(least_sites, most_sites), "                                               \
    "'particles', json_array(least_particles, most_particles), "                                   \
    "'converged', converged, 'warned', warned, 'evolving', evolving, 'observable', observable, "   \
    "'mean', json_array(least, most), 'error', summaries.error, "                                  \
    "'exact', json(iif(exact, 'true', 'false')), 'phase', phase) "                                 \
    "FROM summaries WHERE summaries.job = number)"
#define JOB_IS_UNFINISHED "state IN ('queued', 'running')"

/* From a row of JOB_COLUMNS. `out` must be cleared afterwards, also after a failure. */
void db_read_job(db_session *session, sqlite3_stmt *row, store_job *out);

/* These fail the session with STORE_NOT_FOUND if there is no such job. */
int64_t db_job_number(db_session *session, const char *id);
void db_get_job(db_session *session, int64_t number, store_job *out);
job_spec *db_get_spec(db_session *session, int64_t number);

/* A worker's write. It fails with STORE_NOT_FOUND if the job has ended and is not winding up. */
db_session db_begin_work(store *self, int64_t job);

/* origins.c */
void db_add_origins(db_session *session, int64_t job, const store_submission *submission);
void db_drop_origin(db_session *session, int64_t job, int32_t point);

/* Ends the session; after a failure it clears `job`. */
store_status db_end_with_job(db_session *session, store_job *job);

#endif
