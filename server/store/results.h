/* Downloads: the documents of finished points, read from the store bit by bit.
 *
 * Each bit is a short transaction of its own, so a slow reader holds nothing up. That is sound
 * because a stored part never changes; if its job is deleted meanwhile, the download fails. */
#ifndef PFSS_SERVER_STORE_RESULTS_H
#define PFSS_SERVER_STORE_RESULTS_H

#include "server/result/result.h"
#include "server/store/store.h"

/* It belongs to one thread at a time, and the store must outlive it. */
typedef struct store_download store_download;

/* The result so far. A point that finishes meanwhile is in it unless its turn has passed. */
store_status store_download_result(store *self, const char *id, job_result_view view,
                                   job_format format, store_download **out);
/* STORE_NOT_FOUND for no such job or point; STORE_CONFLICT for a point with no result yet, or a
 * cancelled one without `so_far`. */
store_status store_download_point(store *self, const char *id, int64_t point, job_document document,
                                  store_download **out);
/* `self` may be NULL. */
void store_download_close(store_download *self);

/* Adds some tens of kilobytes to `out`, or after as much work perhaps nothing yet. */
store_status store_download_read(store_download *self, job_text *out);
bool store_download_has_ended(const store_download *self);

/* Of the whole document; -1 if only its end will tell. */
int64_t store_download_size(const store_download *self);
/* The bytes that it holds until it is closed. */
size_t store_download_memory(const store_download *self);

#endif
