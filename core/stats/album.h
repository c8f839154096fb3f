/* A fixed number of whole configurations, spread over a run whose length is not known in advance.
 * Every stride-th one is kept. When the album is full, the stride doubles, and newcomers replace
 * those that have fallen between the strides. */
#ifndef PFSS_CORE_STATS_ALBUM_H
#define PFSS_CORE_STATS_ALBUM_H

#include "core/bytes.h"

typedef struct {
    int32_t sites, particles;
    int32_t capacity, count;
    int64_t stride;
    int64_t *numbers; /* which measurement each slot holds, counted from 1; in no order */
    int32_t *occupations;
} pfss_album;

pfss_status pfss_album_init(pfss_album *self, int32_t sites, int32_t particles, int32_t capacity);
void pfss_album_free(pfss_album *self);
void pfss_album_stream(pfss_album *self, pfss_stream *stream);
size_t pfss_album_memory(int32_t sites, int32_t capacity);

/* Call it with the numbers 1, 2, 3, ... */
void pfss_album_offer(pfss_album *self, int64_t number, const int32_t *occupations);
int32_t *pfss_album_at(const pfss_album *self, int32_t slot);

#endif
