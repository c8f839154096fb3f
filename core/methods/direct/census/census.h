/* Proposes whole rings as counts of their clusters, whether they are fluid, condensed, or torn
 * between the two. The rings are split into strata by the mass of their heaviest cluster
 * (stratum.h). Trial draws weigh each stratum, and a draw first picks one by those weights. As no
 * ring lies in two strata, its probability is that choice's times its own stratum's. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_CENSUS_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_CENSUS_H

#include "core/measure/observables.h"
#include "core/methods/direct/census/stratum.h"
#include "core/methods/direct/tables.h"

enum { PFSS_MOST_STRATA = 96 };

/* What a run's own scatter may not show. */
typedef struct {
    double between[PFSS_OBSERVABLE_COUNT];  /* the variance of the strata's means */
    double furthest[PFSS_OBSERVABLE_COUNT]; /* how far one of those lies from the whole mean */
    double omitted;                         /* the probability of the rings that no draw gives */
} pfss_census_doubt;

/* It points into itself. */
typedef struct {
    pfss_weights weights;
    int32_t sites, count, giant_count;
    pfss_stratum *strata[PFSS_MOST_STRATA];
    double running[PFSS_MOST_STRATA]; /* the sums of their odds */
    pfss_direct_tables *giants[PFSS_MOST_STRATA];
    pfss_stratum_needs needs;
    /* From the trial. */
    bool is_complete;
    double acceptance, ln_z;
    pfss_census_doubt doubt;
} pfss_census;

/* One chain's rings. */
typedef struct {
    const pfss_census *census;
    pfss_stratum_room room;
    pfss_folded proposed;
} pfss_census_draw;

/* Free it even if this fails. */
pfss_status pfss_census_draw_init(pfss_census_draw *self, const pfss_census *census,
                                  const pfss_loops *loops);
void pfss_census_draw_free(pfss_census_draw *self);
void pfss_census_free(pfss_census *self);

/* Both give ln of the importance, as in proposal.h. The first draws into `proposed`. */
double pfss_census_next(pfss_census_draw *self, pfss_rng *rng);
double pfss_census_weigh(pfss_census_draw *self, const pfss_folded *ring);

#endif
