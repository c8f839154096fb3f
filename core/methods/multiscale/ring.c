#include "core/methods/multiscale/ring.h"

#include <string.h>

pfss_status pfss_ring_init(pfss_ring *self, const pfss_model *model, int32_t sites,
                           int32_t particles, int32_t largest_tabulated) {
    *self = (pfss_ring){.sites = sites, .particles = particles};
    self->kernels = pfss_fastest_kernels();
    self->occupations = calloc((size_t)sites + 1, sizeof *self->occupations);
    self->spare = calloc((size_t)sites + 1, sizeof *self->spare);
    if (!self->occupations || !self->spare)
        return PFSS_ERR_NO_MEMORY;
    return pfss_weights_init(&self->weights, model, largest_tabulated);
}

void pfss_ring_free(pfss_ring *self) {
    pfss_weights_free(&self->weights);
    free(self->occupations);
    free(self->spare);
}

void pfss_ring_reweigh(pfss_ring *self) {
    self->ln_weight = pfss_weights_ring(&self->weights, self->occupations, self->sites);
}

void pfss_ring_serialize(pfss_ring *self, pfss_serializer *serializer) {
    pfss_rng_serialize(&self->rng, serializer);
    pfss_serialize_reals(serializer, &self->ln_weight, 1);
    pfss_serialize_ring(serializer, self->occupations, self->sites, self->particles);
}

static void adopt_spare(pfss_ring *self) {
    int32_t *old = self->occupations;
    self->occupations = self->spare;
    self->spare = old;
    self->occupations[self->sites] = self->occupations[0];
    self->work += 20 + self->sites / 8;
}

void pfss_ring_turn(pfss_ring *self, int32_t origin) {
    size_t head = (size_t)(self->sites - origin);
    memcpy(self->spare, self->occupations + origin, head * sizeof *self->spare);
    memcpy(self->spare + head, self->occupations, (size_t)origin * sizeof *self->spare);
    adopt_spare(self);
}

void pfss_ring_flip(pfss_ring *self) {
    if (pfss_rng_coin(&self->rng))
        return;
    const int32_t *restrict from = self->occupations;
    int32_t *restrict to = self->spare;
    int32_t sites = self->sites;
    for (int32_t i = 0; i < sites; i++)
        to[i] = from[sites - 1 - i];
    adopt_spare(self);
}

static int32_t site_of_particle(const pfss_ring *self, int32_t particle) {
    enum { STRIDE = 32 }; /* summed at once, which the compiler vectorises */
    int32_t site = 0;
    for (; site + STRIDE <= self->sites; site += STRIDE) {
        int32_t mass = 0;
        for (int32_t i = 0; i < STRIDE; i++)
            mass += self->occupations[site + i];
        if (particle < mass)
            break;
        particle -= mass;
    }
    while (particle >= self->occupations[site])
        particle -= self->occupations[site++];
    return site;
}

int32_t pfss_ring_mark(pfss_ring *self, int32_t level, pfss_run *run) {
    if (self->particles == 0)
        return -1;
    int32_t held = site_of_particle(self, pfss_rng_below(&self->rng, self->particles));
    int32_t origin = held;
    self->work += 20 + self->sites / 8;
    do {
        if (self->occupations[origin] <= level)
            break;
        origin = (origin > 0 ? origin : self->sites) - 1;
    } while (origin != held);
    if (origin == held)
        return -1;

    pfss_ring_turn(self, origin);
    pfss_run found = {.level = level};
    while (self->occupations[found.length + 1] > level)
        found.mass += self->occupations[++found.length];
    self->work += found.length;
    *run = found;
    return origin;
}
