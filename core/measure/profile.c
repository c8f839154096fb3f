#include "core/measure/profile.h"

#include <gsl/gsl_minmax.h>
#include <math.h>
#include <string.h>

/* The ring as seen from the condensate's first site. */
typedef struct {
    const int32_t *occupations;
    int32_t sites, first;
} ring_view;

/* For offsets from 0 to sites. */
static int32_t occupation_at(const ring_view *ring, int32_t offset) {
    int32_t site = ring->first + offset;
    return ring->occupations[site < ring->sites ? site : site - ring->sites];
}

/* Each site is a cell of even density, shared out exactly between the bins that it overlaps.
 * The outermost bins take what lies beyond them, so that the shares add up to 1. */
static void rescale(const ring_view *ring, const pfss_condensate *run, double *shares) {
    double bin_length = run->width / PFSS_SHAPE_BINS_PER_UNIT;
    double per_particle = 1.0 / run->mass;
    double shared_out = 0;
    int32_t cell = 0;
    int32_t before_cell = 0;
    int32_t bin = 0;
    for (; bin < PFSS_SHAPE_BINS - 1; bin++) {
        double edge = run->centre + (bin + 1 - 0.5 * PFSS_SHAPE_BINS) * bin_length;
        if (edge <= 0)
            continue;
        if (edge >= run->length)
            break;
        for (int32_t last = (int32_t)edge; cell < last; cell++)
            before_cell += occupation_at(ring, cell);
        double before_edge = before_cell + (edge - cell) * occupation_at(ring, cell);
        shares[bin] = (before_edge - shared_out) * per_particle;
        shared_out = before_edge;
    }
    shares[bin] = (run->mass - shared_out) * per_particle;
}

static double ramp(double value, double from, double to) {
    return fmax(0, fmin(1, (value - from) / (to - from)));
}

/* In a fluid the heaviest run is one of many, and the next is nearly as heavy; or, at high density,
 * it covers the ring and spreads its mass all around it. A condensate does neither. */
static double prominence(const ring_view *ring, const pfss_condensate *run, int32_t rival_mass) {
    double rival = (double)rival_mass / run->mass;
    double covering = ramp((double)run->length / ring->sites, 0.8, 1);
    double spread = ramp((2 * run->width - 1) / (ring->sites - 1), 0.3, 0.6);
    return 1 - fmax(rival, fmin(covering, spread));
}

/* Sites count by their mass, so low gas sites that touch the condensate change neither measure. */
static void measure_profile(const ring_view *ring, const pfss_condensate *run, double *measures) {
    int64_t squares = 0;
    int32_t rise = 0;
    int32_t fall = 0;
    int32_t previous = occupation_at(ring, ring->sites - 1);
    for (int32_t offset = 0; offset < run->length; offset++) {
        int32_t here = occupation_at(ring, offset);
        squares += (int64_t)here * here;
        rise = GSL_MAX(rise, here - previous);
        fall = GSL_MAX(fall, previous - here);
        previous = here;
    }
    fall = GSL_MAX(fall, previous - occupation_at(ring, run->length));
    double height = (double)squares / run->mass;
    measures[PFSS_COLUMNS] = run->mass / height;
    measures[PFSS_STEEPNESS] = fmin(1, 0.5 * ((double)rise + fall) / height);
}

void pfss_profile(const int32_t *occupations, int32_t sites, int32_t rival_mass,
                  const pfss_condensate *run, double out[PFSS_PROFILE_WIDTH]) {
    memset(out, 0, PFSS_PROFILE_WIDTH * sizeof *out);
    out[PFSS_PROFILE_ONE] = 1;
    if (run->length == 0)
        return;
    ring_view ring = {occupations, sites, run->first};
    out[PFSS_PROFILE_HAS_RUN] = 1;
    rescale(&ring, run, out);
    measure_profile(&ring, run, out + PFSS_PROFILE_MEASURES);
    out[PFSS_PROFILE_MEASURES + PFSS_PROMINENCE] = prominence(&ring, run, rival_mass);
}
