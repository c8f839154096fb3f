/* Bearer tokens: 256 random bits. With that much chance in them a fast hash is enough, and the time
 * that looking up a hash takes tells nothing about a token. */
#ifndef PFSS_SERVER_HTTP_TOKEN_H
#define PFSS_SERVER_HTTP_TOKEN_H

#include "server/store/tokens.h"

/* By its prefix, a token that strays into a path is kept out of the log. */
#define HTTP_TOKEN_PREFIX "pfss_"

enum { HTTP_TOKEN_RANDOM_BYTES = 32 };

typedef struct {
    char text[sizeof HTTP_TOKEN_PREFIX + (size_t)2 * HTTP_TOKEN_RANDOM_BYTES];
    uint8_t hash[STORE_HASH_SIZE];
} http_token;

http_token http_token_draw(void);
void http_token_hash(const char *text, size_t size, uint8_t out[STORE_HASH_SIZE]);

#endif
