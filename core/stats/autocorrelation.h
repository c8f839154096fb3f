/* The error of the mean of a correlated series, by Wolff's Gamma method. */
#ifndef PFSS_CORE_STATS_AUTOCORRELATION_H
#define PFSS_CORE_STATS_AUTOCORRELATION_H

#include <stdint.h>

#include "core/status.h"

typedef struct {
    double mean, variance, error;
    double tau; /* in steps of the series: 1/2 when it is uncorrelated or constant */
    double ess;
} pfss_series_estimate;

/* Needs count >= 1. A short or drifting series gets a large tau, never a small one. */
pfss_status pfss_autocorrelation(const double *values, int64_t count, pfss_series_estimate *out);

/* One chain's part in a sum whose terms, over all chains, add up to zero. */
typedef struct {
    const double *terms;
    int32_t count;
    double share; /* of the sum's weight; the shares add up to 1 */
} pfss_replica;

/* The variance of such a sum, had it been taken about the true mean. It is never less than
 * independent terms would give, nor than the replicas show by disagreeing. */
double pfss_gamma_variance(const pfss_replica *replicas, int32_t count);

/* The chi-square that chance exceeds as rarely as a normal variable exceeds `sigmas`. */
double pfss_chi_square_limit(int32_t degrees_of_freedom, double sigmas);

/* Values that differ by less than this share of their size differ only by rounding. */
#define PFSS_ROUNDING_NOISE 1e-12

#endif
