#include "core/theory/steps.h"

#include <math.h>

static const double NODE_SPACING = 0.14; /* relative; it reaches 2^31 within PFSS_STEP_NODES */
static const double SMALLEST_SLOPE = 1e-3;
static const double LN_SLOPE_RATIO = 0.45;

double pfss_between(double (*ln_weight)(const pfss_model *, int32_t), const pfss_model *model,
                    double argument) {
    double clamped = fmin(fmax(argument, 0), INT32_MAX - 1);
    int32_t below = (int32_t)clamped;
    double share = clamped - below;
    return (1 - share) * ln_weight(model, below) + share * ln_weight(model, below + 1);
}

typedef struct {
    double ln_sum, mean, variance;
} moments;

static moments tilted(const pfss_steps *self, double tilt) {
    double largest = -INFINITY;
    for (int i = 0; i < self->count; i++) {
        double exponent = self->ln_weight[i] + tilt * self->size[i];
        largest = exponent > largest ? exponent : largest;
    }
    double sum = 0;
    double first = 0;
    double second = 0;
    for (int i = 0; i < self->count; i++) {
        double size = self->size[i];
        double exponent = self->ln_weight[i] + tilt * size - largest;
        if (exponent < -60)
            continue;
        double up = exp(exponent);
        double down = size == 0 || tilt * size > 20 ? 0 : exp(exponent - 2 * tilt * size);
        sum += up + down;
        first += size * (up - down);
        second += size * size * (up + down);
    }
    double mean = first / sum;
    return (moments){largest + log(sum), mean, fmax(second / sum - mean * mean, 0)};
}

void pfss_steps_init(pfss_steps *self, const pfss_model *model, double limit) {
    self->model = model;
    self->limit = floor(fmin(fmax(limit, 1), INT32_MAX - 1));
    self->count = 0;
    int64_t first = 0;
    while ((double)first <= self->limit && self->count < PFSS_STEP_NODES) {
        double width =
            fmin(1 + floor(NODE_SPACING * (double)first), self->limit + 1 - (double)first);
        double size = (double)first + (width - 1) / 2;
        self->size[self->count] = size;
        self->ln_weight[self->count++] = pfss_between(pfss_model_ln_k, model, size) + log(width);
        first += (int64_t)width;
    }
    moments level = tilted(self, 0);
    self->level = level.ln_sum;
    self->variance = level.variance;
    for (int i = 0; i < PFSS_STEP_SLOPES; i++)
        self->ln_cost[i] = NAN;
}

/* The minimum over t of ln sum K(x) exp(t x) - t slope, by Newton's method on ln(mean) within a
 * bracket. The first tilt is that of the straight line from K(0) to K beyond the slope. */
static double legendre_transform(const pfss_steps *self, double slope) {
    double far = ceil(2 * slope);
    double drop = self->level - pfss_between(pfss_model_ln_k, self->model, far);
    double tilt = fmax(fmin(slope / self->variance, drop / far), 1e-12);
    double low = 0;
    double high = INFINITY;
    double best = self->level;
    for (int i = 0; i < 40; i++) {
        moments at = tilted(self, tilt);
        best = fmin(best, at.ln_sum - tilt * slope);
        *(at.mean < slope ? &low : &high) = tilt;
        if (fabs(at.mean - slope) < 0.02 * slope || high - low < 0.003 * low)
            break;
        double newton = tilt + log(slope / at.mean) * at.mean / at.variance;
        bool usable = newton > low && newton < fmin(high, 4 * tilt);
        tilt = usable ? newton : fmin((low + high) / 2, 4 * tilt);
    }
    return best;
}

static double ln_cost_at(pfss_steps *self, int index) {
    if (isnan(self->ln_cost[index])) {
        double slope = SMALLEST_SLOPE * exp(LN_SLOPE_RATIO * index);
        double free_energy = slope < 0.8 * self->limit
                                 ? legendre_transform(self, slope)
                                 : pfss_between(pfss_model_ln_k, self->model, slope);
        self->ln_cost[index] = log(fmax(self->level - free_energy, 1e-30));
    }
    return self->ln_cost[index];
}

/* The cost of a slope is close to a power of it, so it is interpolated on logarithmic scales. */
double pfss_steps_free_energy(pfss_steps *self, double slope) {
    if (slope <= 0)
        return self->level;
    if (slope < SMALLEST_SLOPE)
        return self->level - exp(ln_cost_at(self, 0)) * slope / SMALLEST_SLOPE;
    double place = fmin(log(slope / SMALLEST_SLOPE) / LN_SLOPE_RATIO, PFSS_STEP_SLOPES - 2);
    int below = (int)place;
    double share = place - below;
    return self->level -
           exp((1 - share) * ln_cost_at(self, below) + share * ln_cost_at(self, below + 1));
}
