/* The distributions of occupations, masses and extensions over the measurements of a point. */
#ifndef PFSS_CORE_MEASURE_HISTOGRAM_H
#define PFSS_CORE_MEASURE_HISTOGRAM_H

#include "core/measure/estimate.h"

typedef struct {
    int32_t from, to;   /* whole numbers, both included */
    double probability; /* of the whole bin, so that a histogram sums to 1 */
} pfss_bin;

/* Rising; empty bins are left out. */
typedef struct {
    int32_t count;
    pfss_bin *bins; /* the caller frees it */
} pfss_histogram;

/* Results list them in this order, so new ones go last. */
typedef enum {
    PFSS_OF_OCCUPATION, /* over all sites: one value a bin below 128, then 64 bins a doubling */
    PFSS_OF_EXTENSION,  /* at most 256 bins of equal width, over the range that was seen */
    PFSS_OF_CONDENSATE_MASS, /* at most 64, so that 1000 measurements show two states as two humps
                              */
    PFSS_OF_MAX_OCCUPATION,  /* the same */
    PFSS_OF_CLUSTER_MASS,    /* over all runs above the threshold, binned as the occupation is */
    PFSS_HISTOGRAM_COUNT
} pfss_histogram_id;

/* It ends in NULL. */
extern const char *const pfss_histogram_names[PFSS_HISTOGRAM_COUNT + 1];

pfss_status pfss_histogram_make(pfss_histogram_id id, const pfss_source *sources, int32_t count,
                                pfss_histogram *out);
/* From a weight for each of the first bins of a pfss_scale_tally. */
pfss_status pfss_histogram_of_shares(const double *shares, int32_t bins, pfss_histogram *out);

#endif
