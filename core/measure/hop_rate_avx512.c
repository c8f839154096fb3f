#include "core/measure/hop_rate_parts.h"

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

#define AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,popcnt")))

/* Two registers hold so many entries of a table. */
enum { HELD = 2 * LANES };

typedef int64_t whole_lanes __attribute__((vector_size(LANES * sizeof(int64_t))));

/* With `is_near`, every index lies among the HELD from `lowest`, and no load waits for it. */
AVX512 static inline __m512d look_up(const double *table, whole_lanes index, int64_t lowest,
                                     bool is_near) {
    if (!is_near)
        return (__m512d){table[index[0]], table[index[1]], table[index[2]], table[index[3]],
                         table[index[4]], table[index[5]], table[index[6]], table[index[7]]};
    return _mm512_permutex2var_pd(_mm512_loadu_pd(table + lowest), (__m512i)(index - lowest),
                                  _mm512_loadu_pd(table + lowest + LANES));
}

AVX512 static inline whole_lanes load_lanes(const int32_t *from) {
    return (whole_lanes)_mm512_cvtepi32_epi64(_mm256_loadu_si256((const __m256i *)from));
}

AVX512 static inline __mmask8 lanes_below(whole_lanes values, int64_t limit) {
    return _mm512_cmplt_epi64_mask((__m512i)values, _mm512_set1_epi64(limit));
}

AVX512 static inline whole_lanes magnitude(whole_lanes values) {
    return (whole_lanes)_mm512_abs_epi64((__m512i)values);
}

/* Adds the LANES entries from `i`. False if a table falls short. */
AVX512 static inline bool add_lanes(const pfss_weights *weights, const pfss_occupied *batch,
                                    int32_t i, gain_sums *sums, double *changes) {
    whole_lanes left = load_lanes(&batch->at[PFSS_LEFT][i]),
                here = load_lanes(&batch->at[PFSS_HERE][i]);
    whole_lanes right = load_lanes(&batch->at[PFSS_RIGHT][i]),
                far_right = load_lanes(&batch->at[PFSS_FAR_RIGHT][i]);
    whole_lanes outer_left = left - load_lanes(&batch->at[PFSS_FAR_LEFT][i]),
                outer_right = right - far_right;
    whole_lanes to_left = here - left, to_right = here - right;
    whole_lanes steps =
        magnitude(outer_left) | magnitude(outer_right) | magnitude(to_left) | magnitude(to_right);
    if ((lanes_below(steps, weights->steps) & lanes_below(here + steps, weights->size)) != 0xff)
        return false;
    bool low = lanes_below(left | here | right, HELD) == 0xff,
         level = lanes_below(steps, LANES) == 0xff;
    const double *of_site = weights->site_gain, *of_step = weights->step_gain;
    __m512d on_left = look_up(of_site, left, 0, low) * look_up(of_step, outer_left, -LANES, level);
    __m512d on_right =
        look_up(of_site, right, 0, low) * look_up(of_step, outer_right, -LANES, level);
    __m512d of_left = on_left * look_up(of_step, -to_left, -LANES, level);
    __m512d of_right = on_right * look_up(of_step, -to_right, -LANES, level);
    __m512d own = look_up(of_site, here, 0, low) * look_up(of_step, to_left, -LANES, level) *
                  look_up(of_step, to_right, -LANES, level);
    __m512d after = on_left * look_up(of_step + 1, -to_left, -LANES, level) +
                    on_right * look_up(of_step + 1, -to_right, -LANES, level) +
                    look_up(of_site, here - 1, 0, low) *
                        look_up(of_step - 1, to_left, -LANES, level) *
                        look_up(of_step - 1, to_right, -LANES, level);
    __m512d before = of_left + own + of_right;
    if (_mm512_cmp_pd_mask(before, after, _CMP_UNORD_Q))
        return false;
    __mmask8 with_left = lanes_below(left, 1), with_right = lanes_below(right | far_right, 1);
    own = _mm512_mask_add_pd(own, with_left, own, of_left);
    own = _mm512_mask_add_pd(own, with_right, own, of_right);
    _mm512_storeu_pd(sums->total, _mm512_loadu_pd(sums->total) + own);
    _mm512_storeu_pd(sums->largest, _mm512_max_pd(before, _mm512_loadu_pd(sums->largest)));
    sums->counted += LANES + __builtin_popcount(with_left) + __builtin_popcount(with_right);
    _mm512_storeu_pd(changes + i, after - before);
    return true;
}

AVX512 int32_t pfss_add_gains_avx512(const pfss_weights *weights, const pfss_occupied *batch,
                                     int32_t first, gain_sums *restrict sums,
                                     double *restrict changes) {
    while (first + LANES <= batch->count && add_lanes(weights, batch, first, sums, changes))
        first += LANES;
    return first;
}

#endif
