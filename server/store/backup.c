/* The copy is made under another name, so that a file at the asked name is always whole. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/store/db.h"
#include "server/store/place.h"

static store_status system_failure(void) {
    return store_refuse(errno == ENOSPC ? STORE_FULL : STORE_FAILED, "%s", strerror(errno));
}

/* VACUUM INTO only reads the database, in one transaction, and leaves out its free pages. */
static store_status copy_into(store *self, const char *path) {
    db_session session = db_borrow_reader(self);
    db_run(&session, "VACUUM INTO ?", DB_VALUES(db_text(path)));
    store_status status = db_end(&session);
    return status == STORE_FULL ? store_refuse(status, "its disk is full") : status;
}

/* Some file systems cannot flush a folder, which is no reason to fail. */
static void flush_folder_of(char *path) {
    int folder = open(dirname(path), O_RDONLY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

store_status db_write_copy(store *self, const char *path) {
    char partial[PATH_MAX + 32];
    snprintf(partial, sizeof partial, "%s%s.partial-XXXXXX", path[0] == '/' ? "" : "./", path);
    int file = mkstemp(partial);
    if (file < 0)
        return system_failure();
    store_status status = copy_into(self, partial);
    place_hand_over(file, path);
    if (status == STORE_OK && (fsync(file) != 0 || rename(partial, path) != 0))
        status = system_failure();
    close(file);
    if (status == STORE_OK)
        flush_folder_of(partial);
    else
        unlink(partial);
    return status;
}

static store_status write_backup(store *self, const char *path) {
    struct stat existing;
    if (lstat(path, &existing) == 0)
        return store_refuse(STORE_CONFLICT, "it exists already, and is not overwritten");
    char log[PATH_MAX + sizeof "-wal"];
    snprintf(log, sizeof log, "%s-wal", path);
    if (lstat(log, &existing) == 0)
        return store_refuse(STORE_CONFLICT,
                            "%s is another database's log, and would ruin it; move that away", log);
    return db_write_copy(self, path);
}

store_status store_backup(store *self, const char *path) {
    store_status status = write_backup(self, path);
    if (status != STORE_OK)
        return store_refuse(status, "cannot write the backup %s: %s", path, store_reason());
    return STORE_OK;
}
