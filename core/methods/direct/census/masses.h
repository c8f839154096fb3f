/* The masses of a gas's clusters, given their total.
 *
 * Let the number of clusters of mass m be Poisson with the mean y c(m), up to a cut-off. G(R) is
 * the weight of all such gases of mass R: the sum of the products of (y c(m))^n / n!. Picking one
 * particle and taking its cluster away gives
 *
 *     R G(R) = sum over m of m y c(m) G(R - m),
 *
 * which fills the table. Drawing m by its term, until no mass is left, draws a gas exactly. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_MASSES_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_MASSES_H

#include "core/methods/direct/census/shapes.h"

typedef struct {
    int32_t cut, most; /* the heaviest cluster, and the heaviest gas */
    double tilt;       /* as in pfss_shapes */
    double ln_total;   /* ln G(most), without the tilt; NAN if the weights left their range */
    pfss_tap *odds;    /* m y c(m), from m = 1 */
    double *ratio;     /* G(R - 1) / G(R) */
} pfss_masses;

/* `ln_cluster` is ln y. The tilt should be about the gas's fugacity. Free it even if this fails. */
pfss_status pfss_masses_init(pfss_masses *self, const pfss_shapes *shapes, double ln_cluster,
                             double tilt, int32_t cut, int32_t most, const pfss_loops *loops);
void pfss_masses_free(pfss_masses *self);

/* ln G(mass - 1) - ln G(mass), without the tilt. */
static inline double pfss_masses_ln_ratio(const pfss_masses *self, int32_t mass) {
    return log(self->ratio[mass]) + self->tilt;
}

/* How many clusters of mass m a gas of this mass has on average. */
double pfss_masses_mean_count(const pfss_masses *self, int32_t mass, int32_t m);

/* Adds one to counts[m] for each cluster. False if rounding led to a dead end. */
bool pfss_masses_draw(const pfss_masses *self, int32_t mass, pfss_rng *rng, int32_t *counts);

#endif
