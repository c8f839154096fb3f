/* A power law with one correction that fades: y = c + slope x + d exp(-fading x), in logarithms. */
#ifndef PFSS_CORE_STATS_CORRECTION_H
#define PFSS_CORE_STATS_CORRECTION_H

#include <stdbool.h>

#include "core/stats/power_law.h"

enum { PFSS_CORRECTION_PARAMETERS = 4 };

typedef struct {
    double slope, fading;
    double error; /* of the slope, with the fading left free */
    double chi_square;
    double last_y, last_slope; /* of the curve at the last point */
    bool fades;                /* the points rule out a correction that hardly fades, or none */
} pfss_correction;

/* Needs more points than parameters, by rising x. Their rounding must be 0. */
pfss_correction pfss_correction_fit(const pfss_log_point *points, int32_t count);

#endif
