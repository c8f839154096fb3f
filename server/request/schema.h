/* The JSON Schema of a request, made from the tables of fields, families and methods. */
#ifndef PFSS_SERVER_REQUEST_SCHEMA_H
#define PFSS_SERVER_REQUEST_SCHEMA_H

#include <stddef.h>

/* One line of JSON, which the caller frees. NULL when memory runs out. `size` may be NULL. */
char *job_schema_text(size_t *size);

#endif
