/* Large values, for this folder alone. A checkpoint or a point's samples can be a gigabyte, and
 * every submit and cancel would wait for the transaction that wrote or deleted one. So such a value
 * is written ahead as a bundle of pieces, each in a transaction of its own, and its row only names
 * the bundle. A bundle that no row names, after a failure, a kill or a delete, is dropped later. */
#ifndef PFSS_SERVER_STORE_BUNDLES_H
#define PFSS_SERVER_STORE_BUNDLES_H

#include "server/store/db.h"

/* A value on its way into a row. Fill in `bytes` and `size`, and leave the rest 0. */
struct db_draft {
    const void *bytes;
    size_t size;
    int64_t bundle; /* 0 for a value that its row holds by itself */
    db_draft *next;
};

/* Writes the bundle, if the value needs one. It gives up with STORE_NOT_FOUND once the job has
 * ended. Whatever the outcome, call db_draft_end after the row's transaction. */
store_status db_draft_write(store *self, int64_t job, db_draft *draft);
void db_draft_end(store *self, const db_draft *draft);
/* How many of the bytes go into the row's `body`. */
size_t db_draft_size_in_row(const db_draft *draft);

/* The value of a row whose columns are `body, bundle`, with a NUL after it, for the caller to free.
 * NULL if the session fails. The session must be a transaction. */
void *db_read_value(db_session *session, sqlite3_stmt *row, size_t *size);

size_t db_bundle_size(db_session *session, int64_t bundle);
/* Copies `count` of a bundle's bytes from `start` on, without loading whole pieces. */
void db_read_stretch(db_session *session, int64_t bundle, size_t start, size_t count, char *out);
/* In SQL: the size of the value of a row of `parts` or `checkpoints`. */
#define DB_VALUE_SIZE "length(body) + coalesce((SELECT size FROM bundles WHERE number = bundle), 0)"

/* Deletes a few pieces of a bundle that is neither in a row nor a draft; false if there is none. */
bool db_drop_pieces(db_session *session);

#endif
