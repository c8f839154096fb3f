#include "server/store/bundles.h"

#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>

#include "server/store/db.h"

enum { PIECE_BYTES = 1 << 20, PIECES_DROPPED_AT_ONCE = 16, LOG_ROOM = 6 << 20 };

/* A value that cannot fit would fill the disk for everyone else, at every try. */
static void check_room(db_session *session, size_t size) {
    struct statvfs disk;
    const char *path = session->store->path;
    if (!path || statvfs(path, &disk) != 0 || disk.f_blocks == 0)
        return;
    int64_t within = db_integer(session, "PRAGMA freelist_count", NULL) *
                     db_integer(session, "PRAGMA page_size", NULL);
    if ((uint64_t)within + disk.f_bavail * disk.f_frsize < size + size / 64 + LOG_ROOM)
        db_fail(session, STORE_FULL, db_disk_is_full);
}

static store_status open_bundle(store *self, int64_t job, db_draft *draft) {
    db_session session = db_begin_work(self, job);
    check_room(&session, draft->size);
    draft->bundle = db_integer(&session, "INSERT INTO bundles (size) VALUES (?) RETURNING number",
                               DB_VALUES(DB_INT((int64_t)draft->size)));
    if (draft->bundle != 0) {
        draft->next = self->drafts;
        self->drafts = draft;
    }
    return db_end(&session);
}

static store_status write_piece(store *self, int64_t job, const db_draft *draft, size_t start) {
    size_t left = draft->size - start;
    db_session session = db_begin_work(self, job);
    db_run(&session, "INSERT INTO pieces (bundle, start, body) VALUES (?, ?, ?)",
           DB_VALUES(DB_INT(draft->bundle), DB_INT((int64_t)start),
                     DB_BLOB((const char *)draft->bytes + start,
                             left < PIECE_BYTES ? left : PIECE_BYTES)));
    return db_end(&session);
}

store_status db_draft_write(store *self, int64_t job, db_draft *draft) {
    if (draft->size <= PIECE_BYTES)
        return STORE_OK;
    store_status status = open_bundle(self, job, draft);
    for (size_t start = 0; start < draft->size && status == STORE_OK; start += PIECE_BYTES)
        status = write_piece(self, job, draft, start);
    return status;
}

void db_draft_end(store *self, const db_draft *draft) {
    if (draft->bundle == 0)
        return;
    db_lock_writer(self);
    db_draft **link = &self->drafts;
    while (*link != draft)
        link = &(*link)->next;
    *link = draft->next;
    pthread_mutex_unlock(&self->write_lock);
}

size_t db_draft_size_in_row(const db_draft *draft) {
    return draft->bundle == 0 ? draft->size : 0;
}

/* Returns how far the bytes are filled afterwards, which is `start` if the body does not fit. */
static size_t copy_body(sqlite3_stmt *row, char *bytes, size_t start, size_t size) {
    const void *body = sqlite3_column_blob(row, 0);
    size_t count = (size_t)sqlite3_column_bytes(row, 0);
    if (!body || count > size - start)
        return start;
    memcpy(bytes + start, body, count);
    return start + count;
}

size_t db_bundle_size(db_session *session, int64_t bundle) {
    int64_t size =
        db_integer(session, "SELECT size FROM bundles WHERE number = ?", DB_VALUES(DB_INT(bundle)));
    return size > 0 ? (size_t)size : 0;
}

void db_read_stretch(db_session *session, int64_t bundle, size_t start, size_t count, char *out) {
    for (size_t done = 0; done < count && session->status == STORE_OK;) {
        sqlite3_stmt *piece =
            db_query(session,
                     "SELECT rowid, ?2 - start FROM pieces "
                     "WHERE bundle = ?1 AND start <= ?2 ORDER BY start DESC LIMIT 1",
                     DB_VALUES(DB_INT(bundle), DB_INT((int64_t)(start + done))));
        size_t copied = 0;
        if (db_next(session, piece))
            copied = db_read_body(session, "pieces", sqlite3_column_int64(piece, 0),
                                  (size_t)sqlite3_column_int64(piece, 1), count - done, out + done);
        if (copied == 0)
            db_fail(session, STORE_FAILED, "the stored value is damaged");
        done += copied;
    }
}

void *db_read_value(db_session *session, sqlite3_stmt *row, size_t *size) {
    const db_value *bundle = DB_VALUES(DB_INT(sqlite3_column_int64(row, 1)));
    bool in_row = bundle->integer == 0;
    *size =
        in_row ? (size_t)sqlite3_column_bytes(row, 0) : db_bundle_size(session, bundle->integer);
    char *bytes = malloc(*size + 1);
    if (bytes && db_require_memory(session, bytes)) {
        bytes[*size] = '\0';
        size_t filled = in_row ? copy_body(row, bytes, 0, *size) : 0;
        sqlite3_stmt *pieces =
            in_row ? NULL
                   : db_query(session, "SELECT body FROM pieces WHERE bundle = ? ORDER BY start",
                              bundle);
        while (pieces && db_next(session, pieces))
            filled = copy_body(pieces, bytes, filled, *size);
        if (filled != *size)
            db_fail(session, STORE_FAILED, "the stored value is damaged");
    }
    if (db_require_memory(session, bytes))
        return bytes;
    free(bytes);
    *size = 0;
    return NULL;
}

static bool is_draft(const store *self, int64_t bundle) {
    for (const db_draft *draft = self->drafts; draft; draft = draft->next)
        if (draft->bundle == bundle)
            return true;
    return false;
}

static int64_t find_loose_bundle(db_session *session) {
    int64_t loose = 0;
    sqlite3_stmt *rows = db_query(session, "SELECT number FROM bundles WHERE used = 0", NULL);
    while (loose == 0 && db_next(session, rows))
        if (!is_draft(session->store, sqlite3_column_int64(rows, 0)))
            loose = sqlite3_column_int64(rows, 0);
    sqlite3_reset(rows);
    return loose;
}

bool db_drop_pieces(db_session *session) {
    int64_t bundle = find_loose_bundle(session);
    if (bundle == 0)
        return false;
    int64_t dropped = db_run(
        session,
        "DELETE FROM pieces WHERE rowid IN (SELECT rowid FROM pieces WHERE bundle = ? LIMIT ?)",
        DB_VALUES(DB_INT(bundle), DB_INT(PIECES_DROPPED_AT_ONCE)));
    if (dropped < PIECES_DROPPED_AT_ONCE)
        db_run(session, "DELETE FROM bundles WHERE number = ?", DB_VALUES(DB_INT(bundle)));
    return true;
}
