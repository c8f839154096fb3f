/* After U. Wolff, Comput. Phys. Commun. 156 (2004) 143: sum the autocovariance over a window. */
#include "core/stats/autocorrelation.h"

#include <math.h>
#include <stdbool.h>

/* A series of fewer terms says nothing about its correlations. */
enum { SHORTEST_SERIES = 8 };
/* A longer one is summed in blocks, which keeps the error and bounds the cost. */
enum { MOST_TERMS = 2048 };

enum { FREE_STRETCH = 5 };

static const double WOLFF_S = 1.5;
/* One chance in a thousand. */
static const double DISAGREEMENT_SIGMAS = 3.09;

/* The cube root of a chi-square is nearly normal (Wilson and Hilferty). */
double pfss_chi_square_limit(int32_t degrees_of_freedom, double sigmas) {
    double spread = 2.0 / (9 * degrees_of_freedom);
    return degrees_of_freedom * pow(1 - spread + sigmas * sqrt(spread), 3);
}

static double sum_products(const pfss_replica *replicas, int32_t count, int32_t lag,
                           double *pairs) {
    double sum = 0;
    *pairs = 0;
    for (const pfss_replica *replica = replicas; replica < replicas + count; replica++) {
        for (int32_t i = lag; i < replica->count; i++)
            sum += replica->terms[i] * replica->terms[i - lag];
        *pairs += fmax(0, replica->count - lag);
    }
    return sum;
}

/* Has the tail beyond the window become smaller than the noise that a wider one would add? */
static bool meets_wolff(double tau, int32_t window, double terms) {
    if (tau <= 0.5)
        return true;
    double decay = WOLFF_S / log((2 * tau + 1) / (2 * tau - 1));
    return exp(-window / decay) < decay / sqrt(window * terms);
}

/* Wolff's rule assumes a single time scale, and would cut off a weak slow mode or a drift. So the
 * window stays open while the autocovariance, averaged over its last quarter or so, is positive.
 * Far beyond Wolff's window it must also exceed its noise, or chance alone could keep it open. */
static double sum_window(const pfss_replica *replicas, int32_t count, int32_t longest) {
    double terms;
    double independent = sum_products(replicas, count, 0, &terms);
    double sum = independent;
    double pairs = terms;
    double recent = 0;
    int32_t wolff = 0;
    double noise = 0;
    for (int32_t lag = 1; lag < longest && lag <= terms / 4 && independent > 0; lag++) {
        double added;
        double products = sum_products(replicas, count, lag, &added);
        sum += 2 * products;
        pairs += 2 * added;
        recent += (products - recent) * 4 / (lag + 3);
        if (wolff == 0 && meets_wolff(0.5 * sum / independent, lag, terms)) {
            wolff = lag;
            noise = sqrt(fmax(sum, independent) * independent / terms);
        }
        if (wolff > 0 && recent <= (lag < FREE_STRETCH * wolff ? 0 : noise))
            break;
    }
    /* Taking the terms about their own mean has lowered every product by variance / terms^2. */
    return fmax(sum / (1 - pairs / (terms * terms)), independent * terms / (terms - 1));
}

/* Each replica counts as one measurement. */
static double assume_full_correlation(const pfss_replica *replicas, int32_t count) {
    double variance = 0;
    double total = 0;
    for (int32_t i = 0; i < count; i++) {
        double terms;
        variance += sum_products(&replicas[i], 1, 0, &terms) * replicas[i].count;
        total += terms;
    }
    return variance * total / fmax(1, total - 1);
}

static double allow_for_disagreement(const pfss_replica *replicas, int32_t count, double variance) {
    double scatter = 0;
    int32_t freedom = -1;
    for (const pfss_replica *replica = replicas; replica < replicas + count; replica++) {
        if (replica->share <= 0)
            continue;
        double sum = 0;
        for (int32_t i = 0; i < replica->count; i++)
            sum += replica->terms[i];
        scatter += sum * sum / replica->share;
        freedom++;
    }
    bool disagree =
        freedom > 0 && scatter > variance * pfss_chi_square_limit(freedom, DISAGREEMENT_SIGMAS);
    return disagree ? scatter / freedom : variance;
}

double pfss_gamma_variance(const pfss_replica *replicas, int32_t count) {
    int32_t longest = 0;
    for (int32_t i = 0; i < count; i++)
        longest = replicas[i].count > longest ? replicas[i].count : longest;
    if (longest < SHORTEST_SERIES)
        return assume_full_correlation(replicas, count);
    return allow_for_disagreement(replicas, count, sum_window(replicas, count, longest));
}

pfss_status pfss_autocorrelation(const double *values, int64_t count, pfss_series_estimate *out) {
    if (count < 1)
        return PFSS_ERR_BAD_ARGUMENT;
    double size = (double)count;
    double shift = 0;
    for (int64_t i = 0; i < count; i++)
        shift += (values[i] - values[0]) / size;

    double terms[MOST_TERMS] = {0};
    int64_t block = (count - 1) / MOST_TERMS + 1;
    double variance = 0;
    for (int64_t i = 0; i < count; i++) {
        double deviation = values[i] - values[0] - shift;
        terms[i / block] += deviation / size;
        variance += deviation * deviation / fmax(1, size - 1);
    }
    if (!isfinite(variance))
        return PFSS_ERR_NUMERIC;

    double mean = values[0] + shift;
    double ess = size;
    if (sqrt(variance) > PFSS_ROUNDING_NOISE * fabs(mean)) {
        pfss_replica whole = {terms, (int32_t)((count - 1) / block + 1), 1};
        ess = fmin(size, variance / pfss_gamma_variance(&whole, 1));
    }
    *out = (pfss_series_estimate){mean, variance, sqrt(variance / ess), 0.5 * size / ess, ess};
    return PFSS_OK;
}
