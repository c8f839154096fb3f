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

#endif
