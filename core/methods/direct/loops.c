#include "core/methods/direct/loops.h"

#include <stddef.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

enum { LANES = 16 };

/* The likeliest candidate gets odds of 2 to this power. The sum of a few vectors' odds then just
 * fits 32 bits, or else that of each vector. */
enum { FEW_VECTORS = 4 };

INLINE float top_exponent(int32_t count) {
    return count <= FEW_VECTORS * LANES ? 25.9F : 27.9F;
}

/* 2^x = 1 + x (C1 + x (C2 + x C3)) between 0 and 1, to one part in 10^4. */
#define C1 0.695424F
#define C2 0.226307F
#define C3 0.078024F

INLINE float log_odds(const pfss_candidates *from, int32_t i) {
    return ((1 - from->blend) * from->lower[i] + from->blend * from->upper[i]) +
           (from->bonds[i] + from->tilt * (float)i);
}

INLINE pfss_pick choose(const pfss_candidates *candidates, double unit, uint32_t *restrict odds) {
    const pfss_candidates from = *candidates;
    /* As whole numbers, floats of one sign keep their order, and compilers vectorise their maximum.
     */
    int32_t highest = INT32_MIN;
    for (int32_t i = 0; i < from.count; i++) {
        float value = log_odds(&from, i);
        int32_t bits;
        memcpy(&bits, &value, sizeof bits);
        bits ^= bits < 0 ? INT32_MAX : 0;
        highest = bits > highest ? bits : highest;
    }
    highest ^= highest < 0 ? INT32_MAX : 0;
    float top;
    memcpy(&top, &highest, sizeof top);

    pfss_pick choice = {0};
    for (int32_t i = 0; i < from.count; i++) {
        float exponent = (log_odds(&from, i) - top) + top_exponent(from.count);
        int32_t bits;
        memcpy(&bits, &exponent, sizeof bits);
        bits = bits < 0 ? 0 : bits;
        memcpy(&exponent, &bits, sizeof bits);
        int32_t whole = (int32_t)exponent;
        float x = exponent - (float)whole;
        float power = 1 + x * (C1 + x * (C2 + x * C3));
        memcpy(&bits, &power, sizeof bits);
        bits += whole << 23;
        memcpy(&power, &bits, sizeof bits);
        odds[i] = (uint32_t)(int32_t)power;
        choice.total += odds[i];
    }
    for (int64_t left = (int64_t)(unit * (double)choice.total); left >= odds[choice.index];)
        left -= odds[choice.index++];
    choice.odds = odds[choice.index];
    return choice;
}

INLINE void convolve(const pfss_tap *taps, int32_t count, const double *in, double *out) {
    double sums[PFSS_LOOP_SLACK] = {0};
    for (int32_t k = 0; k < count; k++) {
        const double *from = in + taps[k].offset;
        /* Left to see through this, gcc vectorises across the taps, which is far slower. */
        __asm__("" : "+r"(from));
#pragma GCC unroll 32
        for (int i = 0; i < PFSS_LOOP_SLACK; i++)
            sums[i] += taps[k].weight * from[i];
    }
    memcpy(out, sums, sizeof sums);
}

/* Adding this leaves a number's nearest whole number in the low bits. */
#define ROUNDER 0x1.8p52

INLINE void exp2_all(double *values, int32_t count) {
    for (int32_t i = 0; i < count; i++) {
        double rounded = values[i] + ROUNDER;
        double x = (values[i] - (rounded - ROUNDER)) * 0.6931471805599453;
        double power =
            1 + x * (1 + x * (0.5 + x * (1. / 6 + x * (1. / 24 + x * (1. / 120 + x / 720)))));
        double margin = values[i] + 480;
        uint64_t bits, whole, sign;
        memcpy(&bits, &power, sizeof bits);
        memcpy(&whole, &rounded, sizeof whole);
        memcpy(&sign, &margin, sizeof sign);
        bits = (bits + (whole << 52)) & ((sign >> 63) - 1);
        memcpy(&values[i], &bits, sizeof bits);
    }
}

INLINE void log2_all(double *values, int32_t count) {
    const uint64_t root_half = 0x3fe6a09e667f3bcd, two_to_52 = 0x4330000000000000;
    for (int32_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        /* The mantissa is brought between the roots of 1/2 and of 2. Zero gets a huge exponent. */
        uint64_t biased = (bits - root_half + (UINT64_C(1023) << 52)) >> 52;
        uint64_t fall = (2046 - biased + (((bits - 1) >> 63) << 40)) | two_to_52;
        bits -= (biased - 1023) << 52;
        double mantissa, below;
        memcpy(&mantissa, &bits, sizeof bits);
        memcpy(&below, &fall, sizeof fall);
        double z = (mantissa - 1) / (mantissa + 1), zz = z * z;
        values[i] = ((0x1p52 + 1023) - below) +
                    2.8853900817779268 * z * (1 + zz * (1. / 3 + zz * (1. / 5 + zz * (1. / 7))));
    }
}

/* NOLINTBEGIN(bugprone-macro-parentheses): TARGET is an attribute */
#define FILLING_LOOPS(name, TARGET)                                                                \
    TARGET static void convolve_##name(const pfss_tap *taps, int32_t count, const double *in,      \
                                       double *out) {                                              \
        convolve(taps, count, in, out);                                                            \
    }                                                                                              \
    TARGET static void exp2_##name(double *values, int32_t count) {                                \
        exp2_all(values, count);                                                                   \
    }                                                                                              \
    TARGET static void log2_##name(double *values, int32_t count) {                                \
        log2_all(values, count);                                                                   \
    }                                                                                              \
    static const pfss_loops name = {#name, choose_##name, convolve_##name, exp2_##name, log2_##name}
/* NOLINTEND(bugprone-macro-parentheses) */

static pfss_pick choose_portable(const pfss_candidates *candidates, double unit, uint32_t *odds) {
    return choose(candidates, unit, odds);
}

FILLING_LOOPS(portable, );

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,popcnt,bmi2")))

AVX2 static pfss_pick choose_avx2(const pfss_candidates *candidates, double unit, uint32_t *odds) {
    return choose(candidates, unit, odds);
}

AVX512 INLINE __mmask16 lanes_below(int32_t count) {
    return (__mmask16)_bzhi_u32(0xffff, (uint32_t)(count < LANES ? count : LANES));
}

AVX512 INLINE __m512i running_sums(__m512i values) {
    const __m512i zero = _mm512_setzero_si512();
    values = _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 15));
    values = _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 14));
    values = _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 12));
    return _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 8));
}

/* The compiler's own sum is signed, and would overflow. */
AVX512 INLINE uint32_t sum_of(__m512i values) {
    __m256i eight =
        _mm256_add_epi32(_mm512_castsi512_si256(values), _mm512_extracti64x4_epi64(values, 1));
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256(eight, 1));
    __m128i two = _mm_add_epi32(four, _mm_shuffle_epi32(four, 0x4e));
    return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32(two, 0xb1)));
}

AVX512 INLINE __m512 log_odds_from(const pfss_candidates *from, int32_t i) {
    __m512 index = _mm512_setr_ps(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15) + (float)i;
    return ((1 - from->blend) * _mm512_loadu_ps(from->lower + i) +
            from->blend * _mm512_loadu_ps(from->upper + i)) +
           (_mm512_loadu_ps(from->bonds + i) + from->tilt * index);
}

AVX512 INLINE __m512i whole_odds(__m512 below_top, int32_t count, __mmask16 lanes) {
    __m512 exponent = _mm512_max_ps(below_top + top_exponent(count), _mm512_setzero_ps());
    __m512 x = _mm512_reduce_ps(exponent, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
    return _mm512_maskz_cvttps_epi32(lanes,
                                     _mm512_scalef_ps(1 + x * (C1 + x * (C2 + x * C3)), exponent));
}

AVX512 INLINE int32_t count_up_to(__m512i sums, int64_t target) {
    return __builtin_popcount(
        _mm512_cmple_epu32_mask(sums, _mm512_set1_epi32((int)(uint32_t)target)));
}

/* Most steps have so few candidates that all stay in registers, with no branch. */
AVX512 INLINE pfss_pick choose_among_few(const pfss_candidates *from, double unit, uint32_t *odds,
                                         int vectors) {
    const __mmask16 last = lanes_below(from->count - (vectors - 1) * LANES);
    __m512 values[FEW_VECTORS], highest = _mm512_set1_ps(-0x1p127F);
    __m512i sums[FEW_VECTORS], carry = _mm512_setzero_si512();
    for (int v = 0; v < vectors; v++) {
        values[v] = log_odds_from(from, v * LANES);
        highest = _mm512_mask_max_ps(highest, v + 1 < vectors ? 0xffff : last, highest, values[v]);
    }
    const float top = _mm512_reduce_max_ps(highest);
    for (int v = 0; v < vectors; v++) {
        __m512i whole = whole_odds(values[v] - top, 0, v + 1 < vectors ? 0xffff : last);
        _mm512_storeu_si512(odds + (ptrdiff_t)v * LANES, whole);
        sums[v] = _mm512_add_epi32(running_sums(whole), carry);
        carry = _mm512_permutexvar_epi32(_mm512_set1_epi32(LANES - 1), sums[v]);
    }
    int64_t total = (uint32_t)_mm_cvtsi128_si32(_mm512_castsi512_si128(carry));
    int32_t chosen = 0;
    for (int v = 0; v < vectors; v++)
        chosen += count_up_to(sums[v], (int64_t)(unit * (double)total));
    return (pfss_pick){chosen, odds[chosen], total};
}

AVX512 static pfss_pick choose_among_many(const pfss_candidates *candidates, double unit,
                                          uint32_t *odds) {
    const pfss_candidates from = *candidates;
    __m512 highest = _mm512_set1_ps(-0x1p127F);
    for (int32_t i = 0; i < from.count; i += LANES) {
        __m512 values = log_odds_from(&from, i);
        highest = _mm512_mask_max_ps(highest, lanes_below(from.count - i), highest, values);
        _mm512_storeu_ps(odds + i, values);
    }
    const float top = _mm512_reduce_max_ps(highest);

    /* Each vector's sum is kept past the odds. */
    uint32_t *sums = odds + from.count + LANES;
    int64_t total = 0;
    for (int32_t i = 0; i < from.count; i += LANES) {
        __m512i whole =
            whole_odds(_mm512_loadu_ps(odds + i) - top, INT32_MAX, lanes_below(from.count - i));
        _mm512_storeu_si512(odds + i, whole);
        total += sums[i / LANES] = sum_of(whole);
    }
    int64_t left = (int64_t)(unit * (double)total);
    int32_t chosen = 0;
    for (; left >= *sums; chosen += LANES)
        left -= *sums++;
    chosen += count_up_to(running_sums(_mm512_loadu_si512(odds + chosen)), left);
    return (pfss_pick){chosen, odds[chosen], total};
}

AVX512 static pfss_pick choose_avx512(const pfss_candidates *from, double unit, uint32_t *odds) {
    if (from->count <= 2 * LANES)
        return from->count <= LANES ? choose_among_few(from, unit, odds, 1)
                                    : choose_among_few(from, unit, odds, 2);
    if (from->count <= FEW_VECTORS * LANES)
        return from->count <= 3 * LANES ? choose_among_few(from, unit, odds, 3)
                                        : choose_among_few(from, unit, odds, FEW_VECTORS);
    return choose_among_many(from, unit, odds);
}

FILLING_LOOPS(avx2, AVX2);
FILLING_LOOPS(avx512, AVX512);

const pfss_loops *pfss_loops_at(int index) {
    if (index == 1 && __builtin_cpu_supports("avx2"))
        return &avx2;
    if (index == 2 && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("bmi2"))
        return &avx512;
    return index == 0 ? &portable : NULL;
}

#else

const pfss_loops *pfss_loops_at(int index) {
    return index == 0 ? &portable : NULL;
}

#endif

const pfss_loops *pfss_fastest_loops(void) {
    int index = 0;
    while (pfss_loops_at(index + 1))
        index++;
    return pfss_loops_at(index);
}
