/* What a server does once its files are no longer in place. It still has them open, so its jobs go
 * on and can be read. It saves a copy at once, and again when it stops. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "server/log.h"
#include "server/store/db.h"
#include "server/store/place.h"

#define RESCUED ".rescued-"

void store_warn_of_dangers(const store *self) {
    const char *danger = place_danger(self->path);
    if (danger)
        log_warning("database %s is at risk: %s", self->path, danger);
    char pattern[PATH_MAX + sizeof RESCUED "*Z"];
    snprintf(pattern, sizeof pattern, "%s" RESCUED "*Z", self->path);
    glob_t found = {0};
    if (glob(pattern, GLOB_NOESCAPE, NULL, &found) == 0)
        log_warning("database %s was lost by an earlier server, which saved its jobs in %s; give "
                    "that to --db, or move it away",
                    self->path, found.gl_pathv[found.gl_pathc - 1]);
    globfree(&found);
}

/* Beside the database or, as its folder may be gone too, in the working or the home folder. */
static bool save_first_copy(store *self) {
    char stamp[32];
    struct tm utc;
    strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&(time_t){time(NULL)}, &utc));
    const char *name = strrchr(self->path, '/');
    const char *folders[] = {self->path, ".", getenv("HOME")};
    for (size_t i = 0; i < sizeof folders / sizeof *folders && folders[i]; i++) {
        int length = i == 0 ? (int)(name - self->path) : (int)strlen(folders[i]);
        snprintf(self->rescue, sizeof self->rescue, "%.*s%s" RESCUED "%s", length, folders[i], name,
                 stamp);
        if (store_backup(self, self->rescue) == STORE_OK)
            return true;
    }
    self->rescue[0] = '\0';
    return false;
}

void db_rescue(store *self) {
    bool saved = false;
    if (self->guard.state == GUARD_DETACHED) {
        saved = (self->rescue[0] && db_write_copy(self, self->rescue) == STORE_OK) ||
                save_first_copy(self);
        if (saved)
            log_error("database event=rescued copy=%s: stop the server, and start it with --db on "
                      "this copy",
                      self->rescue);
        else
            log_error("database event=not_rescued: %s. Download what you need before you stop the "
                      "server",
                      store_reason());
        /* If the file was only moved, this makes it whole without its log. */
        db_session session = db_borrow_writer(self);
        db_script(&session, "PRAGMA wal_checkpoint");
        db_end(&session);
    }
    guard_withdraw_log(&self->guard, !saved);
}

void store_watch(store *self) {
    db_session session = db_borrow_writer(self);
    db_end(&session);
    if (store_check_files(self) == STORE_OK || self->loss_was_told)
        return;
    self->loss_was_told = true;
    log_error("database event=lost db=%s: %s", self->path, store_reason());
    db_rescue(self);
}
