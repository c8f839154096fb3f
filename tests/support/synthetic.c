#include "tests/support/synthetic.h"

#include <criterion/criterion.h>
#include <gsl/gsl_cdf.h>

double synthetic_normal(pfss_rng *rng) {
    return gsl_cdf_ugaussian_Pinv(dsfmt_genrand_open_open(&rng->state));
}

void synthetic_start(synthetic_process *self, double tau, uint64_t seed, uint64_t stream) {
    pfss_rng_seed(&self->rng, seed, stream);
    self->memory = (2 * tau - 1) / (2 * tau + 1);
    self->value = synthetic_normal(&self->rng);
}

double synthetic_next(synthetic_process *self) {
    double fresh = sqrt(1 - self->memory * self->memory) * synthetic_normal(&self->rng);
    self->value = self->memory * self->value + fresh;
    return self->value;
}

synthetic_chains synthetic_open(int32_t sites, int32_t particles) {
    synthetic_chains self = {.point = {.sites = sites,
                                       .particles = particles,
                                       .chains = SYNTHETIC_CHAINS,
                                       .stop = {.ess = 1000, .warmup = PFSS_AUTO},
                                       .keep_samples = 32}};
    for (int i = 0; i < SYNTHETIC_CHAINS; i++) {
        cr_assert_eq(pfss_record_create(&self.point, i, &self.records[i]), PFSS_OK);
        self.sources[i] = (pfss_source){self.records[i], 1, false};
    }
    return self;
}

void synthetic_close(synthetic_chains *self) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        pfss_record_free(self->records[i]);
}

void synthetic_add_value(synthetic_chains *self, int chain, double value) {
    static const int32_t ring[] = {2, 0};
    pfss_measurement measurement = {0};
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        measurement.values[i] = i < PFSS_MONITORED_COUNT ? value : NAN;
    pfss_record_add(self->records[chain], ring, &measurement);
}

void synthetic_add_ring(synthetic_chains *self, int chain, const int32_t *occupations) {
    pfss_measurement measurement = {
        .condensate = pfss_condensate_find(occupations, self->point.sites, self->point.threshold)};
    pfss_record_add(self->records[chain], occupations, &measurement);
}

pfss_estimate synthetic_estimate(const synthetic_chains *self) {
    pfss_estimate all[PFSS_OBSERVABLE_COUNT];
    cr_assert_eq(pfss_estimate_all(&self->point, self->sources, SYNTHETIC_CHAINS, all), PFSS_OK);
    return all[PFSS_WIDTH_CM];
}
