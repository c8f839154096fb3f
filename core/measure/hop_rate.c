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

#include "core/measure/hop_rate_parts.h"

/* So many sites are worked out once only. */
enum { REMEMBERED = 8192 };

/* The gains of a window's middle three sites, and their sum with one particle less on the middle
 * one. */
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

static void add_batch(const pfss_weights *weights, const pfss_occupied *batch, gain_sums *sums,
                      double *changes) {
    int32_t added = 0;
#if defined(__x86_64__) && defined(__GNUC__)
    for (; batch->is_wide && weights->steps >= 2 * LANES; added += LANES) {
        added = pfss_add_gains_avx512(weights, batch, added, sums, changes);
        if (added + LANES > batch->count)
            break;
        add_gains(weights, batch, added, added + LANES, sums, changes);
    }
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
