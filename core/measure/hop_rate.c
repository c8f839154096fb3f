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

/* So many sites are worked out once only. */
enum { REMEMBERED = 4096 };

/* An occupied site and two neighbours on each side. */
typedef struct {
    int32_t far_left, left, here, right, far_right;
} window;

/* The gains of its middle three sites, and their sum with one particle less on the middle one. */
typedef struct {
    double left, here, right, after;
} gains;

static inline window look_at(const int32_t *m, int32_t sites, int32_t site) {
    if (site >= 2 && site + 2 < sites)
        return (window){m[site - 2], m[site - 1], m[site], m[site + 1], m[site + 2]};
    return (window){m[(site + sites - 2) % sites], m[(site + sites - 1) % sites], m[site],
                    m[(site + 1) % sites], m[(site + 2) % sites]};
}

static double gain(const pfss_weights *weights, int32_t left, int32_t here, int32_t right) {
    double ln_gain = -pfss_weights_ln_rate(weights, left, here + 1, right);
    return exp(fmin(ln_gain, 3 * PFSS_LARGEST_LN_GAIN));
}

/* Factors that are out of range may still cancel in the exponent. */
__attribute__((noinline)) static void compute_gains(const pfss_weights *weights, const int32_t *m,
                                                    int32_t sites, int32_t site, gains *out) {
    window at = look_at(m, sites, site);
    int32_t less = at.here - 1;
    *out = (gains){
        gain(weights, at.far_left, at.left, at.here), gain(weights, at.left, at.here, at.right),
        gain(weights, at.here, at.right, at.far_right),
        gain(weights, at.far_left, at.left, less) + gain(weights, at.left, less, at.right) +
            gain(weights, less, at.right, at.far_right)};
}

__attribute__((always_inline)) static inline gains
find_gains(const pfss_weights *weights, const int32_t *m, int32_t sites, int32_t site) {
    window at = look_at(m, sites, site);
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
    compute_gains(weights, m, sites, site, &computed);
    return computed;
}

/* G(x - site), where `total` is G(x). Only three gains differ between the two. */
static double total_without(const pfss_weights *weights, const int32_t *m, int32_t sites,
                            int32_t site, double total) {
    int32_t less = m[site] - 1;
    if (sites == 2)
        return gain(weights, m[1 - site], less, m[1 - site]) +
               gain(weights, less, m[1 - site], less);
    gains near = find_gains(weights, m, sites, site);
    double others = total - (near.left + near.here + near.right);
    /* At most three sites have so much of the total around them that the difference cancels. */
    if (others < 0.01 * total) {
        others = 0;
        for (int32_t i = site + 2; i < site + sites - 1; i++)
            others += gain(weights, m[(i - 1) % sites], m[i % sites], m[(i + 1) % sites]);
    }
    return others + near.after;
}

double pfss_hop_rate_estimate(const pfss_weights *weights, const int32_t *occupations,
                              int32_t sites) {
    /* An empty site is counted by its right neighbour if that is occupied, else by its left. */
    double changes[REMEMBERED], total = 0, largest = 0;
    int32_t in_the_open = sites, count = 0, rest = 0;
    PFSS_FOR_OCCUPIED (next, occupations, sites) {
        window at = look_at(occupations, sites, next.site);
        gains near = find_gains(weights, occupations, sites, next.site);
        int left = at.left == 0, right = (at.right | at.far_right) == 0;
        double before = near.left + near.here + near.right;
        total += near.here + left * near.left + right * near.right;
        largest = before > largest ? before : largest;
        in_the_open -= 1 + left + right;
        if (count < REMEMBERED) {
            changes[count++] = near.after - before;
            rest = next.site + 1;
        }
    }
    total += in_the_open * gain(weights, 0, 0, 0);
    if (largest > 0.99 * total || sites == 2)
        count = rest = 0;

    double sum = 0;
    for (int32_t i = 0; i < count; i++)
        sum += 1 / (total + changes[i]);
    PFSS_FOR_OCCUPIED (next, occupations + rest, count < REMEMBERED && rest > 0 ? 0 : sites - rest)
        sum += 1 / total_without(weights, occupations, sites, rest + next.site, total);
    return sum;
}
