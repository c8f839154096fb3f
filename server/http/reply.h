/* Answers, and problem documents (RFC 9457). Each call replaces the answer given so far, so add
 * headers afterwards. When memory runs out, the answer becomes a 500. */
#ifndef PFSS_SERVER_HTTP_REPLY_H
#define PFSS_SERVER_HTTP_REPLY_H

#include "server/http/request.h"
#include "server/result/result.h"

/* Up to this size an answer does not count against --max-buffered. */
enum { HTTP_SMALL_REPLY_BYTES = 256 * 1024 };

void http_reply_static(http_request *request, unsigned status, const char *content_type,
                       const char *bytes, size_t size);
/* These take over their last argument, where NULL stands for a failure. */
void http_reply_text(http_request *request, unsigned status, const char *content_type,
                     job_text *text);
void http_reply_json(http_request *request, unsigned status, json_t *document);
void http_reply_document(http_request *request, job_format format, size_t size, char *text);
void http_reply_stream(http_request *request, job_format format, struct MHD_Response *stream);

/* `name` must be static, and `value` never a user's text. */
void http_reply_header(http_request *request, const char *name, const char *value);

/* The detail may quote any bytes that a client sent. */
__attribute__((format(printf, 3, 4))) void
http_reply_problem(http_request *request, unsigned status, const char *format, ...);
/* A refusal that names the limit by its flag. */
void http_reply_limit(http_request *request, unsigned status, const char *flag, double value,
                      const char *detail);
/* The errors of a body, or of the query. */
void http_reply_body_errors(http_request *request, const job_errors *errors);
void http_reply_query_errors(http_request *request);
/* Returns whether `status` is STORE_OK; if not, answers with the store's reason. */
bool http_check_store(http_request *request, store_status status);
/* Counts `size` more bytes as held for this request. Past the limit it answers 503. */
bool http_hold_bytes(http_request *request, size_t size);

enum MHD_Result http_reply_send(http_request *request);
void http_reply_clear(http_reply *reply);

#endif
