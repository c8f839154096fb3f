#include "core/steady/proposals.h"

#include <gsl/gsl_randist.h>

/* Odds are kept above e^-200 of the largest, so that products of three stay in range. */
static void exponentiate(double *ln_odds, int32_t count) {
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
    exponentiate(odds, PFSS_STEP_BINS);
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

/* Multiplies each site factor by the weight of the gas that would follow it: the transfer matrix's
 * leading eigenvector. A few dozen power steps from an empty site find the gas's own, before the
 * condensate that a supersaturated gas would in the end prefer can take over. */
static void look_ahead(const double *bond, double *site, int32_t states) {
    enum { STEPS = 48 };
    double ahead[PFSS_MAX_GAS_STATES] = {1};
    for (int step = 0; step < STEPS; step++) {
        double next[PFSS_MAX_GAS_STATES] = {0};
        double largest = 0;
        for (int32_t n = 0; n < states; n++)
            for (int32_t m = 0; m < states; m++)
                next[m] += bond[abs(m - n)] * (site[n] * ahead[n]);
        for (int32_t m = 0; m < states; m++)
            largest = fmax(largest, next[m]);
        for (int32_t m = 0; m < states; m++)
            ahead[m] = fmax(next[m] / largest, 1e-80);
    }
    for (int32_t n = 0; n < states; n++)
        site[n] *= ahead[n];
}

static pfss_status fill_row(pfss_gas_table *self, const pfss_weights *weights, int32_t previous,
                            const double *bond, const double *site) {
    pfss_gas_entry *row = self->entries + (ptrdiff_t)previous * self->states;
    bool far = previous == self->states;
    double odds[PFSS_MAX_GAS_STATES];
    double total = 0;
    for (int32_t n = 0; n < self->states; n++) {
        odds[n] = far ? site[n] : bond[abs(previous - n)] * site[n];
        total += odds[n];
    }
    gsl_ran_discrete_t *walker = gsl_ran_discrete_preproc((size_t)self->states, odds);
    if (!walker)
        return PFSS_ERR_NO_MEMORY;
    for (int32_t n = 0; n < self->states; n++) {
        double ln_bond = far ? 0 : pfss_weights_bond(weights, previous, n);
        row[n] = (pfss_gas_entry){ln_bond + pfss_weights_site(weights, n), log(odds[n] / total),
                                  (int32_t)walker->A[n], walker->F[n]};
    }
    gsl_ran_discrete_free(walker);
    return PFSS_OK;
}

pfss_status pfss_gas_table_init(pfss_gas_table *self, const pfss_weights *weights, int32_t states,
                                double ln_fugacity) {
    double bond[PFSS_MAX_GAS_STATES] = {0};
    double site[PFSS_MAX_GAS_STATES] = {0};
    self->states = states;
    self->entries = malloc((size_t)(states + 1) * (size_t)states * sizeof *self->entries);
    if (!self->entries)
        return PFSS_ERR_NO_MEMORY;
    for (int32_t n = 0; n < states; n++) {
        bond[n] = pfss_weights_step(weights, n);
        site[n] = pfss_weights_site(weights, n) + (isfinite(ln_fugacity) ? ln_fugacity * n : 0);
    }
    exponentiate(bond, states);
    exponentiate(site, states);
    look_ahead(bond, site, states);
    pfss_status status = PFSS_OK;
    for (int32_t previous = 0; previous <= states && status == PFSS_OK; previous++)
        status = fill_row(self, weights, previous, bond, site);
    return status;
}

void pfss_gas_table_free(pfss_gas_table *self) {
    free(self->entries);
    self->entries = NULL;
}
