/* The database: one SQLite file that holds jobs, results, checkpoints and tokens.
 *
 * Every function in this folder may be called from any thread. A write is whole or absent, and a
 * user's own act (submit, cancel, edit, delete, a token) is on the disk before it returns. Reads
 * see one moment, and do not wait for writes. */
#ifndef PFSS_SERVER_STORE_STORE_H
#define PFSS_SERVER_STORE_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct store store;

typedef enum {
    STORE_OK,
    STORE_NOT_FOUND,
    STORE_CONFLICT, /* no result yet, the name is taken, or the key was used otherwise */
    STORE_TOO_MANY, /* the owner's limit on unfinished jobs */
    STORE_FULL,     /* no room on the disk; nothing was changed */
    STORE_LOST,     /* a server's files are no longer in place */
    STORE_FAILED,
} store_status;

/* Why this thread's last call failed, in words fit for a user. */
const char *store_reason(void);
/* Sets that reason, and returns `status`. */
__attribute__((format(printf, 2, 3))) store_status store_refuse(store_status status,
                                                                const char *format, ...);

typedef enum {
    STORE_SERVER,    /* creates and upgrades the file; only one at a time */
    STORE_TOOL,      /* works beside a server, and creates the file if there is none */
    STORE_EXISTING,  /* the same, but the file must exist */
    STORE_TEMPORARY, /* private, and gone when closed; the path is ignored */
    STORE_RUN,       /* the checkpoint of `pfss run`: private, but it lasts */
} store_mode;

store_status store_open(const char *path, store_mode mode, store **out);
void store_close(store *self);

/* The format that this program writes: the number of the last of schema/NNN_*.sql. */
int store_latest_format(void);

/* Drawn when the database was created: 16 hexadecimal digits. */
const char *store_identity(const store *self);

/* Logs a warning if its folder is unsafe, or holds a copy that an earlier server rescued. */
void store_warn_of_dangers(const store *self);
/* STORE_LOST from the time that one of a server's files is removed or replaced. */
store_status store_check_files(store *self);
/* For one thread to call every second or so. It logs such a loss, and saves what it can. */
void store_watch(store *self);

/* Writes a consistent copy to `path`, which must not exist. */
store_status store_backup(store *self, const char *path);

#endif
