/* Clusters: the runs of sites above the threshold that are heavy enough not to be gas. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_CLUSTERS_H
#define PFSS_CORE_METHODS_DYNAMICS_CLUSTERS_H

#include <stdint.h>

typedef struct {
    int32_t count;
    int32_t mass; /* of them all */
} pfss_clusters;

/* With min_mass 0, the cut is a third of the mass of the run that a random particle is in, on
 * average. It grows with the clusters, so it brings no scale of its own into a coarsening law. */
pfss_clusters pfss_clusters_find(const int32_t *occupations, int32_t sites, int32_t threshold,
                                 int32_t min_mass);

#endif
