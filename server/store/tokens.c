#include "server/store/tokens.h"

#include <stdio.h>
#include <stdlib.h>

#include "server/store/db.h"

#define SELECT_TOKENS "SELECT name, admin, created, revoked FROM tokens "

static void read_token(sqlite3_stmt *row, store_token *out) {
    snprintf(out->name, sizeof out->name, "%s", db_column_text(row, 0));
    out->admin = sqlite3_column_int(row, 1) != 0;
    out->created = sqlite3_column_int64(row, 2);
    out->revoked = sqlite3_column_int64(row, 3);
}

store_status store_add_token(store *self, const char *name, bool admin,
                             const uint8_t hash[STORE_HASH_SIZE]) {
    db_session session = db_write(self, DB_DURABLE);
    if (db_integer(&session, "SELECT 1 FROM tokens WHERE name = ? AND revoked IS NULL",
                   DB_VALUES(db_text(name))))
        db_fail(&session, STORE_CONFLICT, "there is a token of that name already; revoke it first");
    /* A name keeps its first spelling, which is the owner of its jobs. */
    db_run(
        &session,
        "INSERT INTO tokens (name, admin, hash, created) "
        "VALUES (coalesce((SELECT name FROM tokens WHERE name = ?1), ?1), ?2, ?3, ?4)",
        DB_VALUES(db_text(name), DB_INT(admin), DB_BLOB(hash, STORE_HASH_SIZE), DB_INT(db_now())));
    return db_end(&session);
}

store_status store_revoke_token(store *self, const char *name) {
    db_session session = db_write(self, DB_DURABLE);
    if (!db_run(&session, "UPDATE tokens SET revoked = ? WHERE name = ? AND revoked IS NULL",
                DB_VALUES(DB_INT(db_now()), db_text(name))))
        db_fail(&session, STORE_NOT_FOUND, "there is no valid token of that name");
    return db_end(&session);
}

store_status store_find_token(store *self, const uint8_t hash[STORE_HASH_SIZE], store_token *out) {
    db_session session = db_borrow_reader(self);
    sqlite3_stmt *row = db_query(&session, SELECT_TOKENS "WHERE hash = ? AND revoked IS NULL",
                                 DB_VALUES(DB_BLOB(hash, STORE_HASH_SIZE)));
    if (db_next(&session, row))
        read_token(row, out);
    else
        db_fail(&session, STORE_NOT_FOUND, "the token is unknown or has been revoked");
    return db_end(&session);
}

store_status store_list_tokens(store *self, store_token **tokens, size_t *count) {
    db_session session = db_read(self);
    size_t total = (size_t)db_integer(&session, "SELECT count(*) FROM tokens", NULL);
    *tokens = calloc(total + 1, sizeof **tokens);
    *count = 0;
    if (db_require_memory(&session, *tokens)) {
        sqlite3_stmt *rows = db_query(&session, SELECT_TOKENS "ORDER BY name, rowid", NULL);
        while (*count < total && db_next(&session, rows))
            read_token(rows, &(*tokens)[(*count)++]);
    }
    if (db_end(&session) != STORE_OK) {
        free(*tokens);
        *tokens = NULL;
        *count = 0;
    }
    return session.status;
}

store_status store_has_tokens(store *self, bool *out) {
    db_session session = db_borrow_reader(self);
    bool found = db_integer(&session, "SELECT 1 FROM tokens LIMIT 1", NULL) != 0;
    *out = db_end(&session) != STORE_OK || found; /* a failure must not open the server */
    return session.status;
}
