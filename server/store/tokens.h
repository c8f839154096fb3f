/* Named bearer tokens. Only their hashes come here. Changes are seen at once by a running server.
 */
#ifndef PFSS_SERVER_STORE_TOKENS_H
#define PFSS_SERVER_STORE_TOKENS_H

#include "server/store/store.h"

enum { STORE_HASH_SIZE = 32, STORE_NAME_SIZE = 65 };

typedef struct {
    char name[STORE_NAME_SIZE];
    bool admin;
    int64_t created, revoked; /* milliseconds since 1970; `revoked` is 0 while it is valid */
} store_token;

/* STORE_CONFLICT if a valid token has that name, in any letter case. A revoked name can be given
 * out again, and keeps its jobs. */
store_status store_add_token(store *self, const char *name, bool admin,
                             const uint8_t hash[STORE_HASH_SIZE]);
store_status store_revoke_token(store *self, const char *name);
/* STORE_NOT_FOUND unless the token is valid. */
store_status store_find_token(store *self, const uint8_t hash[STORE_HASH_SIZE], store_token *out);
/* By name, the revoked too. The caller frees *tokens. */
store_status store_list_tokens(store *self, store_token **tokens, size_t *count);
/* True once a token has been added, so that revoking the last one does not open the server. */
store_status store_has_tokens(store *self, bool *out);

#endif
