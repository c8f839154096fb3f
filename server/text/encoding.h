/* Text as editors and shells save it, turned into UTF-8. */
#ifndef PFSS_SERVER_TEXT_ENCODING_H
#define PFSS_SERVER_TEXT_ENCODING_H

#include <stdint.h>

#include "server/text/text.h"

/* Takes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and else Windows-1252. Returns
 * NULL, or the name of the encoding that the bytes break; `out` then ends where they do. */
const char *job_decode(const char *bytes, size_t size, job_text *out);

/* In place of json_string: bytes that are not UTF-8 become U+FFFD. */
json_t *job_json_mended(const char *string);

/* How many bytes the UTF-8 character at `bytes` has, or 0 if there is none (RFC 3629). */
size_t job_read_character(const char *bytes, size_t left, uint32_t *code);
size_t job_count_characters(const char *utf8, size_t size);

/* A copy in which letters that differ only in case are the same. NULL if memory runs out. */
char *job_fold_case(const char *utf8);

#endif
