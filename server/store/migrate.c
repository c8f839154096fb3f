#include "server/store/migrate.h"

#include <stdio.h>
#include <string.h>

#include "server/embedded.h"

enum { APPLICATION_ID = 0x70667373 }; /* "pfss" */

static const char *find_migration(int format) {
    char prefix[32];
    snprintf(prefix, sizeof prefix, "schema/%03d_", format);
    for (const pfss_embedded_file *file = pfss_embedded_files; file->path; file++)
        if (strncmp(file->path, prefix, strlen(prefix)) == 0)
            return file->data;
    return NULL;
}

int db_latest_format(void) {
    int format = 0;
    while (find_migration(format + 1))
        format++;
    return format;
}

int db_check_format(db_session *session) {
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
    if (!empty && (application != APPLICATION_ID || format < 1))
        db_fail(session, STORE_FAILED, "it is not a pfss database");
    else if (format > db_latest_format())
        session->status = store_refuse(STORE_FAILED,
                                       "it is from a newer version of pfss: its format is %d, and "
                                       "this program reads formats up to %d. Upgrade pfss",
                                       format, db_latest_format());
    return format;
}

store_status db_migrate(store *self) {
    db_session session = db_write(self, DB_DURABLE);
    int format = db_check_format(&session);
    int latest = db_latest_format();
    /* An older server may be running on it. */
    if (self->mode == STORE_TOOL && format > 0 && format < latest)
        db_fail(&session, STORE_FAILED, "it has an older format; start pfss serve to upgrade it");
    while (format < latest) {
        char stamp[96];
        db_script(&session, find_migration(++format));
        snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d",
                 APPLICATION_ID, format);
        db_script(&session, stamp);
    }
    return db_end(&session);
}
