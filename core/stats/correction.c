#include "core/stats/correction.h"

#include <math.h>

enum { FADINGS = 200 };
static const double SLOWEST = 0.03, FASTEST = 2;
/* Fadings within this much chi-square of the best, two standard deviations, are allowed. */
static const double ALLOWED = 4;

/* At a given fading the fit is linear. Each of its columns is made orthogonal to those before. */
static pfss_correction fit_at(const pfss_log_point *points, int32_t count, double fading) {
    pfss_power_law line = pfss_power_law_fit(points, count);
    double total = 0, level = 0, lean = 0, norm = 0, overlap = 0;
    for (const pfss_log_point *point = points; point < points + count; point++) {
        double term = exp(fading * (points->x - point->x)) / point->variance;
        total += 1 / point->variance;
        level += term;
        lean += term * (point->x - line.centre) * line.variance;
    }
    double term = 0, bend = 0;
    for (const pfss_log_point *point = points; point < points + count; point++) {
        term = exp(fading * (points->x - point->x));
        bend = term - level / total - lean * (point->x - line.centre);
        norm += bend * bend / point->variance;
        overlap += bend * (point->y - line.intercept - line.slope * point->x) / point->variance;
    }
    double size = overlap / norm, slope = line.slope - size * lean;
    return (pfss_correction){.slope = slope,
                             .fading = fading,
                             .error = sqrt(line.variance + lean * lean / norm),
                             .chi_square = fmax(line.chi_square - size * overlap, 0),
                             .last_y =
                                 line.intercept + line.slope * points[count - 1].x + size * bend,
                             .last_slope = slope - fading * size * term};
}

pfss_correction pfss_correction_fit(const pfss_log_point *points, int32_t count) {
    pfss_correction fits[FADINGS];
    int best = 0;
    for (int i = 0; i < FADINGS; i++) {
        fits[i] = fit_at(points, count, SLOWEST * pow(FASTEST / SLOWEST, i / (FADINGS - 1.0)));
        best = fits[i].chi_square < fits[best].chi_square ? i : best;
    }
    /* Half the furthest that two standard deviations reach, as a slow fading reaches much further.
     */
    pfss_correction out = fits[best];
    for (int i = 0; i < FADINGS; i++) {
        double left = ALLOWED - (fits[i].chi_square - fits[best].chi_square);
        if (left >= 0)
            out.error =
                fmax(out.error, (fabs(fits[i].slope - out.slope) + fits[i].error * sqrt(left)) / 2);
    }
    out.fades = fits[0].chi_square > out.chi_square + ALLOWED;
    return out;
}
