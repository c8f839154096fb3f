/* Goes through the occupied sites of a ring. Most sites of a gas are empty, and a branch on each
 * would be a coin toss for the processor, so 64 sites are looked at together. */
#ifndef PFSS_CORE_MODEL_OCCUPIED_H
#define PFSS_CORE_MODEL_OCCUPIED_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* Of PFSS_FOR_OCCUPIED. */
typedef struct {
    const int32_t *occupations;
    int32_t sites;
    int32_t site;  /* the one that was found last */
    int32_t ahead; /* the first site that has not been looked at */
    uint64_t bits; /* of the 64 sites before it, those that are still to come */
} pfss_occupied;

static inline uint64_t pfss_occupied_bits(const int32_t *occupations, int32_t count) {
    uint64_t bits = 0;
    int32_t i = 0;
#ifdef __SSE2__
    for (; i + 16 <= count; i += 16) {
        const __m128i *at = (const __m128i *)(occupations + i);
        __m128i low = _mm_packs_epi32(_mm_loadu_si128(at), _mm_loadu_si128(at + 1));
        __m128i high = _mm_packs_epi32(_mm_loadu_si128(at + 2), _mm_loadu_si128(at + 3));
        __m128i above = _mm_cmpgt_epi8(_mm_packs_epi16(low, high), _mm_setzero_si128());
        bits |= (uint64_t)_mm_movemask_epi8(above) << i;
    }
#endif
    for (; i < count; i++)
        bits |= (uint64_t)(occupations[i] > 0) << i;
    return bits;
}

/* Sets `site` to the next one, or returns false. */
static inline bool pfss_occupied_next(pfss_occupied *self) {
    for (; self->bits == 0; self->ahead += 64) {
        int32_t left = self->sites - self->ahead;
        if (left <= 0)
            return false;
        self->bits = left >= 64 ? pfss_occupied_bits(self->occupations + self->ahead, 64)
                                : pfss_occupied_bits(self->occupations + self->ahead, left);
    }
    self->site = self->ahead - 64 + __builtin_ctzll(self->bits);
    self->bits &= self->bits - 1;
    return true;
}

#define PFSS_FOR_OCCUPIED(name, ring, count)                                                       \
    for (pfss_occupied name = {.occupations = (ring), .sites = (count)};                           \
         pfss_occupied_next(&(name));)

#endif
