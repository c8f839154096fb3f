/* The stored documents of finished points. The caller frees the text, which ends in a NUL that
 * *size leaves out. */
#ifndef PFSS_SERVER_STORE_RESULTS_H
#define PFSS_SERVER_STORE_RESULTS_H

#include "server/result/result.h"
#include "server/store/store.h"

/* The result so far. Its cost grows with the number of points; an interrupt makes it fail. */
store_status store_render_result(store *self, const char *id, job_result_view view,
                                 job_format format, pfss_interrupt interrupt, char **text,
                                 size_t *size);

/* STORE_NOT_FOUND for no such job or point; STORE_CONFLICT for a point with no result yet. */
store_status store_render_point(store *self, const char *id, int64_t point, job_view view,
                                job_format format, char **text, size_t *size);

#endif
