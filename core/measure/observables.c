#include "core/measure/observables.h"

#include <math.h>

/* One configuration, with what several observables need of it. */
typedef struct {
    const pfss_weights *weights;
    const int32_t *occupations;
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
    return pfss_weights_ring(ring->weights, ring->occupations, ring->sites);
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

/* Most gas sites have one of a few neighbourhoods, so their rates are worked out once. */
enum { FEW = 4 };

static double hop_rate(const configuration *ring) {
    const pfss_weights *weights = ring->weights;
    const int32_t *occupations = ring->occupations;
    int32_t sites = ring->sites;
    int32_t seen[FEW * FEW * FEW] = {0};
    double sum = 0;
    int32_t left = occupations[sites - 1];
    for (int32_t i = 0; i < sites; i++) {
        int32_t here = occupations[i];
        int32_t right = occupations[i + 1 < sites ? i + 1 : 0];
        if ((left | here | right) < FEW)
            seen[(here * FEW + left) * FEW + right]++;
        else if (here > 0)
            sum += exp(pfss_weights_ln_rate(weights, left, here, right));
        left = here;
    }
    for (int32_t k = FEW * FEW; k < FEW * FEW * FEW; k++)
        if (seen[k])
            sum += seen[k] *
                   exp(pfss_weights_ln_rate(weights, k / FEW % FEW, k / (FEW * FEW), k % FEW));
    return sum / sites;
}

/* What the size of an observable's least step may depend on. */
typedef struct {
    const pfss_model *model;
    int32_t sites, particles;
    double mean;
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

/* Where ln K bends down, a site that stands one particle higher has a far larger rate. */
static double one_faster_site(const step_context *at) {
    const pfss_model *model = at->model;
    double bend =
        2 * pfss_model_ln_k(model, 1) - pfss_model_ln_k(model, 0) - pfss_model_ln_k(model, 2);
    return at->mean * exp(2 * fmin(fmax(bend, 0), 100)) / at->sites;
}

#define NAME(ID, name, measure, step) name,
const char *const pfss_observable_names[PFSS_OBSERVABLE_COUNT] = {PFSS_OBSERVABLES(NAME)};

#define FUNCTIONS(ID, name, measure, step) {measure, step},
static const struct {
    double (*measure)(const configuration *ring);
    double (*step)(const step_context *at);
} rows[PFSS_OBSERVABLE_COUNT] = {PFSS_OBSERVABLES(FUNCTIONS)};

void pfss_measure(const pfss_weights *weights, const int32_t *occupations, int32_t sites,
                  int32_t threshold, pfss_measurement *out) {
    int32_t particles = 0;
    int32_t largest = 0;
    int32_t empty = 0;
    for (int32_t i = 0; i < sites; i++) {
        particles += occupations[i];
        largest = occupations[i] > largest ? occupations[i] : largest;
        empty += occupations[i] == 0;
    }
    out->condensate = pfss_condensate_find(occupations, sites, threshold);
    configuration ring = {weights, occupations, sites, particles, largest, empty, out->condensate};
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        out->values[i] = rows[i].measure ? rows[i].measure(&ring) : (double)NAN;
}

bool pfss_observable_is_measured(pfss_observable observable) {
    return rows[observable].measure != NULL;
}

double pfss_observable_step(pfss_observable observable, const pfss_model *model, int32_t sites,
                            int32_t particles, double mean) {
    return rows[observable].step
               ? rows[observable].step(&(step_context){model, sites, particles, mean})
               : 0;
}
