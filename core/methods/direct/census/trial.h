/* What a few draws show of a stratum. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_TRIAL_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_TRIAL_H

#include "core/measure/observables.h"
#include "core/methods/direct/census/stratum.h"

typedef struct {
    double ln_z;  /* of its rings; -INFINITY if no draw succeeded */
    double slack; /* how far above that it may be, as the fugacities are off */
    double acceptance;
    double mean[PFSS_OBSERVABLE_COUNT];
} pfss_stratum_trial;

/* Fills a stratum and tries it, again with other fugacities if they were off. The trial is cut
 * short once ln Z is plainly below `least_ln_z`. */
pfss_status pfss_stratum_try(pfss_stratum *self, const pfss_cluster_survey *survey,
                             int32_t threshold, double least_ln_z, pfss_stratum_trial *out);

#endif
