#include "core/methods/multiscale/kernels.h"

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

typedef struct {
    __m256d low, high;
} lanes;

/* Indices are clamped, so that a block outside the table gives a useless sum but reads safely. */
AVX2 static inline lanes gather(const double *table, __m256i index, __m256i last) {
    __m256i safe = _mm256_min_epu32(index, last);
    return (lanes){_mm256_i32gather_pd(table, _mm256_castsi256_si128(safe), 8),
                   _mm256_i32gather_pd(table, _mm256_extracti128_si256(safe, 1), 8)};
}

AVX2 static inline lanes add(lanes a, lanes b) {
    return (lanes){_mm256_add_pd(a.low, b.low), _mm256_add_pd(a.high, b.high)};
}

AVX2 static inline lanes subtract(lanes a, lanes b) {
    return (lanes){_mm256_sub_pd(a.low, b.low), _mm256_sub_pd(a.high, b.high)};
}

AVX2 static inline int32_t smallest(__m256i values) {
    __m128i four =
        _mm_min_epi32(_mm256_castsi256_si128(values), _mm256_extracti128_si256(values, 1));
    __m128i two = _mm_min_epi32(four, _mm_shuffle_epi32(four, 0x4e));
    return _mm_cvtsi128_si32(_mm_min_epi32(two, _mm_shuffle_epi32(two, 0xb1)));
}

AVX2 static pfss_block_scan scan(const pfss_weights *weights, const int32_t *columns, int32_t count,
                                 int32_t shift) {
    const __m256i last = _mm256_set1_epi32(weights->size - 1);
    const __m256i by = _mm256_set1_epi32(shift);
    __m256i lowest = _mm256_set1_epi32(INT32_MAX);
    __m256i highest = _mm256_setzero_si256();
    lanes sum = {_mm256_setzero_pd(), _mm256_setzero_pd()};
    for (int32_t i = 0; i < count; i += PFSS_LANES) {
        __m256i before = _mm256_loadu_si256((const __m256i *)(columns + i));
        __m256i after = _mm256_add_epi32(before, by);
        lowest = _mm256_min_epi32(lowest, before);
        highest = _mm256_max_epi32(highest, before);
        /* `rise` holds the very same differences, and halves the gathers. */
        if (shift == 1)
            sum = add(sum, gather(weights->rise, before, last));
        else if (shift == -1)
            sum = subtract(sum, gather(weights->rise, after, last));
        else
            sum = add(sum, subtract(gather(weights->ln_p, after, last),
                                    gather(weights->ln_p, before, last)));
    }
    double lane[PFSS_LANES];
    _mm256_storeu_pd(lane, sum.low);
    _mm256_storeu_pd(lane + 4, sum.high);
    return (pfss_block_scan){pfss_sum_lanes(lane), smallest(lowest),
                             -smallest(_mm256_sub_epi32(_mm256_setzero_si256(), highest))};
}

AVX2 static void shift_columns(int32_t *columns, int32_t count, int32_t shift) {
    const __m256i by = _mm256_set1_epi32(shift);
    int32_t i = 0;
    for (; i + PFSS_LANES <= count; i += PFSS_LANES) {
        __m256i *at = (__m256i *)(columns + i);
        _mm256_storeu_si256(at, _mm256_add_epi32(_mm256_loadu_si256(at), by));
    }
    for (; i < count; i++)
        columns[i] += shift;
}

const pfss_kernels *pfss_fastest_kernels(void) {
    static const pfss_kernels kernels = {scan, shift_columns};
    return __builtin_cpu_supports("avx2") ? &kernels : &pfss_portable_kernels;
}

#else

const pfss_kernels *pfss_fastest_kernels(void) {
    return &pfss_portable_kernels;
}

#endif
