/* Estimates over independent chains. The points of one time series are correlated, so every error
 * of the dynamics comes from the scatter between chains. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_ENSEMBLE_H
#define PFSS_CORE_METHODS_DYNAMICS_ENSEMBLE_H

#include <stdint.h>

typedef struct {
    double mean, error; /* NAN where undefined */
} pfss_ensemble_estimate;

/* Skips values that are NAN. The error is the standard error, widened by Student's t so that two
 * errors cover 95% as usual: by 1.65 for four chains, where the plain one would cover 86%. */
pfss_ensemble_estimate pfss_ensemble_mean(const double *values, int32_t count);

/* The same kind of error, from the estimates that each leave out one chain. */
double pfss_ensemble_jackknife_error(const double *estimates, int32_t count);

#endif
