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

/* A site's part in the sum depends on five sites. Most of a gas has one of a few such patterns, all
 * below this height, and each is worked out once. */
enum { LOW_BITS = 2, LOW = 1 << LOW_BITS, PATTERNS = 1 << (5 * LOW_BITS) };
/* So are the factors of a gain, for as long as their slot is not needed for another. */
enum { SLOTS = 64 };
/* Three factors up to e^200 cannot overflow, and neither can a ring's sum of such products. */
static const double LARGEST_LN_FACTOR = 200;

typedef struct {
    int32_t arguments[SLOTS];
    double values[SLOTS]; /* NAN if out of range */
} factors;

typedef struct {
    const pfss_weights *weights;
    const int32_t *occupations;
    int32_t sites;
    factors of_site, of_step;
} ring;

typedef double ln_weight_of(const pfss_weights *weights, int32_t argument);

/* The ratio of the weights at argument + 1 and at argument. */
__attribute__((noinline)) static void learn(factors *known, const pfss_weights *weights,
                                            ln_weight_of *ln_weight, int32_t argument) {
    double change = ln_weight(weights, argument + 1) - ln_weight(weights, argument);
    known->arguments[(uint32_t)argument % SLOTS] = argument;
    known->values[(uint32_t)argument % SLOTS] =
        fabs(change) < LARGEST_LN_FACTOR ? exp(change) : (double)NAN;
}

static inline double factor(factors *known, const pfss_weights *weights, ln_weight_of *ln_weight,
                            int32_t argument) {
    if (known->arguments[(uint32_t)argument % SLOTS] != argument)
        learn(known, weights, ln_weight, argument);
    return known->values[(uint32_t)argument % SLOTS];
}

/* Factors that are out of range may still cancel in the exponent. */
__attribute__((noinline)) static double extreme_gain(const ring *self, int32_t left, int32_t here,
                                                     int32_t right) {
    double ln_gain = -pfss_weights_ln_rate(self->weights, left, here + 1, right);
    return exp(fmin(ln_gain, 3 * LARGEST_LN_FACTOR));
}

__attribute__((always_inline)) static inline double gain(ring *self, int32_t left, int32_t here,
                                                         int32_t right) {
    const pfss_weights *weights = self->weights;
    double product = factor(&self->of_site, weights, pfss_weights_site, here) *
                     (factor(&self->of_step, weights, pfss_weights_step, here - left) *
                      factor(&self->of_step, weights, pfss_weights_step, here - right));
    return isnan(product) ? extreme_gain(self, left, here, right) : product;
}

/* For sites from -N to 2N - 1. */
static inline int32_t at(const ring *self, int32_t site) {
    return self->occupations[site < 0 ? site + self->sites
                                      : site - (site < self->sites ? 0 : self->sites)];
}

static inline double gain_at(ring *self, int32_t site) {
    return gain(self, at(self, site - 1), at(self, site), at(self, site + 1));
}

/* 1 / G(x - site), where `total` is G(x). Only three gains differ between the two. */
static double part_of(ring *self, int32_t site, double total) {
    int32_t less = at(self, site) - 1;
    int32_t left = at(self, site - 1);
    int32_t right = at(self, site + 1);
    if (less < 0)
        return 0;
    if (self->sites == 2)
        return 1 / (gain(self, left, less, left) + gain(self, less, left, less));
    int32_t far_left = at(self, site - 2);
    int32_t far_right = at(self, site + 2);
    double others =
        total - (gain(self, far_left, left, less + 1) + gain(self, left, less + 1, right) +
                 gain(self, less + 1, right, far_right));
    /* At most three sites have so much of the total around them that the difference cancels. */
    if (others < 0.01 * total) {
        others = 0;
        for (int32_t i = site + 2; i < site + self->sites - 1; i++)
            others += gain_at(self, i);
    }
    return 1 / (others + gain(self, far_left, left, less) + gain(self, left, less, right) +
                gain(self, less, right, far_right));
}

/* Slides along the ring, two sites ahead of the one in question. */
typedef struct {
    uint32_t pattern;
    int32_t low_sites; /* in a row, up to the newest */
} window;

/* Returns whether all five sites are low. */
static inline bool slide(window *self, int32_t newest) {
    self->pattern = (self->pattern << LOW_BITS | ((uint32_t)newest % LOW)) % PATTERNS;
    self->low_sites = newest < LOW ? self->low_sites + 1 : 0;
    return self->low_sites >= 5;
}

double pfss_hop_rate_estimate(const pfss_weights *weights, const int32_t *occupations,
                              int32_t sites) {
    ring self = {.weights = weights, .occupations = occupations, .sites = sites};
    /* Every slot begins with the argument 0, which is looked for in the first alone. */
    learn(&self.of_site, weights, pfss_weights_site, 0);
    learn(&self.of_step, weights, pfss_weights_step, 0);
    window opening = {0};
    for (int32_t i = -2; i < 2; i++)
        slide(&opening, at(&self, i));

    int32_t counts[PATTERNS] = {0};
    struct {
        int32_t site;
        uint32_t pattern;
    } firsts[PATTERNS];
    int32_t found = 0;
    double total = 0;
    window view = opening;
    for (int32_t i = 0; i < sites; i++) {
        if (!slide(&view, at(&self, i + 2))) {
            total += gain_at(&self, i);
        } else if (counts[view.pattern]++ == 0) {
            firsts[found].site = i;
            firsts[found++].pattern = view.pattern;
        }
    }
    for (int32_t k = 0; k < found; k++)
        total += counts[firsts[k].pattern] * gain_at(&self, firsts[k].site);

    double sum = 0;
    for (int32_t k = 0; k < found; k++)
        sum += counts[firsts[k].pattern] * part_of(&self, firsts[k].site, total);
    view = opening;
    for (int32_t i = 0; i < sites; i++)
        if (!slide(&view, at(&self, i + 2)))
            sum += part_of(&self, i, total);
    return sum;
}
