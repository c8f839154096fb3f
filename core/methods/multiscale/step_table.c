#include "core/methods/multiscale/step_table.h"

void pfss_exponentiate_odds(double *ln_odds, int32_t count) {
    double largest = -INFINITY;
    for (int32_t i = 0; i < count; i++)
        largest = fmax(largest, ln_odds[i]);
    for (int32_t i = 0; i < count; i++)
        ln_odds[i] = exp(fmax(ln_odds[i] - largest, -200));
}

static int32_t bin_start(int bin) {
    return (1 << bin) / 2;
}

static int32_t steps_in_bin(int bin) {
    return 1 << bin;
}

void pfss_step_table_init(pfss_step_table *self, const pfss_weights *weights, int32_t largest,
                          double extra_zero) {
    double odds[PFSS_STEP_BINS];
    double total = 0;
    for (int bin = 0; bin < PFSS_STEP_BINS; bin++) {
        int32_t typical = bin_start(bin) + bin_start(bin) / 3;
        odds[bin] = bin_start(bin) > largest
                        ? -(double)INFINITY
                        : pfss_weights_step(weights, typical) + log(steps_in_bin(bin));
    }
    pfss_exponentiate_odds(odds, PFSS_STEP_BINS);
    for (int bin = 0; bin < PFSS_STEP_BINS; bin++)
        total += odds[bin];
    double passed = 0;
    for (int bin = 0; bin < PFSS_STEP_BINS; bin++) {
        double share = (1 - extra_zero) * odds[bin] / total + (bin == 0 ? extra_zero : 0);
        passed += share;
        self->cumulative[bin] = passed;
        self->probability[bin] = share / steps_in_bin(bin);
    }
}

int32_t pfss_step_table_draw(const pfss_step_table *self, pfss_rng *rng) {
    double draw = pfss_rng_unit(rng);
    int bin = 0;
    while (bin + 1 < PFSS_STEP_BINS && draw >= self->cumulative[bin])
        bin++;
    int32_t pick = pfss_rng_below(rng, steps_in_bin(bin));
    return (bin_start(bin) + pick / 2) * (1 - 2 * (pick % 2));
}

double pfss_step_table_probability(const pfss_step_table *self, int32_t step) {
    int bin = 0;
    for (int32_t size = abs(step); size > 0; size /= 2)
        bin++;
    return bin < PFSS_STEP_BINS ? self->probability[bin] : 0;
}
