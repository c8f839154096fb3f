/* Finds the fugacities at which a gas of clusters has a given mass on a given number of sites.
 * They place a stratum's tables (stratum.h), so their accuracy matters for the speed only. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_BALANCE_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_BALANCE_H

#include "core/methods/direct/census/shapes.h"
#include "core/theory/gas.h"

/* The clusters' weights and mean lengths by mass, as far as they have been needed. */
typedef struct {
    const pfss_weights *weights; /* borrowed */
    const pfss_loops *loops;
    pfss_shapes_size known;
    int32_t most; /* it falls if the weights leave their range, or a table would cost too much */
    double most_multiplications;
    bool is_cut_short;  /* by those */
    double spare_bytes; /* for its tables; it has no limit until its owner sets one */
    pfss_interrupt interrupt;
    int32_t least_cut; /* below this mass a weight that has fallen may rise again */
    double ln_site;
    double *ln_total, *length;
    pfss_status status; /* the first failure sticks */
} pfss_cluster_survey;

typedef struct {
    double ln_site, ln_fugacity;
    double open;      /* the empty sites that no cluster follows; NAN if there is no such gas */
    double stiffness; /* 1 / the variance that its mass would have, were it not fixed */
    int32_t cut;      /* its heaviest cluster */
    double omitted;   /* about how many heavier ones the ring would have */
} pfss_balance;

/* Free it even if its status is a failure. */
pfss_cluster_survey pfss_cluster_survey_make(const pfss_weights *weights, int32_t most,
                                             double most_multiplications, const pfss_loops *loops);
void pfss_cluster_survey_free(pfss_cluster_survey *self);

/* Makes sure that this mass is known, at about this fugacity. False if it is out of reach. */
bool pfss_cluster_survey_reach(pfss_cluster_survey *self, int32_t mass, double ln_site);
/* The size and the tilt for a table of shapes up to a known mass. */
pfss_shapes_size pfss_cluster_survey_size(const pfss_cluster_survey *self, int32_t mass);
double pfss_cluster_survey_tilt(const pfss_cluster_survey *self, int32_t mass, double ln_site);

/* The cut is where heavier clusters become negligible, or at `heaviest`. */
pfss_balance pfss_balance_gas(pfss_cluster_survey *self, double sites, double mass,
                              int32_t heaviest);

#endif
