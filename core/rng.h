/* Random numbers from dSFMT. */
#ifndef PFSS_CORE_RNG_H
#define PFSS_CORE_RNG_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* Must match the library that is linked. */
#define DSFMT_MEXP 19937
#include <dSFMT.h>

#include "core/serializer.h"

typedef struct {
    _Alignas(16) dsfmt_t state;
} pfss_rng;

/* Each (seed, stream) pair keys the whole state, so neighbouring seeds share nothing. */
void pfss_rng_seed(pfss_rng *self, uint64_t seed, uint64_t stream);
void pfss_rng_serialize(pfss_rng *self, pfss_serializer *serializer);

/* Uniform on [0, 1). */
static inline double pfss_rng_unit(pfss_rng *self) {
    return dsfmt_genrand_close_open(&self->state);
}

/* Uniform on 0 .. count - 1, to one part in 2^52 / count. */
static inline int32_t pfss_rng_below(pfss_rng *self, int32_t count) {
    return (int32_t)(pfss_rng_unit(self) * count);
}

static inline bool pfss_rng_coin(pfss_rng *self) {
    return pfss_rng_unit(self) < 0.5;
}

/* Exponential with mean 1. */
static inline double pfss_rng_exponential(pfss_rng *self) {
    return -log(dsfmt_genrand_open_close(&self->state));
}

/* True with probability min(1, e^ln_ratio). Taylor bounds settle most draws without exp(). */
static inline bool pfss_rng_accept(pfss_rng *self, double ln_ratio) {
    if (ln_ratio >= 0)
        return true;
    double draw = dsfmt_genrand_open_close(&self->state);
    double x = -ln_ratio;
    if (draw * (1 + x * (1 + x * (0.5 + x * (1.0 / 6)))) > 1)
        return false;
    return draw < 1 - x * (1 - x * (0.5 - x * (1.0 / 6))) || draw <= exp(ln_ratio);
}

#endif
