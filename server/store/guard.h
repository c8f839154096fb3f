/* Notices that a server's files have been removed, replaced or written over. SQLite does not: it
 * goes on writing to files that no longer have a name, and all is gone at the next start. */
#ifndef PFSS_SERVER_STORE_GUARD_H
#define PFSS_SERVER_STORE_GUARD_H

#include <sqlite3.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

typedef enum {
    GUARD_SOUND,
    GUARD_DETACHED,    /* the open files are whole, but a path no longer leads to one of them */
    GUARD_OVERWRITTEN, /* another program has written into the database */
} guard_state;

enum { GUARD_FILE_COUNT = 4, GUARD_HEADER_SIZE = 100, GUARD_MARK_COUNT = 4 };

/* What follows the database's path in the names of its files. */
extern const char *const guard_endings[GUARD_FILE_COUNT];

/* One that is all zeros guards nothing. Its state never gets better. */
typedef struct {
    const char *path;
    struct stat files[GUARD_FILE_COUNT];
    sqlite3_file *database;
    unsigned char header[GUARD_HEADER_SIZE]; /* as the writer left it */
    uint32_t marks[GUARD_MARK_COUNT];        /* of the log's checkpoints, at that time */
    _Atomic guard_state state;
} store_guard;

/* Call it while `writer` has the log open, and before other threads use the store. */
void guard_arm(store_guard *self, const char *path, sqlite3 *writer);
/* Looks at the paths. Any thread may call it. */
guard_state guard_look(store_guard *self);

/* For the holder of the writer: outside these two, only a checkpoint may change the database's
 * file. */
guard_state guard_before_write(store_guard *self);
void guard_after_write(store_guard *self);

/* SQLite would apply our log to whichever database is at the path next, and ruin it. If that is no
 * longer ours, this removes the log, or with `keep` renames it. */
void guard_withdraw_log(store_guard *self, bool keep);

#endif
