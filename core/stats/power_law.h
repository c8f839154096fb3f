/* A weighted straight line through points in log-log coordinates, and how they depart from it. */
#ifndef PFSS_CORE_STATS_POWER_LAW_H
#define PFSS_CORE_STATS_POWER_LAW_H

#include <stdint.h>

typedef struct {
    double x, y;     /* ln mass, ln size */
    double variance; /* of y, from sampling; above 0 */
    double rounding; /* a further variance of y, that no amount of sampling removes */
} pfss_log_point;

typedef struct {
    double slope, intercept;
    double centre;            /* the weighted mean of x */
    double variance;          /* of the slope, from both variances of the points */
    double sampling_variance; /* from sampling alone */
    double misfit;            /* chi-square by both variances */
    double chi_square;        /* by sampling alone */
    double bend, bend_error;  /* d slope / dx of the best parabola */
} pfss_power_law;

/* Needs at least three points with different x. */
pfss_power_law pfss_power_law_fit(const pfss_log_point *points, int32_t count);

#endif
