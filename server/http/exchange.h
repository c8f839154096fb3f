/* The life of a request, as libmicrohttpd's callbacks. `server` is the http_server. */
#ifndef PFSS_SERVER_HTTP_EXCHANGE_H
#define PFSS_SERVER_HTTP_EXCHANGE_H

#include <microhttpd.h>

/* When a connection is opened, and when it is closed. */
void http_exchange_connection(void *server, struct MHD_Connection *connection, void **client,
                              enum MHD_ConnectionNotificationCode code);

/* At the request line. What it returns is the others' *request. */
void *http_exchange_begin(void *server, const char *target, struct MHD_Connection *connection);

/* Once the headers are in, for each piece of the body, and once more at its end. */
enum MHD_Result http_exchange_advance(void *server, struct MHD_Connection *connection,
                                      const char *path, const char *method, const char *version,
                                      const char *piece, size_t *piece_size, void **request);

/* When the answer has gone out, or the connection has broken. */
void http_exchange_end(void *server, struct MHD_Connection *connection, void **request,
                       enum MHD_RequestTerminationCode reason);

#endif
