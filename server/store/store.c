/* Opening the database, and bringing its format up to date. */
#define _XOPEN_SOURCE 700 /* realpath */
#include "server/store/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/embedded.h"
#include "server/store/db.h"
#include "server/store/lockfile.h"
#include "server/store/place.h"

/* "pfsr" and "pfss": a run must never take up a server's jobs. */
static int application_id(const store *self) {
    return self->mode == STORE_RUN ? 0x70667372 : 0x70667373;
}

static const char *find_migration(int format) {
    char prefix[32];
    snprintf(prefix, sizeof prefix, "schema/%03d_", format);
    for (const pfss_embedded_file *file = pfss_embedded_files; file->path; file++)
        if (strncmp(file->path, prefix, strlen(prefix)) == 0)
            return file->data;
    return NULL;
}

int store_latest_format(void) {
    int format = 0;
    while (find_migration(format + 1))
        format++;
    return format;
}

/* Returns 0 for an empty file. Fails the session for another program's file or a newer format. */
static int check_format(db_session *session) {
    sqlite3_stmt *row = db_query(session,
                                 "SELECT application_id, user_version, (SELECT count(*) FROM "
                                 "sqlite_schema) FROM pragma_application_id, pragma_user_version",
                                 NULL);
    if (!db_next(session, row))
        return 0;
    int application = sqlite3_column_int(row, 0);
    int format = sqlite3_column_int(row, 1);
    bool empty = application == 0 && format == 0 && sqlite3_column_int(row, 2) == 0;
    sqlite3_reset(row);
    if (!empty && (application != application_id(session->store) || format < 1))
        db_fail(session, STORE_FAILED,
                session->store->mode == STORE_RUN ? "it is not a checkpoint of pfss run"
                                                  : "it is not a pfss database");
    else if (format > store_latest_format())
        session->status = store_refuse(STORE_FAILED,
                                       "it is from a newer version of pfss: its format is %d, and "
                                       "this program reads formats up to %d. Upgrade pfss",
                                       format, store_latest_format());
    return format;
}

/* Applies the migrations that are missing, all or none. */
static store_status migrate(store *self) {
    db_session session = db_write(self, DB_DURABLE);
    int format = check_format(&session);
    int latest = store_latest_format();
    /* An older server may be running on it. */
    if (self->mode == STORE_TOOL && format > 0 && format < latest)
        db_fail(&session, STORE_FAILED, "it has an older format; start pfss serve to upgrade it");
    while (format < latest) {
        char stamp[96];
        db_script(&session, find_migration(++format));
        snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d",
                 application_id(self), format);
        db_script(&session, stamp);
    }
    return db_end(&session);
}

/* Counting its memory would make SQLite take one lock for every allocation in every thread. */
static void configure_sqlite(void) {
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
}

/* A copy that root has made, say, is of no use to the service. */
static store_status check_access(const char *path) {
    for (int i = 0; i < GUARD_FILE_COUNT; i++) {
        char name[PATH_MAX + 8];
        snprintf(name, sizeof name, "%s%s", path, guard_endings[i]);
        if (faccessat(AT_FDCWD, name, R_OK | W_OK, AT_EACCESS) == 0 || errno == ENOENT)
            continue;
        const char *cause = strerror(errno);
        struct stat file;
        if (errno != EACCES || stat(name, &file) != 0 || file.st_uid == geteuid())
            return store_refuse(STORE_FAILED, "%s: %s", name, cause);
        return store_refuse(STORE_FAILED,
                            "%s: %s belongs to user %lu. Run pfss as that user, or take the files "
                            "over with `sudo chown %lu %s*`",
                            cause, name, (unsigned long)file.st_uid, (unsigned long)geteuid(),
                            path);
    }
    return STORE_OK;
}

static bool create_file(const char *path) {
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
    if (file >= 0)
        place_hand_over(file, path);
    else if (errno == EEXIST) /* a link to nowhere, whose target is given to nobody */
        file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    return file >= 0 && close(file) == 0;
}

/* With an absolute path, two names of one file share a lock, and SQLite gives no special meaning
 * to ":memory:" or "file:". An existing file is not opened here, as closing it would drop the
 * locks that SQLite holds on it. */
static store_status locate(store *self, const char *path) {
    if (self->mode != STORE_EXISTING && access(path, F_OK) != 0 && !create_file(path))
        return store_refuse(STORE_FAILED, "%s", strerror(errno));
    self->path = realpath(path, NULL);
    return self->path ? check_access(self->path)
                      : store_refuse(STORE_FAILED, "%s", strerror(errno));
}

/* Nothing is written, and no lock file is made, until the file is known to be ours. */
static store_status inspect(store *self, int *format) {
    db_session session = db_borrow_writer(self);
    *format = check_format(&session);
    if (*format == 0 && self->mode == STORE_EXISTING)
        db_fail(&session, STORE_FAILED, "it is not a pfss database");
    return db_end(&session);
}

static store_status take_lock_file(store *self) {
    self->lock_file = lockfile_open(self->path);
    if (self->lock_file < 0)
        return store_refuse(STORE_FAILED, "cannot open %s-lock: %s", self->path, strerror(errno));
    if (self->mode != STORE_SERVER || lockfile_claim_server(self->lock_file))
        return STORE_OK;
    if (errno != EAGAIN && errno != EACCES)
        return store_refuse(STORE_FAILED, "cannot lock %s: %s", self->path, strerror(errno));
    return store_refuse(STORE_CONFLICT,
                        "another pfss server is already using the database %s; stop it, or give "
                        "this one another --db",
                        self->path);
}

static void use_write_ahead_log(db_session *session) {
    sqlite3_stmt *row = db_query(session, "PRAGMA journal_mode = WAL", NULL);
    if (db_next(session, row) && strcmp(db_column_text(row, 0), "wal") != 0)
        db_fail(session, STORE_FAILED, "its file system cannot hold a write-ahead log");
    sqlite3_reset(row);
    db_script(session, "PRAGMA journal_size_limit = 8388608");
}

static store_status configure(store *self, int format) {
    db_session session = db_borrow_writer(self);
    /* Debian's SQLite would overwrite what is deleted, which needs as much room in the log. */
    db_script(&session, "PRAGMA foreign_keys = ON; PRAGMA secure_delete = FAST");
    if (self->path && format == 0)
        db_script(&session, "PRAGMA auto_vacuum = INCREMENTAL");
    if (self->path)
        use_write_ahead_log(&session);
    else /* a temporary store spills to a file only when it outgrows the cache */
        db_script(&session, "PRAGMA cache_size = -8192");
    return db_end(&session);
}

static store_status read_identity(store *self) {
    db_session session = db_read(self);
    sqlite3_stmt *row = db_query(&session, "SELECT value FROM identity", NULL);
    if (db_next(&session, row))
        snprintf(self->identity, sizeof self->identity, "%s", db_column_text(row, 0));
    return db_end(&session);
}

/* Opening needs a little room, for the index of the log. A server with a full disk must still
 * start, so that jobs can be deleted. */
static store_status inspect_on_reserve(store *self, int *format) {
    store_status status = take_lock_file(self);
    if (status != STORE_OK)
        return status;
    lockfile_release_reserve(self->lock_file);
    return inspect(self, format);
}

/* A checkpoint is often on a cluster's network file system, where a write-ahead log does not work.
 * It has one connection with a rollback journal, which keeps its lock until it is closed. */
static store_status claim_checkpoint(store *self) {
    db_session session = db_borrow_writer(self);
    db_script(&session, "PRAGMA busy_timeout = 2000; PRAGMA locking_mode = EXCLUSIVE; "
                        "PRAGMA journal_size_limit = 0; BEGIN EXCLUSIVE");
    if (db_was_busy(&session))
        store_refuse(STORE_FAILED, "another run is using it");
    return db_end(&session);
}

/* Only a server may move the log into the database while it runs: see guard.h. */
static store_status share_files(store *self) {
    db_session session = db_borrow_writer(self);
    if (self->mode == STORE_SERVER) {
        db_integer(&session, "SELECT count(*) FROM identity", NULL); /* opens the log */
        guard_arm(&self->guard, self->path, db_handle(self->writer));
    } else {
        db_script(&session, "PRAGMA wal_autocheckpoint = 0");
    }
    return db_end(&session);
}

static store_status open_database(store *self, const char *path) {
    int format = 0;
    store_status status = self->mode == STORE_TEMPORARY ? STORE_OK : locate(self, path);
    if (status == STORE_OK)
        status = db_connect(self->path ? self->path : "", SQLITE_OPEN_READWRITE, &self->writer);
    if (status == STORE_OK && self->mode == STORE_RUN) {
        free(self->path);
        self->path = NULL;
        status = claim_checkpoint(self);
    }
    if (status == STORE_OK)
        status = inspect(self, &format);
    if (status == STORE_FULL && self->mode == STORE_SERVER)
        status = inspect_on_reserve(self, &format);
    else if (status == STORE_OK && self->path)
        status = take_lock_file(self);
    if (status == STORE_OK && self->mode != STORE_EXISTING) {
        status = configure(self, format);
        if (status == STORE_OK && format < store_latest_format())
            status = migrate(self);
    }
    if (status == STORE_OK && self->path)
        status = share_files(self);
    return status == STORE_OK ? read_identity(self) : status;
}

store_status store_open(const char *path, store_mode mode, store **out) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure_sqlite);
    if (sodium_init() < 0)
        return store_refuse(STORE_FAILED, "libsodium cannot start");
    store *self = calloc(1, sizeof *self);
    if (!self)
        return store_refuse(STORE_FAILED, "out of memory");
    self->mode = mode;
    self->lock_file = -1;
    pthread_mutex_init(&self->write_gate, NULL);
    pthread_mutex_init(&self->write_lock, NULL);
    pthread_mutex_init(&self->pool_lock, NULL);

    store_status status = open_database(self, path);
    if (status != STORE_OK) {
        store_close(self);
        if (status == STORE_CONFLICT)
            return status;
        return store_refuse(
            status, "cannot use the %s %s: %s", mode == STORE_RUN ? "checkpoint" : "database",
            mode == STORE_TEMPORARY ? "for temporary results" : path, store_reason());
    }
    if (mode == STORE_SERVER)
        lockfile_fill_reserve(self->lock_file);
    *out = self;
    return STORE_OK;
}

void store_close(store *self) {
    if (!self)
        return;
    if (self->guard.path) {
        bool needs_second_copy = self->loss_was_told;
        store_watch(self);
        if (needs_second_copy)
            db_rescue(self);
    }
    if (self->guard.state == GUARD_OVERWRITTEN)
        sqlite3_db_config(db_handle(self->writer), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    for (int i = 0; i < self->reader_count; i++)
        db_disconnect(self->readers[i]);
    /* The last connection to close folds the log into the database. */
    lockfile_begin_write(self->lock_file);
    db_disconnect(self->writer);
    lockfile_end_write(self->lock_file);
    if (self->lock_file >= 0)
        close(self->lock_file);
    pthread_mutex_destroy(&self->write_gate);
    pthread_mutex_destroy(&self->write_lock);
    pthread_mutex_destroy(&self->pool_lock);
    free(self->path);
    free(self);
}

const char *store_identity(const store *self) {
    return self->identity;
}
