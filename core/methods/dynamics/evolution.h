/* From the chains' histories to the point's time series, drift velocity and coarsening exponent. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_EVOLUTION_H
#define PFSS_CORE_METHODS_DYNAMICS_EVOLUTION_H

#include "core/methods/dynamics/ensemble.h"
#include "core/methods/dynamics/history.h"

typedef struct {
    pfss_ensemble_estimate velocity; /* NAN where there was no condensate to follow */
    double window[2];
    int64_t jumps;
} pfss_drift;

typedef struct {
    int32_t points; /* in the fit; with 0 there is none, and nothing else is set */
    pfss_ensemble_estimate exponent;
    double statistical_error; /* the exponent's error also holds the bending of the curve */
    double amplitude;
    double window[2];
} pfss_coarsening;

typedef struct {
    double time_reached, ln_time_reached; /* by the slowest chain */
    int64_t hops;
    pfss_drift drift;
    pfss_coarsening coarsening;
    const pfss_picture *picture; /* borrowed from the first chain */
    int32_t rows;                /* that every chain reached */
    double times[PFSS_MAX_GRID_POINTS];
    pfss_ensemble_estimate series[PFSS_MAX_GRID_POINTS][PFSS_SERIES_COUNT];
} pfss_evolution;

/* `histories` has point->chains entries, finished or not. */
void pfss_evolution_analyse(const pfss_point *point, const pfss_history *const *histories,
                            pfss_evolution *out);

#endif
