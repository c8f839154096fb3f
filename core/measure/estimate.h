/* A mean over the measurements of one or more chains, with what is known of its accuracy. */
#ifndef PFSS_CORE_MEASURE_ESTIMATE_H
#define PFSS_CORE_MEASURE_ESTIMATE_H

#include "core/measure/record.h"

/* Whatever is undefined is NAN; nothing is infinite. */
typedef struct {
    double mean, error; /* one standard error */
    double deviation;   /* the standard deviation of single measurements */
    double tau;         /* integrated autocorrelation time, in sweeps or the dynamics' time */
    double ess, rhat;
    bool exact; /* the mean is a sum, and the error a bound on its rounding and cut-offs */
} pfss_estimate;

typedef struct {
    const pfss_record *record;
    double spacing;   /* between measurements, > 0: also the weight of each */
    bool independent; /* known to be so, which no estimate of tau could show */
} pfss_source;

/* Estimates every observable from up to PFSS_MAX_CHAINS records of one point. */
pfss_status pfss_estimate_all(const pfss_point *point, const pfss_source *sources, int32_t count,
                              pfss_estimate out[PFSS_OBSERVABLE_COUNT]);

/* The same for one record alone, without rhat. */
void pfss_estimate_one(const pfss_point *point, pfss_source source,
                       pfss_estimate out[PFSS_OBSERVABLE_COUNT]);

/* The monitored observable with the fewest effective samples. */
pfss_observable pfss_estimate_slowest(const pfss_estimate estimates[PFSS_OBSERVABLE_COUNT]);

#endif
