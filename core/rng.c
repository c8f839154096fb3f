#include "core/rng.h"

void pfss_rng_seed(pfss_rng *self, uint64_t seed, uint64_t stream) {
    uint32_t key[] = {(uint32_t)seed, (uint32_t)(seed >> 32), (uint32_t)stream,
                      (uint32_t)(stream >> 32)};
    dsfmt_init_by_array(&self->state, key, sizeof key / sizeof *key);
}

void pfss_rng_serialize(pfss_rng *self, pfss_serializer *serializer) {
    for (int i = 0; i <= DSFMT_N; i++)
        pfss_serialize_words(serializer, self->state.status[i].u, 2);
    pfss_serialize_bounded(serializer, &self->state.idx, 0, DSFMT_N64);
    /* The state is handed out as doubles in [1, 2); any other exponent would index out of range. */
    for (int i = 0; i < DSFMT_N64; i++)
        pfss_serializer_require(serializer, self->state.status[i / 2].u[i % 2] >> 52 == 0x3ff);
}
