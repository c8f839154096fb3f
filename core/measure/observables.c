#include "core/measure/observables.h"

#include <math.h>

#include "core/measure/hop_rate.h"
#include "core/model/occupied.h"

/* One configuration, with what several observables need of it. */
typedef struct {
    const pfss_weights *weights;
    const int32_t *occupations; /* NULL if it is folded */
    const pfss_folded *folded;
    int32_t sites, particles, largest, empty;
    pfss_condensate condensate;
} configuration;

static double width_cm(const configuration *ring) {
    return ring->condensate.width;
}

static double extension(const configuration *ring) {
    return ring->condensate.length;
}

static double condensate_mass(const configuration *ring) {
    return ring->condensate.mass;
}

static double condensate_fraction(const configuration *ring) {
    return (double)ring->condensate.mass / ring->particles;
}

static double log_weight(const configuration *ring) {
    return ring->folded ? pfss_folded_ln_weight(ring->folded, ring->weights)
                        : pfss_weights_ring(ring->weights, ring->occupations, ring->sites);
}

static double max_occupation(const configuration *ring) {
    return ring->largest;
}

static double empty_fraction(const configuration *ring) {
    return (double)ring->empty / ring->sites;
}

static double gas_density(const configuration *ring) {
    int32_t outside = ring->sites - ring->condensate.length;
    return outside > 0 ? (double)(ring->particles - ring->condensate.mass) / outside : (double)NAN;
}

static double hop_rate(const configuration *ring) {
    return ring->folded
               ? pfss_hop_rate_of_folded(ring->weights, ring->folded)
               : pfss_hop_rate_estimate(ring->weights, ring->occupations, ring->sites, false);
}

/* What the size of an observable's least step may depend on. */
typedef struct {
    const pfss_model *model;
    int32_t sites, particles;
    double mean, extension;
} step_context;

static double one(const step_context *at) {
    (void)at;
    return 1;
}

static double half_a_site(const step_context *at) {
    return one(at) / 2;
}

static double one_of_the_particles(const step_context *at) {
    return 1.0 / at->particles;
}

static double one_in_the_ring(const step_context *at) {
    return 1.0 / at->sites;
}

/* The gas has only the sites that the condensate leaves. */
static double one_in_the_gas(const step_context *at) {
    return 1 / fmax(at->sites - at->extension, 1);
}

/* A state that a run of about 1000 samples misses lies this far down, as it has some N^2 images. */
static double one_rare_state(const step_context *at) {
    return log(1000.0 * at->sites * at->sites);
}

static double one_site_s_rate(const step_context *at) {
    return at->mean / at->sites;
}

#define NAME(ID, name, measure, step) name,
const char *const pfss_observable_names[PFSS_OBSERVABLE_COUNT] = {PFSS_OBSERVABLES(NAME)};

#define FUNCTIONS(ID, name, measure, step) {measure, step},
static const struct {
    double (*measure)(const configuration *ring);
    double (*step)(const step_context *at);
} rows[PFSS_OBSERVABLE_COUNT] = {PFSS_OBSERVABLES(FUNCTIONS)};

static void measure(const configuration *ring, pfss_measurement *out) {
    out->condensate = ring->condensate;
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        out->values[i] = rows[i].measure ? rows[i].measure(ring) : (double)NAN;
}

void pfss_measure(const pfss_weights *weights, const int32_t *occupations, int32_t sites,
                  int32_t threshold, pfss_measurement *out) {
    pfss_ring_totals totals = pfss_occupied_totals(occupations, sites);
    measure(&(configuration){weights, occupations, NULL, sites, totals.particles, totals.largest,
                             totals.empty, pfss_condensate_find(occupations, sites, threshold)},
            out);
}

void pfss_measure_folded(const pfss_weights *weights, const pfss_folded *folded, int32_t threshold,
                         pfss_measurement *out) {
    int32_t particles = 0, largest = 0;
    for (int32_t i = 0; i < folded->length; i++) {
        particles += folded->copies[i] * folded->heights[i];
        largest = folded->heights[i] > largest ? folded->heights[i] : largest;
    }
    measure(&(configuration){weights, NULL, folded, folded->sites, particles, largest,
                             folded->empty,
                             pfss_condensate_find(folded->heights, folded->length, threshold)},
            out);
}

bool pfss_observable_is_measured(pfss_observable observable) {
    return rows[observable].measure != NULL;
}

double pfss_observable_step(pfss_observable observable, const pfss_model *model, int32_t sites,
                            int32_t particles, double mean, double extension) {
    return rows[observable].step
               ? rows[observable].step(&(step_context){model, sites, particles, mean, extension})
               : 0;
}
