#include "core/stats/rhat.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "core/stats/autocorrelation.h"

/* Gives each value the normal quantile of its rank; ties share their mean rank. */
static void score(const double *values, const size_t *order, size_t count, double tie,
                  double *scores) {
    for (size_t first = 0, end; first < count; first = end) {
        end = first + 1;
        while (end < count && values[order[end]] - values[order[first]] <= tie)
            end++;
        double rank = 0.5 * (double)(first + 1 + end);
        double quantile = gsl_cdf_ugaussian_Pinv((rank - 0.375) / ((double)count + 0.25));
        for (size_t i = first; i < end; i++)
            scores[order[i]] = quantile;
    }
}

/* The distances from the median fall and then rise along `order`, so merging the two ends sorts
 * them. */
static void fold(const double *values, const size_t *order, size_t count, double median,
                 double *distances, size_t *folded_order) {
    for (size_t i = 0; i < count; i++)
        distances[i] = fabs(values[i] - median);
    size_t low = 0;
    size_t high = count - 1;
    for (size_t left = count; left > 0; left--)
        if (distances[order[low]] >= distances[order[high]])
            folded_order[left - 1] = order[low++];
        else
            folded_order[left - 1] = order[high--];
}

static double split_rhat(const double *scores, const int32_t *lengths, int32_t chains) {
    double halves = 0;
    double within = 0;
    double spread = 0;
    double centre = 0;
    double between = 0;
    for (int32_t chain = 0; chain < chains; scores += lengths[chain++]) {
        size_t size = (size_t)lengths[chain] / 2;
        for (int side = 0; side < 2 && size >= 2; side++) {
            const double *half = side == 0 ? scores : scores + lengths[chain] - size;
            double mean = gsl_stats_mean(half, 1, size);
            double squares = gsl_stats_tss_m(half, 1, size, mean);
            within += squares / (double)(size - 1);
            spread += squares / (double)size;
            halves++;
            between += (mean - centre) * (mean - centre) * (halves - 1) / halves;
            centre += (mean - centre) / halves;
        }
    }
    if (halves == 0)
        return NAN;
    double total = spread + between * halves / (halves - 1);
    if (total <= PFSS_ROUNDING_NOISE)
        return 1;
    return within > 0 ? fmin(PFSS_LARGEST_RHAT, sqrt(total / within)) : PFSS_LARGEST_RHAT;
}

pfss_status pfss_rhat(const double *draws, const int32_t *lengths, int32_t chains, double *out) {
    size_t count = 0;
    for (int32_t chain = 0; chain < chains; chain++)
        count += (size_t)lengths[chain];
    *out = NAN;
    if (count == 0)
        return PFSS_OK;
    size_t *order = malloc(2 * count * sizeof *order);
    double *scores = calloc(2 * count, sizeof *scores);
    pfss_status status = order && scores ? PFSS_OK : PFSS_ERR_NO_MEMORY;
    if (status == PFSS_OK) {
        gsl_sort_index(order, draws, 1, count);
        double median = 0.5 * (draws[order[(count - 1) / 2]] + draws[order[count / 2]]);
        double tie = PFSS_ROUNDING_NOISE * fabs(median);
        score(draws, order, count, tie, scores);
        double bulk = split_rhat(scores, lengths, chains);

        double *distances = scores + count;
        fold(draws, order, count, median, distances, order + count);
        score(distances, order + count, count, tie, scores);
        *out = fmax(bulk, split_rhat(scores, lengths, chains));
    }
    free(order);
    free(scores);
    return status;
}
