/* Error codes of the core. */
#ifndef PFSS_CORE_STATUS_H
#define PFSS_CORE_STATUS_H

typedef enum {
    PFSS_OK = 0,
    PFSS_ERR_NO_MEMORY,
    PFSS_ERR_BAD_ARGUMENT,
    PFSS_ERR_DAMAGED_CHECKPOINT,
    PFSS_ERR_FOREIGN_CHECKPOINT,
    PFSS_ERR_NO_CRITICAL_DENSITY,
    PFSS_ERR_TOO_LARGE,
    PFSS_ERR_NUMERIC,
    PFSS_ERR_INTERRUPTED,
} pfss_status;

const char *pfss_status_text(pfss_status status);

#endif
