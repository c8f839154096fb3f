#include "tests/support/enumerate.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const int32_t *enumeration_state(const enumeration *self, int32_t index) {
    return self->occupations + (size_t)index * (size_t)self->sites;
}

static void next_state(int32_t *state, int32_t sites) {
    int32_t last = sites - 1;
    while (state[last] == 0)
        last--;
    int32_t rest = state[last] - 1;
    state[last] = 0;
    state[last - 1]++;
    state[sites - 1] = rest;
}

/* Straight from the model, so that it shares nothing with the samplers' tables. */
static double ln_weight(const pfss_model *model, const int32_t *state, int32_t sites) {
    double sum = 0;
    for (int32_t i = 0; i < sites; i++)
        sum += pfss_model_ln_p(model, state[i]) +
               pfss_model_ln_k(model, abs(state[i] - state[(i + 1) % sites]));
    return sum;
}

static void weigh_states(enumeration *self) {
    double largest = -INFINITY;
    double sum = 0;
    for (int32_t k = 0; k < self->count; k++) {
        self->probability[k] = ln_weight(&self->model, enumeration_state(self, k), self->sites);
        largest = fmax(largest, self->probability[k]);
    }
    for (int32_t k = 0; k < self->count; k++) {
        self->probability[k] = exp(self->probability[k] - largest);
        sum += self->probability[k];
    }
    self->ln_z = largest + log(sum);
    for (int32_t k = 0; k < self->count; k++)
        self->probability[k] /= sum;
}

enumeration enumerate_ring(const pfss_model *model, int32_t sites, int32_t particles) {
    enumeration self = {.model = *model, .sites = sites, .particles = particles};
    self.count =
        (int32_t)lround(gsl_sf_choose((unsigned)(particles + sites - 1), (unsigned)(sites - 1)));
    self.occupations = calloc((size_t)self.count * (size_t)sites, sizeof *self.occupations);
    self.probability = calloc((size_t)self.count, sizeof *self.probability);
    if (!self.occupations || !self.probability)
        abort();
    int32_t *state = self.occupations;
    state[sites - 1] = particles;
    for (int32_t k = 1; k < self.count; k++) {
        memcpy(state + sites, state, (size_t)sites * sizeof *state);
        state += sites;
        next_state(state, sites);
    }
    weigh_states(&self);
    return self;
}

void enumeration_free(enumeration *self) {
    free(self->occupations);
    free(self->probability);
}

int32_t enumeration_index(const enumeration *self, const int32_t *occupations) {
    int32_t low = 0;
    int32_t high = self->count;
    while (low < high) {
        int32_t middle = low + (high - low) / 2;
        const int32_t *state = enumeration_state(self, middle);
        int32_t site = 0;
        while (site < self->sites && state[site] == occupations[site])
            site++;
        if (site == self->sites)
            return middle;
        if (state[site] < occupations[site])
            low = middle + 1;
        else
            high = middle;
    }
    return -1;
}

/* A mean whose weights are held in units of the largest so far, so that none underflows. */
typedef struct {
    double ln_unit, weight, sum;
} running_mean;

static void add_to_mean(running_mean *self, double ln_weight, double value) {
    if (self->weight == 0 || ln_weight > self->ln_unit) {
        double shrink = self->weight == 0 ? 0 : exp(self->ln_unit - ln_weight);
        *self = (running_mean){ln_weight, self->weight * shrink, self->sum * shrink};
    }
    double weight = exp(ln_weight - self->ln_unit);
    self->weight += weight;
    self->sum += weight * value;
}

void enumeration_means(const enumeration *self, int32_t threshold,
                       double out[PFSS_OBSERVABLE_COUNT]) {
    pfss_weights weights;
    if (pfss_weights_init(&weights, &self->model, self->particles) != PFSS_OK)
        abort();
    running_mean means[PFSS_OBSERVABLE_COUNT] = {0};
    for (int32_t k = 0; k < self->count; k++) {
        pfss_measurement measured;
        pfss_measure(&weights, enumeration_state(self, k), self->sites, threshold, &measured);
        /* A test may have changed the probabilities. Those that underflow go by their weights. */
        double ln_share = self->probability[k] > DBL_MIN
                              ? log(self->probability[k])
                              : fmin(measured.values[PFSS_LOG_WEIGHT] - self->ln_z, log(DBL_MIN));
        for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
            if (!isnan(measured.values[i]))
                add_to_mean(&means[i], ln_share, measured.values[i]);
    }
    pfss_weights_free(&weights);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        out[i] = means[i].sum / means[i].weight;
    out[PFSS_HOP_RATE] = 0;
    if (self->particles > 0) {
        enumeration less = enumerate_ring(&self->model, self->sites, self->particles - 1);
        out[PFSS_HOP_RATE] = exp(less.ln_z - self->ln_z);
        enumeration_free(&less);
    }
}

double enumeration_mean(const enumeration *self, pfss_observable observable, int32_t threshold) {
    double means[PFSS_OBSERVABLE_COUNT];
    enumeration_means(self, threshold, means);
    return means[observable];
}

/* States that are expected too seldom are pooled with those that follow. */
double chi_square_p_value(const double *counts, const double *probability, int32_t states) {
    double chi_square = 0;
    double seen = 0;
    double expected = 0;
    double draws = 0;
    for (int32_t k = 0; k < states; k++)
        draws += counts[k];
    double left = draws;
    int cells = 0;
    for (int32_t k = 0; k < states; k++) {
        seen += counts[k];
        expected += draws * probability[k];
        left -= draws * probability[k];
        if ((expected < 20 || left < 20) && k + 1 < states)
            continue;
        chi_square += (seen - expected) * (seen - expected) / expected;
        seen = expected = 0;
        cells++;
    }
    if (cells < 2)
        abort();
    return gsl_cdf_chisq_Q(chi_square, cells - 1);
}
