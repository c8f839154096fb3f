#include "server/http/token.h"

#include <sodium.h>
#include <string.h>

http_token http_token_draw(void) {
    http_token token = {.text = HTTP_TOKEN_PREFIX};
    size_t prefix = strlen(token.text);
    uint8_t chance[HTTP_TOKEN_RANDOM_BYTES];
    randombytes_buf(chance, sizeof chance);
    sodium_bin2hex(token.text + prefix, sizeof token.text - prefix, chance, sizeof chance);
    http_token_hash(token.text, strlen(token.text), token.hash);
    return token;
}

void http_token_hash(const char *text, size_t size, uint8_t out[STORE_HASH_SIZE]) {
    crypto_generichash(out, STORE_HASH_SIZE, (const unsigned char *)text, size, NULL, 0);
}
