/* The distributions of occupation and extension over the measurements of a point. */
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

/* Over all sites. One value a bin below 128, then 64 bins for each doubling. */
pfss_status pfss_histogram_of_occupation(const pfss_source *sources, int32_t count,
                                         pfss_histogram *out);
/* The same from a weight for each of the first bins of a pfss_scale_tally. */
pfss_status pfss_histogram_of_shares(const double *shares, int32_t bins, pfss_histogram *out);
/* At most 256 bins of equal width: one value a bin unless the values spread further. */
pfss_status pfss_histogram_of_extension(const pfss_source *sources, int32_t count,
                                        pfss_histogram *out);

#endif
