/* The weight c(m) of all clusters of each mass, with a fugacity x for each site, and exact draws of
 * their shapes. It is the recursion of dome.h, with every mass and every height up to a ceiling. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_SHAPES_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_SHAPES_H

#include "core/measure/folded.h"
#include "core/methods/direct/loops.h"

/* Up to this mass, the many clusters of a long ring are dealt out among a list of all shapes. */
enum { PFSS_LISTED_MASS = 11 };

typedef struct {
    bool is_flat; /* K is a constant, so V does not depend on the height, and needs no ceiling */
    int32_t heaviest, highest;
} pfss_shapes_size;

typedef struct {
    pfss_shapes_size size;
    bool has_holes; /* weights that may matter left the range of a double */
    double tilt;    /* every weight carries exp(tilt * mass), which keeps it in that range */
    double *site;   /* x p(k) */
    double *bond;   /* K, by step of either sign */
    double *rest;   /* V */
    double *memory; /* of those three */
    /* The weights of the 2^(m - 1) shapes of mass m, from that index on. A shape's bits say after
     * which particles a new column begins. */
    double listed[1 << PFSS_LISTED_MASS];
} pfss_shapes;

bool pfss_has_flat_bonds(const pfss_model *model);
size_t pfss_shapes_memory(pfss_shapes_size size);
double pfss_shapes_multiplications(pfss_shapes_size size);

/* Free it even if this fails. */
pfss_status pfss_shapes_init(pfss_shapes *self, const pfss_weights *weights, double ln_site,
                             double tilt, pfss_shapes_size size, const pfss_loops *loops);
void pfss_shapes_free(pfss_shapes *self);

/* Whether clusters come near the ceiling, which must be a multiple of 32. */
bool pfss_shapes_are_cramped(const pfss_shapes *self);

/* ln c(mass), without the tilt. */
double pfss_shapes_ln_total(const pfss_shapes *self, int32_t mass);

/* Adds so many independent clusters of one mass. False if they do not fit into the ring. */
bool pfss_shapes_draw(const pfss_shapes *self, int32_t mass, int32_t count, pfss_rng *rng,
                      pfss_folded *ring);
/* Whether a draw could give this cluster. */
bool pfss_shapes_can_draw(const pfss_shapes *self, const int32_t *heights, int32_t mass);

#endif
