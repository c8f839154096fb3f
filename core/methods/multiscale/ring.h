/* The configuration that the samplers move, with its weights and random numbers.
 *
 * Marks. A move that needs to know where the condensate is works on a marked run: a particle is
 * drawn at random, and the run of sites above some level that holds it is marked. Configuration
 * and mark together then have the weight
 *
 *     weight(configuration) * mass(run) / M,
 *
 * and a move that keeps this joint distribution keeps the steady state. It must leave the marked
 * run a run (its sites above the level, its two neighbours not), and take the factor
 * mass' / mass where it changes the run's mass. Which run is the heaviest never matters, so ties,
 * several condensates and no condensate are no special cases. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_RING_H
#define PFSS_CORE_METHODS_MULTISCALE_RING_H

#include "core/methods/multiscale/kernels.h"
#include "core/rng.h"

typedef struct {
    pfss_rng rng;
    pfss_weights weights;
    const pfss_kernels *kernels;
    int32_t sites, particles;
    int32_t *occupations; /* one longer than the ring: see pfss_ring_turn */
    int32_t *spare;       /* scratch of the same size */
    double ln_weight;     /* kept up by every move, which lets tests check each price */
    int64_t work;         /* counted effort, in about nanoseconds: tuning may not read a clock */
} pfss_ring;

/* Sites 1 .. length. Moves on it leave site 0, and so its copy at the end, alone. */
typedef struct {
    int32_t level, length, mass;
} pfss_run;

/* Starts empty: fill `occupations`, then call pfss_ring_reweigh. */
pfss_status pfss_ring_init(pfss_ring *self, const pfss_model *model, int32_t sites,
                           int32_t particles, int32_t largest_tabulated);
void pfss_ring_free(pfss_ring *self);
void pfss_ring_reweigh(pfss_ring *self);
void pfss_ring_serialize(pfss_ring *self, pfss_serializer *serializer);

/* Rotates the ring so that site `origin` becomes site 0, and copies site 0 past the end. A hop can
 * outdate that copy, so a move that reads it must come after a turn. */
void pfss_ring_turn(pfss_ring *self, int32_t origin);
/* Mirrors the ring, or not, on the toss of a coin. */
void pfss_ring_flip(pfss_ring *self);

/* Marks a run, and turns the ring to bring it to site 1. Returns the `origin` of that turn, or -1
 * if the particle's site is not above the level or the run fills the ring. */
int32_t pfss_ring_mark(pfss_ring *self, int32_t level, pfss_run *run);

/* Adds `shift` to one site, and returns the change in ln weight. */
static inline double pfss_ring_change_site(pfss_ring *self, int32_t site, int32_t shift) {
    const pfss_weights *weights = &self->weights;
    int32_t left = self->occupations[site > 0 ? site - 1 : self->sites - 1];
    int32_t right = self->occupations[site + 1 < self->sites ? site + 1 : 0];
    int32_t before = self->occupations[site];
    int32_t after = before + shift;
    self->occupations[site] = after;
    return (pfss_weights_site(weights, after) - pfss_weights_site(weights, before)) +
           ((pfss_weights_bond(weights, after, left) - pfss_weights_bond(weights, before, left)) +
            (pfss_weights_bond(weights, after, right) - pfss_weights_bond(weights, before, right)));
}

/* A Metropolis step that sends `amount` particles from `source` to any other site. The sites change
 * one after the other, which prices shared bonds correctly. */
static inline bool pfss_ring_try_hop(pfss_ring *self, int32_t source, int32_t amount) {
    int32_t target = pfss_rng_below(&self->rng, self->sites - 1);
    target += target >= source;
    double change = pfss_ring_change_site(self, source, -amount);
    change += pfss_ring_change_site(self, target, amount);
    if (pfss_rng_accept(&self->rng, change)) {
        self->ln_weight += change;
        return true;
    }
    self->occupations[source] += amount;
    self->occupations[target] -= amount;
    return false;
}

#endif
