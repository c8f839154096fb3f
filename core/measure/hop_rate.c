/* Let y be a ring of M - 1 particles, and y + j the same with one more on site j. That site's gain
 * is w(y + j) / w(y), and G(y) is the sum of all sites' gains. Share the weight w(y) out among the
 * rings y + j in proportion to their own weights. Each ring x of M particles then collects
 *
 *     w(x) * (sum over its occupied sites i of 1 / G(x - i)),
 *
 * and all of them together collect Z(N, M - 1). So that sum's average is the hop rate. Equal shares
 * would give the mean of the sites' rates. These shares go to the likely rings instead: as in
 * Bennett's method, the odds of adding a particle temper those of taking one away. */
#include "core/measure/hop_rate.h"

#include <math.h>

#include "core/model/occupied.h"

/* So many sites are worked out once only. Sums are kept in lanes, with or without vectors. */
enum { REMEMBERED = 8192, LANES = 8 };

/* An occupied site and two neighbours on each side. */
typedef struct {
    int32_t far_left, left, here, right, far_right;
} window;

/* The gains of its middle three sites, and their sum with one particle less on the middle one. */
typedef struct {
    double left, here, right, after;
} gains;

double pfss_site_gain(const pfss_weights *weights, int32_t left, int32_t here, int32_t right) {
    double ln_gain = -pfss_weights_ln_rate(weights, left, here + 1, right);
    return exp(fmin(ln_gain, 3 * PFSS_LARGEST_LN_GAIN));
}

/* Factors that are out of range may still cancel in the exponent. */
__attribute__((noinline)) static void compute_gains(const pfss_weights *weights, window at,
                                                    gains *out) {
    int32_t less = at.here - 1;
    *out = (gains){pfss_site_gain(weights, at.far_left, at.left, at.here),
                   pfss_site_gain(weights, at.left, at.here, at.right),
                   pfss_site_gain(weights, at.here, at.right, at.far_right),
                   pfss_site_gain(weights, at.far_left, at.left, less) +
                       pfss_site_gain(weights, at.left, less, at.right) +
                       pfss_site_gain(weights, less, at.right, at.far_right)};
}

__attribute__((always_inline)) static inline gains find_gains(const pfss_weights *weights,
                                                              window at) {
    int64_t outer_left = at.left - at.far_left, outer_right = at.right - at.far_right;
    int64_t to_left = at.here - at.left, to_right = at.here - at.right;
    /* Some bit is high in the whole if it is in any part, so this errs on the safe side only. */
    int64_t steps = llabs(outer_left) | llabs(outer_right) | llabs(to_left) | llabs(to_right);
    if (steps < weights->steps && at.here < weights->size - steps) {
        const double *of_site = weights->site_gain, *of_step = weights->step_gain;
        double left = of_site[at.left] * of_step[outer_left];
        double right = of_site[at.right] * of_step[outer_right];
        gains found = {left * of_step[-to_left],
                       of_site[at.here] * of_step[to_left] * of_step[to_right],
                       right * of_step[-to_right],
                       left * of_step[1 - to_left] + right * of_step[1 - to_right] +
                           of_site[at.here - 1] * of_step[to_left - 1] * of_step[to_right - 1]};
        if (!isnan(found.left + found.here + found.right + found.after))
            return found;
    }
    gains computed;
    compute_gains(weights, at, &computed);
    return computed;
}

/* G(x - site), where `total` is G(x). Only three gains differ between the two. */
static double total_without(const pfss_weights *weights, const int32_t *m, int32_t sites,
                            int32_t site, double total) {
    int32_t less = m[site] - 1;
    if (sites == 2)
        return pfss_site_gain(weights, m[1 - site], less, m[1 - site]) +
               pfss_site_gain(weights, less, m[1 - site], less);
    gains near =
        find_gains(weights, (window){m[(site + sites - 2) % sites], m[(site + sites - 1) % sites],
                                     m[site], m[(site + 1) % sites], m[(site + 2) % sites]});
    double others = total - (near.left + near.here + near.right);
    /* At most three sites have so much of the total around them that the difference cancels. */
    if (others < 0.01 * total) {
        others = 0;
        for (int32_t i = site + 2; i < site + sites - 1; i++)
            others += pfss_site_gain(weights, m[(i - 1) % sites], m[i % sites], m[(i + 1) % sites]);
    }
    return others + near.after;
}

/* Over the occupied sites. An empty site is counted by its right neighbour if that is occupied,
 * else by its left. */
typedef struct {
    double total[LANES], largest[LANES]; /* of the gains, and of the three around one site */
    int32_t counted;                     /* the sites whose gains are in the total */
} gain_sums;

/* Adds the batch's entries from `first` up to `end`, and notes by how much G changes for each. */
static void add_gains(const pfss_weights *weights, const pfss_occupied *batch, int32_t first,
                      int32_t end, gain_sums *restrict sums, double *restrict changes) {
    for (int32_t i = first; i < end; i++) {
        window at = {batch->at[PFSS_FAR_LEFT][i], batch->at[PFSS_LEFT][i], batch->at[PFSS_HERE][i],
                     batch->at[PFSS_RIGHT][i], batch->at[PFSS_FAR_RIGHT][i]};
        gains near = find_gains(weights, at);
        int left = at.left == 0, right = (at.right | at.far_right) == 0, lane = i & (LANES - 1);
        double before = near.left + near.here + near.right;
        sums->total[lane] += near.here + left * near.left + right * near.right;
        sums->largest[lane] = before > sums->largest[lane] ? before : sums->largest[lane];
        sums->counted += 1 + left + right;
        changes[i] = near.after - before;
    }
}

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

/* add_gains for the LANES entries from `i`, in the same operations. False if a table falls short.
 */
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

/* Returns how many entries it has added. */
AVX512 static int32_t add_gains_wide(const pfss_weights *weights, const pfss_occupied *batch,
                                     gain_sums *restrict sums, double *restrict changes) {
    int32_t i = 0;
    for (; i + LANES <= batch->count; i += LANES)
        if (!add_lanes(weights, batch, i, sums, changes))
            add_gains(weights, batch, i, i + LANES, sums, changes);
    return i;
}

#endif

static void add_batch(const pfss_weights *weights, const pfss_occupied *batch, gain_sums *sums,
                      double *changes) {
    int32_t added = 0;
#ifdef AVX512
    if (batch->is_wide && weights->steps >= HELD)
        added = add_gains_wide(weights, batch, sums, changes);
#endif
    add_gains(weights, batch, added, batch->count, sums, changes);
}

static double sum_reciprocals(double total, const double *changes, int32_t count) {
    double sums[2] = {0};
    for (int32_t i = 0; i + 1 < count; i += 2) {
        sums[0] += 1 / (total + changes[i]);
        sums[1] += 1 / (total + changes[i + 1]);
    }
    return sums[0] + sums[1] + (count % 2 ? 1 / (total + changes[count - 1]) : 0);
}

double pfss_hop_rate_estimate(const pfss_weights *weights, const int32_t *occupations,
                              int32_t sites, bool portable) {
    double changes[REMEMBERED + PFSS_BATCH_ROOM];
    gain_sums sums = {0};
    int32_t count = 0, rest = 0;
    pfss_occupied batch;
    pfss_occupied_start(&batch, occupations, sites, 2);
    batch.is_wide &= !portable;
    while (pfss_occupied_next(&batch)) {
        add_batch(weights, &batch, &sums, changes + count);
        if (count + PFSS_BATCH_ROOM <= REMEMBERED) {
            count += batch.count;
            rest = batch.ahead;
        }
    }
    double total = (sites - sums.counted) * pfss_site_gain(weights, 0, 0, 0), largest = 0, sum = 0;
    for (int lane = 0; lane < LANES; lane++) {
        total += sums.total[lane];
        largest = sums.largest[lane] > largest ? sums.largest[lane] : largest;
    }
    if (largest > 0.99 * total || sites == 2) {
        for (int32_t site = 0; site < sites; site++)
            if (occupations[site] > 0)
                sum += 1 / total_without(weights, occupations, sites, site, total);
        return sum;
    }
    sum = sum_reciprocals(total, changes, count);
    for (batch.ahead = rest; pfss_occupied_next(&batch);) {
        add_batch(weights, &batch, &(gain_sums){0}, changes);
        sum += sum_reciprocals(total, changes, batch.count);
    }
    return sum;
}

static double quick_gain(const pfss_weights *weights, int32_t left, int32_t here, int32_t right) {
    double gain = NAN;
    if ((abs(here - left) | abs(here - right)) < weights->steps && here < weights->size - 1)
        gain = weights->site_gain[here] * weights->step_gain[here - left] *
               weights->step_gain[here - right];
    return isnan(gain) ? pfss_site_gain(weights, left, here, right) : gain;
}

/* The gains of the occupied ones among a window's middle sites, with `here` in its middle. */
static double occupied_gains(const pfss_weights *weights, window at, int32_t here) {
    return (at.left > 0 ? quick_gain(weights, at.far_left, at.left, here) : 0) +
           quick_gain(weights, at.left, here, at.right) +
           (at.right > 0 ? quick_gain(weights, here, at.right, at.far_right) : 0);
}

/* The gain of a new cluster of one particle, over all its places. */
static double new_cluster_gain(const pfss_weights *weights, double empty, double open) {
    return open > 1 ? quick_gain(weights, 0, 0, 0) * open * (open - 1) / (empty - 1) : 0;
}

static int32_t entry_at(const pfss_folded *ring, int32_t i) {
    return ring->heights[i < 0 ? i + ring->length : i < ring->length ? i : i - ring->length];
}

/* A folded ring does not know its gaps. So here a particle is only added to an occupied site, or as
 * a new cluster, and only taken away where it could have been added. */
double pfss_hop_rate_of_folded(const pfss_weights *weights, const pfss_folded *ring) {
    const int32_t *m = ring->heights;
    double open = ring->empty - ring->clusters, occupied = 0, sum = 0;
    for (int32_t i = 0; i < ring->length; i++)
        if (m[i] > 0)
            occupied += ring->copies[i] *
                        quick_gain(weights, entry_at(ring, i - 1), m[i], entry_at(ring, i + 1));
    double total = occupied + new_cluster_gain(weights, ring->empty, open);
    for (int32_t i = 0; i < ring->length; i++) {
        if (m[i] == 0)
            continue;
        window at = {entry_at(ring, i - 2), entry_at(ring, i - 1), m[i], entry_at(ring, i + 1),
                     entry_at(ring, i + 2)};
        if (at.here > 1)
            sum += ring->copies[i] / (fmax(total - occupied_gains(weights, at, at.here), 0) +
                                      occupied_gains(weights, at, at.here - 1));
        else if ((at.left | at.right) == 0)
            sum += ring->copies[i] / (fmax(occupied - quick_gain(weights, 0, 1, 0), 0) +
                                      new_cluster_gain(weights, ring->empty + 1, open + 2));
    }
    return sum;
}
