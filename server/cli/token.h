/* Issuing a token, for `pfss token add` and for a server's first start. */
#ifndef PFSS_SERVER_CLI_TOKEN_H
#define PFSS_SERVER_CLI_TOKEN_H

#include "server/store/store.h"

/* Unless the database has ever had a token, makes one for "admin" and writes it to a file that only
 * this user can read. It says on stderr what it did, or why it failed. */
bool cli_token_make_first(store *database, const char *path);

#endif
