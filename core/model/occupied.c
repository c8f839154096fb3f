#include "core/model/occupied.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define HAS_X86_VECTORS 1
#endif

#define INLINE static inline __attribute__((always_inline))

/* A stretch of so many sites is looked at together. A vector may be written past the last entry. */
enum { STRETCH = 64, LANES = 16, FULL = PFSS_BATCH_ROOM - STRETCH - LANES };

INLINE uint64_t occupied_bits(const int32_t *from, int32_t length) {
    uint64_t bits = 0;
    int32_t i = 0;
#ifdef HAS_X86_VECTORS
    for (; i + LANES <= length; i += LANES) {
        const __m128i *at = (const __m128i *)(from + i);
        __m128i low = _mm_packs_epi32(_mm_loadu_si128(at), _mm_loadu_si128(at + 1));
        __m128i high = _mm_packs_epi32(_mm_loadu_si128(at + 2), _mm_loadu_si128(at + 3));
        __m128i above = _mm_cmpgt_epi8(_mm_packs_epi16(low, high), _mm_setzero_si128());
        bits |= (uint64_t)_mm_movemask_epi8(above) << i;
    }
#endif
    for (; i < length; i++)
        bits |= (uint64_t)(from[i] > 0) << i;
    return bits;
}

/* Both versions append to `count` entries, and return the new count. */
typedef int32_t stretch_lister(pfss_occupied *self, const int32_t *from, int32_t length,
                               int32_t count, int32_t reach);

INLINE int32_t list_stretch(pfss_occupied *self, const int32_t *from, int32_t length, int32_t count,
                            int32_t reach) {
    for (uint64_t bits = occupied_bits(from, length); bits; bits &= bits - 1, count++)
        for (int32_t k = -reach; k <= reach; k++)
            self->at[PFSS_HERE + k][count] = from[__builtin_ctzll(bits) + k];
    return count;
}

INLINE int32_t list_site_at_an_end(pfss_occupied *self, int32_t site, int32_t count) {
    if (self->occupations[site] == 0)
        return count;
    for (int32_t k = -self->reach; k <= self->reach; k++)
        self->at[PFSS_HERE + k][count] =
            self->occupations[(site + k + 2 * self->sites) % self->sites];
    return count + 1;
}

INLINE void list_batch(pfss_occupied *self, int32_t reach, stretch_lister *list) {
    const int32_t *occupations = self->occupations;
    int32_t site = self->ahead, sites = self->sites, count = 0;
    while (site < sites && count < FULL) {
        int32_t inner = sites - reach - site;
        if (site < reach || inner <= 0) {
            count = list_site_at_an_end(self, site++, count);
        } else if (inner >= STRETCH) {
            count = list(self, occupations + site, STRETCH, count, reach);
            site += STRETCH;
        } else {
            count = list_stretch(self, occupations + site, inner, count, reach);
            site += inner;
        }
    }
    self->ahead = site;
    self->count = count;
}

/* With a constant reach the inner loops unroll. */
INLINE void list_by_reach(pfss_occupied *self, stretch_lister *list) {
    if (self->reach == 1)
        list_batch(self, 1, list);
    else
        list_batch(self, 2, list);
}

INLINE pfss_ring_totals add_up(const int32_t *occupations, int32_t sites) {
    pfss_ring_totals totals = {0};
    for (int32_t i = 0; i < sites; i++) {
        totals.particles += occupations[i];
        totals.largest = occupations[i] > totals.largest ? occupations[i] : totals.largest;
        totals.empty += occupations[i] == 0;
    }
    return totals;
}

#ifdef HAS_X86_VECTORS

#define AVX512 __attribute__((target("avx512f,popcnt")))

AVX512 INLINE int32_t list_stretch_wide(pfss_occupied *self, const int32_t *from, int32_t length,
                                        int32_t count, int32_t reach) {
    for (int32_t i = 0; i < length; i += LANES) {
        __m512i here = _mm512_loadu_si512(from + i);
        __mmask16 occupied = _mm512_test_epi32_mask(here, here);
        for (int32_t k = -reach; k <= reach; k++) {
            __m512i beside = _mm512_loadu_si512(from + i + k);
            _mm512_storeu_si512(&self->at[PFSS_HERE + k][count],
                                _mm512_mask_compress_epi32(beside, occupied, beside));
        }
        count += __builtin_popcount(occupied);
    }
    return count;
}

AVX512 static void list_wide(pfss_occupied *self) {
    list_by_reach(self, list_stretch_wide);
}

AVX512 static pfss_ring_totals add_up_wide(const int32_t *occupations, int32_t sites) {
    return add_up(occupations, sites);
}

static bool has_wide_vectors(void) {
    return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}

#endif

pfss_ring_totals pfss_occupied_totals(const int32_t *occupations, int32_t sites) {
#ifdef HAS_X86_VECTORS
    if (has_wide_vectors())
        return add_up_wide(occupations, sites);
#endif
    return add_up(occupations, sites);
}

void pfss_occupied_start(pfss_occupied *self, const int32_t *occupations, int32_t sites,
                         int32_t reach) {
    self->occupations = occupations;
    self->sites = sites;
    self->reach = reach;
    self->ahead = self->count = 0;
    self->is_wide = false;
#ifdef HAS_X86_VECTORS
    self->is_wide = has_wide_vectors();
#endif
}

bool pfss_occupied_next(pfss_occupied *self) {
#ifdef HAS_X86_VECTORS
    if (self->is_wide) {
        list_wide(self);
        return self->count > 0;
    }
#endif
    list_by_reach(self, list_stretch);
    return self->count > 0;
}
