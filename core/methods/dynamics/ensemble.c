#include "core/methods/dynamics/ensemble.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/point.h"

static double student_factor(int32_t count) {
    return gsl_cdf_tdist_Pinv(gsl_cdf_ugaussian_P(2), count - 1) / 2;
}

pfss_ensemble_estimate pfss_ensemble_mean(const double *values, int32_t count) {
    double known[PFSS_MAX_CHAINS];
    int32_t size = 0;
    for (int32_t i = 0; i < count; i++)
        if (!isnan(values[i]))
            known[size++] = values[i];
    pfss_ensemble_estimate estimate = {NAN, NAN};
    if (size >= 1)
        estimate.mean = gsl_stats_mean(known, 1, (size_t)size);
    if (size >= 2)
        estimate.error = student_factor(size) * gsl_stats_sd(known, 1, (size_t)size) / sqrt(size);
    return estimate;
}

double pfss_ensemble_jackknife_error(const double *estimates, int32_t count) {
    return (count - 1) * pfss_ensemble_mean(estimates, count).error;
}
