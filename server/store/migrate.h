/* The database's format: the number of the last of schema/NNN_*.sql that was applied to it. */
#ifndef PFSS_SERVER_STORE_MIGRATE_H
#define PFSS_SERVER_STORE_MIGRATE_H

#include "server/store/db.h"

/* The format that this program writes. */
int db_latest_format(void);

/* Returns 0 for an empty file. Fails the session for another program's file or a newer format. */
int db_check_format(db_session *session);

/* Applies the migrations that are missing, all or none. */
store_status db_migrate(store *self);

#endif
