#include "core/methods/dynamics/coarsening.h"

#include <gsl/gsl_fit.h>
#include <math.h>

/* With fewer clusters than this the ring's length shows. */
static const double MIN_CLUSTERS = 4;
/* Clusters have to form before they coarsen: the window starts after this much growth. */
static const double MIN_GROWTH = 1.5;
/* The window's last time over its first. Early times carry the corrections to scaling. */
static const double MIN_SPAN = 3, MAX_SPAN = 30;
enum { MIN_POINTS = 6, NO_CHAIN = -1 };

typedef struct {
    int32_t first, last;
} window;

typedef struct {
    const double *times;
    const pfss_history *const *histories;
    int32_t chains;
} fit_data;

typedef struct {
    double intercept, slope;
} line;

static double mass_at(const pfss_evolution *evolution, int32_t row) {
    return evolution->series[row][PFSS_SERIES_MEAN_CLUSTER_MASS].mean;
}

static bool has_many_clusters(const pfss_evolution *evolution, int32_t row) {
    return evolution->times[row] > 0 &&
           evolution->series[row][PFSS_SERIES_CLUSTER_COUNT].mean >= MIN_CLUSTERS;
}

/* The latest stretch with many clusters, all of which have grown since they were smallest. */
static window find_window(const pfss_evolution *evolution) {
    int32_t last = evolution->rows - 1;
    while (last >= 0 && !has_many_clusters(evolution, last))
        last--;
    double least = INFINITY;
    for (int32_t row = 0; row <= last; row++)
        least = fmin(least, mass_at(evolution, row));
    int32_t first = last + 1;
    while (first > 0 && mass_at(evolution, first - 1) >= MIN_GROWTH * least &&
           evolution->times[first - 1] * MAX_SPAN >= evolution->times[last])
        first--;
    return (window){first, last};
}

static double mass_without(const fit_data *data, int32_t row, int32_t left_out) {
    double sum = 0;
    int32_t count = 0;
    for (int32_t chain = 0; chain < data->chains; chain++) {
        double mass = data->histories[chain]->values[row][PFSS_SERIES_MEAN_CLUSTER_MASS];
        if (chain != left_out && !isnan(mass)) {
            sum += mass;
            count++;
        }
    }
    return count > 0 ? sum / count : (double)NAN;
}

/* Each point weighs its stretch of ln t, so that a linear and a log grid fit the same thing. */
static line fit_line(const fit_data *data, window range, int32_t left_out) {
    double ln_time[PFSS_MAX_GRID_POINTS];
    double ln_mass[PFSS_MAX_GRID_POINTS];
    double weights[PFSS_MAX_GRID_POINTS];
    size_t count = 0;
    for (int32_t row = range.first; row <= range.last; row++, count++) {
        ln_time[count] = log(data->times[row]);
        ln_mass[count] = log(mass_without(data, row, left_out));
        weights[count] = log(data->times[row < range.last ? row + 1 : row] /
                             data->times[row > range.first ? row - 1 : row]);
    }
    line fit;
    double unused[4];
    gsl_fit_wlinear(ln_time, 1, weights, 1, ln_mass, 1, count, &fit.intercept, &fit.slope,
                    &unused[0], &unused[1], &unused[2], &unused[3]);
    return fit;
}

static double statistical_error(const fit_data *data, window range) {
    double slopes[PFSS_MAX_CHAINS];
    for (int32_t chain = 0; chain < data->chains; chain++)
        slopes[chain] = fit_line(data, range, chain).slope;
    return pfss_ensemble_jackknife_error(slopes, data->chains);
}

/* Half the difference between the slopes of the window's two halves. */
static double bending(const fit_data *data, window range) {
    double middle_time = sqrt(data->times[range.first]) * sqrt(data->times[range.last]);
    int32_t middle = range.first + 1;
    while (middle < range.last - 1 && data->times[middle] < middle_time)
        middle++;
    double early = fit_line(data, (window){range.first, middle}, NO_CHAIN).slope;
    double late = fit_line(data, (window){middle, range.last}, NO_CHAIN).slope;
    return fabs(late - early) / 2;
}

pfss_coarsening pfss_coarsening_fit(const pfss_evolution *evolution,
                                    const pfss_history *const *histories, int32_t chains) {
    const pfss_coarsening none = {0};
    const double *times = evolution->times;
    window range = find_window(evolution);
    int32_t points = range.last - range.first + 1;
    if (points < MIN_POINTS || times[range.last] < MIN_SPAN * times[range.first])
        return none;
    fit_data data = {times, histories, chains};
    line fit = fit_line(&data, range, NO_CHAIN);
    double error = statistical_error(&data, range);
    /* Clusters that have formed and then stay as they are do not coarsen. */
    if (!(fit.slope > 0.02) || fit.slope < 2 * error)
        return none;
    return (pfss_coarsening){.points = points,
                             .exponent = {fit.slope, hypot(error, bending(&data, range))},
                             .statistical_error = error,
                             .amplitude = exp(fit.intercept),
                             .window = {times[range.first], times[range.last]}};
}
