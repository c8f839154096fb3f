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
    static const pfss_loops name = {#name,           choose_##name, choose_two_##name,             \
                                    convolve_##name, exp2_##name,   log2_##name}
/* NOLINTEND(bugprone-macro-parentheses) */

static pfss_pick choose_portable(const pfss_candidates *candidates, double unit, uint32_t *odds) {
    return choose(candidates, unit, odds);
}

static void choose_two_portable(pfss_choice choices[2]) {
    for (int k = 0; k < 2; k++)
        choices[k].pick = choose_portable(&choices[k].from, choices[k].unit, choices[k].odds);
}

FILLING_LOOPS(portable, );

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,popcnt,bmi2")))

AVX2 static pfss_pick choose_avx2(const pfss_candidates *candidates, double unit, uint32_t *odds) {
    return choose(candidates, unit, odds);
}

static void choose_two_avx2(pfss_choice choices[2]) {
    for (int k = 0; k < 2; k++)
        choices[k].pick = choose_avx2(&choices[k].from, choices[k].unit, choices[k].odds);
}

/* The lanes of the vector from candidate `first` that hold candidates. */
AVX512 INLINE __mmask16 lanes_in_use(const pfss_candidates *from, int32_t first) {
    int32_t left = from->count - first;
    return (__mmask16)_bzhi_u32(0xffff, (uint32_t)(left < 0 ? 0 : left < LANES ? left : LANES));
}

/* In every lane. */
AVX512 INLINE __m512 largest_of(__m512 values) {
    values = _mm512_max_ps(values, _mm512_permute_ps(values, 0xb1));
    values = _mm512_max_ps(values, _mm512_permute_ps(values, 0x4e));
    return _mm512_max_ps(_mm512_max_ps(values, _mm512_shuffle_f32x4(values, values, 0x39)),
                         _mm512_max_ps(_mm512_shuffle_f32x4(values, values, 0x4e),
                                       _mm512_shuffle_f32x4(values, values, 0x93)));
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

AVX512 INLINE __m512 log_odds_from(const pfss_candidates *from, int32_t i, __mmask16 lanes) {
    __m512 index = _mm512_setr_ps(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15) + (float)i;
    return _mm512_mask_add_ps(_mm512_set1_ps(-0x1p127F), lanes,
                              (1 - from->blend) * _mm512_maskz_loadu_ps(lanes, from->lower + i) +
                                  from->blend * _mm512_maskz_loadu_ps(lanes, from->upper + i),
                              _mm512_maskz_loadu_ps(lanes, from->bonds + i) + from->tilt * index);
}

AVX512 INLINE __m512i whole_odds(__m512 below_top, int32_t count, __mmask16 lanes) {
    __m512 exponent = _mm512_max_ps(below_top + top_exponent(count), _mm512_setzero_ps());
    __m512 x = _mm512_reduce_ps(exponent, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
    return _mm512_maskz_cvttps_epi32(lanes,
                                     _mm512_scalef_ps(1 + x * (C1 + x * (C2 + x * C3)), exponent));
}

AVX512 INLINE int32_t count_up_to(__m512i sums, __m512i target) {
    return __builtin_popcount(_mm512_cmple_epu32_mask(sums, target));
}

/* A choice is one long chain of operations that wait for each other. So these functions make one or
 * two choices stage by stage, which lets the processor work on both. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): k is a name */
#define FOR_EACH(k, count) _Pragma("GCC unroll 4") for (int k = 0; k < (count); k++)

/* Most steps have so few candidates that all stay in registers, with no branch. */
AVX512 INLINE void choose_among_few(pfss_choice *choices, int count, int vectors) {
    __m512 values[2][FEW_VECTORS], top[2];
    __m512i sums[2][FEW_VECTORS], total[2];
    __mmask16 lanes[2][FEW_VECTORS];
    FOR_EACH (k, count) {
        uint64_t in_use = _bzhi_u64(UINT64_MAX, (uint32_t)choices[k].from.count);
        FOR_EACH (v, vectors) {
            lanes[k][v] = (__mmask16)(in_use >> v * LANES);
            values[k][v] = log_odds_from(&choices[k].from, v * LANES, lanes[k][v]);
            top[k] = v > 0 ? _mm512_max_ps(top[k], values[k][v]) : values[k][v];
        }
    }
    FOR_EACH (k, count)
        top[k] = largest_of(top[k]);
    FOR_EACH (v, vectors) {
        FOR_EACH (k, count) {
            sums[k][v] = whole_odds(values[k][v] - top[k], 0, lanes[k][v]);
            _mm512_storeu_si512(choices[k].odds + (ptrdiff_t)v * LANES, sums[k][v]);
        }
    }
    FOR_EACH (v, vectors) {
        FOR_EACH (k, count) {
            __m512i own = running_sums(sums[k][v]);
            __m512i all = _mm512_permutexvar_epi32(_mm512_set1_epi32(LANES - 1), own);
            sums[k][v] = v > 0 ? _mm512_add_epi32(own, total[k]) : own;
            total[k] = v > 0 ? _mm512_add_epi32(all, total[k]) : all;
        }
    }
    FOR_EACH (k, count) {
        __m128i sum = _mm512_castsi512_si128(total[k]);
        __m512i target =
            _mm512_broadcastd_epi32(_mm_cvttpd_epu32(_mm_cvtepu32_pd(sum) * choices[k].unit));
        int32_t chosen = 0;
        FOR_EACH (v, vectors)
            chosen += count_up_to(sums[k][v], target);
        choices[k].pick =
            (pfss_pick){chosen, choices[k].odds[chosen], (uint32_t)_mm_cvtsi128_si32(sum)};
    }
}

/* `most` is the larger count of candidates. Each vector's sum is kept past the odds. */
AVX512 INLINE void choose_among_many(pfss_choice *choices, int count, int32_t most) {
    const int32_t vectors = (most + LANES - 1) / LANES;
    pfss_choice own[2]; /* which no store to the odds can change */
    __m512 top[2];
    int64_t total[2] = {0};
    FOR_EACH (k, count) {
        own[k] = choices[k];
        top[k] = _mm512_set1_ps(-0x1p127F);
    }
    for (int32_t i = 0; i < most; i += LANES) {
        FOR_EACH (k, count) {
            __m512 values = log_odds_from(&own[k].from, i, lanes_in_use(&own[k].from, i));
            top[k] = _mm512_max_ps(top[k], values);
            _mm512_storeu_ps(own[k].odds + i, values);
        }
    }
    FOR_EACH (k, count)
        top[k] = largest_of(top[k]);
    for (int32_t v = 0, i = 0; v < vectors; v++, i += LANES) {
        FOR_EACH (k, count) {
            __m512i whole = whole_odds(_mm512_loadu_ps(own[k].odds + i) - top[k], own[k].from.count,
                                       lanes_in_use(&own[k].from, i));
            _mm512_storeu_si512(own[k].odds + i, whole);
            total[k] += own[k].odds[most + LANES + v] = sum_of(whole);
        }
    }
    int64_t target[2], running[2] = {0}, passed[2] = {0};
    int32_t chosen[2] = {0};
    FOR_EACH (k, count)
        target[k] = (int64_t)(own[k].unit * (double)total[k]);
    for (int32_t v = 0; v + 1 < vectors; v++) {
        FOR_EACH (k, count) {
            int64_t sum = own[k].odds[most + LANES + v];
            int64_t is_passed = -(int64_t)((running[k] += sum) <= target[k]);
            passed[k] += sum & is_passed;
            chosen[k] += LANES & (int32_t)is_passed;
        }
    }
    FOR_EACH (k, count) {
        chosen[k] += count_up_to(running_sums(_mm512_loadu_si512(own[k].odds + chosen[k])),
                                 _mm512_set1_epi32((int)(uint32_t)(target[k] - passed[k])));
        choices[k].pick = (pfss_pick){chosen[k], own[k].odds[chosen[k]], total[k]};
    }
}

AVX512 INLINE void choose_by_size(pfss_choice *choices, int count) {
    int32_t one = choices[0].from.count, other = choices[count - 1].from.count;
    int32_t most = one > other ? one : other;
    if (most <= LANES)
        choose_among_few(choices, count, 1);
    else if (most <= 2 * LANES)
        choose_among_few(choices, count, 2);
    else if (most <= 3 * LANES)
        choose_among_few(choices, count, 3);
    else if (most <= FEW_VECTORS * LANES)
        choose_among_few(choices, count, FEW_VECTORS);
    else
        choose_among_many(choices, count, most);
}

AVX512 static pfss_pick choose_avx512(const pfss_candidates *from, double unit, uint32_t *odds) {
    pfss_choice choice = {.from = *from, .unit = unit};
    choice.odds = odds;
    choose_by_size(&choice, 1);
    return choice.pick;
}

AVX512 static void choose_two_avx512(pfss_choice choices[2]) {
    choose_by_size(choices, 2);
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
