#ifndef PFSS_SERVER_TEXT_WESTERN_H
#define PFSS_SERVER_TEXT_WESTERN_H

#include <stdbool.h>
#include <stddef.h>

/* Whether these bytes make likely text in Windows-1252. */
bool job_reads_as_western(const char *bytes, size_t size);

#endif
