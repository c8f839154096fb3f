#include "server/store/guard.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { DATABASE, LOG, LOG_INDEX };
/* In SQLite's header. A backup has another value there. */
enum { WRITE_VERSION_BYTE = 18, USES_LOG = 2 };

const char *const guard_endings[GUARD_FILE_COUNT] = {"", "-wal", "-shm", "-lock"};

typedef struct {
    char text[PATH_MAX + 16];
} file_name;

static file_name name_of(const store_guard *self, const char *ending) {
    file_name name;
    snprintf(name.text, sizeof name.text, "%s%s", self->path, ending);
    return name;
}

/* An error that may pass proves nothing. An open file's number is not given to another. */
static bool is_in_place(const store_guard *self, int file) {
    struct stat found;
    if (stat(name_of(self, guard_endings[file]).text, &found) != 0)
        return errno != ENOENT && errno != ENOTDIR && errno != ESTALE;
    return found.st_ino == self->files[file].st_ino && found.st_dev == self->files[file].st_dev;
}

/* Through SQLite's descriptor, as closing one of our own would drop its locks. What a short file
 * lacks is read as zeros. */
static bool read_header(const store_guard *self, unsigned char *header) {
    int code = self->database->pMethods->xRead(self->database, header, GUARD_HEADER_SIZE, 0);
    return code == SQLITE_OK || code == SQLITE_IOERR_SHORT_READ;
}

/* A checkpoint changes one of these words of the log's index, and a copy onto the database none:
 * the two salts, nBackfill and nBackfillAttempted of sqlite.org/walformat.html. */
static void read_marks(const store_guard *self, uint32_t *marks) {
    enum { INDEX_PAGE_SIZE = 32768 };
    static const int words[GUARD_MARK_COUNT] = {8, 9, 24, 32};
    volatile void *index = NULL;
    self->database->pMethods->xShmMap(self->database, 0, INDEX_PAGE_SIZE, 0, &index);
    for (int i = 0; i < GUARD_MARK_COUNT; i++)
        marks[i] = index ? ((volatile uint32_t *)index)[words[i]] : 0;
}

static bool is_being_checkpointed(const store_guard *self) {
    enum { CHECKPOINT_LOCK = 1 };
    const sqlite3_io_methods *io = self->database->pMethods;
    int code =
        io->xShmLock(self->database, CHECKPOINT_LOCK, 1, SQLITE_SHM_LOCK | SQLITE_SHM_SHARED);
    if (code == SQLITE_OK)
        io->xShmLock(self->database, CHECKPOINT_LOCK, 1, SQLITE_SHM_UNLOCK | SQLITE_SHM_SHARED);
    return code == SQLITE_BUSY;
}

/* Such as by `PRAGMA wal_checkpoint` in the sqlite3 shell, or by a program that makes backups. One
 * that began before the marks were last read changes none until its end, so its lock is tried
 * first. */
static bool was_checkpointed(const store_guard *self, const unsigned char *header) {
    if (header[WRITE_VERSION_BYTE] != USES_LOG)
        return false;
    if (is_being_checkpointed(self))
        return true;
    uint32_t marks[GUARD_MARK_COUNT];
    read_marks(self, marks);
    return memcmp(marks, self->marks, sizeof marks) != 0;
}

void guard_arm(store_guard *self, const char *path, sqlite3 *writer) {
    self->path = path;
    for (int file = 0; file < GUARD_FILE_COUNT; file++)
        stat(name_of(self, guard_endings[file]).text, &self->files[file]);
    sqlite3_file_control(writer, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&self->database);
}

guard_state guard_look(store_guard *self) {
    for (int file = 0; self->path && file < GUARD_FILE_COUNT; file++)
        if (!is_in_place(self, file))
            atomic_compare_exchange_strong(&self->state, &(guard_state){GUARD_SOUND},
                                           GUARD_DETACHED);
    return self->state;
}

guard_state guard_before_write(store_guard *self) {
    unsigned char header[GUARD_HEADER_SIZE];
    if (self->header[0] && read_header(self, header) &&
        memcmp(header, self->header, sizeof header) != 0 && !was_checkpointed(self, header))
        self->state = GUARD_OVERWRITTEN;
    return self->state;
}

void guard_after_write(store_guard *self) {
    if (!self->database)
        return;
    read_marks(self, self->marks);
    if (!read_header(self, self->header))
        self->header[0] = 0;
    else if (self->header[WRITE_VERSION_BYTE] != USES_LOG)
        self->state = GUARD_OVERWRITTEN;
}

void guard_withdraw_log(store_guard *self, bool keep) {
    if (self->state != GUARD_OVERWRITTEN && is_in_place(self, DATABASE))
        return;
    if (is_in_place(self, LOG_INDEX))
        unlink(name_of(self, guard_endings[LOG_INDEX]).text);
    if (!is_in_place(self, LOG))
        return;
    if (keep)
        rename(name_of(self, guard_endings[LOG]).text, name_of(self, "-wal.old").text);
    else
        unlink(name_of(self, guard_endings[LOG]).text);
}
