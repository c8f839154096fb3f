/* The fit expands y in polynomials that are orthogonal under the weights. That gives the line and
 * the parabola's extra term at once, and stays accurate when the weights differ by many orders. */
#include "core/stats/power_law.h"

#include <math.h>

static double weight_of(const pfss_log_point *point) {
    return 1 / (point->variance + point->rounding);
}

static void fit_bend(const pfss_log_point *points, int32_t count, double mean_square, double skew,
                     pfss_power_law *fit) {
    double norm = 0;
    double overlap = 0;
    for (const pfss_log_point *point = points; point < points + count; point++) {
        double x = point->x - fit->centre;
        double parabola = x * x - skew * x - mean_square;
        double residual = point->y - fit->intercept - fit->slope * point->x;
        norm += weight_of(point) * parabola * parabola;
        overlap += weight_of(point) * parabola * residual;
        fit->misfit += weight_of(point) * residual * residual;
        fit->chi_square += residual * residual / point->variance;
        fit->sampling_variance += pow(weight_of(point) * x * fit->variance, 2) * point->variance;
    }
    fit->bend = 2 * overlap / norm;
    fit->bend_error = 2 / sqrt(norm);
}

pfss_power_law pfss_power_law_fit(const pfss_log_point *points, int32_t count) {
    pfss_power_law fit = {0};
    double total = 0;
    double level = 0;
    for (const pfss_log_point *point = points; point < points + count; point++) {
        total += weight_of(point);
        fit.centre += (point->x - fit.centre) * weight_of(point) / total;
        level += (point->y - level) * weight_of(point) / total;
    }
    double squares = 0;
    double cubes = 0;
    for (const pfss_log_point *point = points; point < points + count; point++) {
        double x = point->x - fit.centre;
        squares += weight_of(point) * x * x;
        cubes += weight_of(point) * x * x * x;
        fit.slope += weight_of(point) * x * (point->y - level);
    }
    fit.slope /= squares;
    fit.intercept = level - fit.slope * fit.centre;
    fit.variance = 1 / squares;
    fit_bend(points, count, squares / total, cubes / squares, &fit);
    return fit;
}
