#include "core/measure/series.h"

#include <math.h>

#include "core/stats/autocorrelation.h"

/* A block has three groups of columns, each with one column for each observable. */
enum {
    SUMS = 0,
    COUNTS = PFSS_OBSERVABLE_COUNT,
    DRAWS = 2 * PFSS_OBSERVABLE_COUNT,
    WIDTH = 3 * PFSS_OBSERVABLE_COUNT
};

static const double LARGEST_VALUE = 1e100;

pfss_status pfss_series_init(pfss_series *self) {
    *self = (pfss_series){0};
    return pfss_blocks_init(&self->blocks, PFSS_SERIES_BLOCKS, DRAWS, WIDTH);
}

void pfss_series_free(pfss_series *self) {
    pfss_blocks_free(&self->blocks);
}

size_t pfss_series_memory(void) {
    return sizeof(double) * PFSS_SERIES_BLOCKS * WIDTH;
}

void pfss_series_serialize(pfss_series *self, pfss_serializer *serializer) {
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        pfss_moments *moments = &self->moments[i];
        double *fields[] = {&moments->count,   &moments->origin, &moments->mean,
                            &moments->squares, &moments->lowest, &moments->highest};
        for (size_t field = 0; field < sizeof fields / sizeof *fields; field++)
            pfss_serialize_reals(serializer, fields[field], 1);
    }
    pfss_blocks_serialize(&self->blocks, serializer);
}

static void add_moments(pfss_moments *self, double value) {
    if (self->count == 0 && isfinite(self->highest))
        self->origin = self->lowest = self->highest = value;
    double step = value - self->origin - self->mean;
    self->count++;
    self->mean += step / self->count;
    self->squares += step * (value - self->origin - self->mean);
    self->lowest = value < self->lowest ? value : self->lowest;
    self->highest = value > self->highest ? value : self->highest;
}

void pfss_series_add(pfss_series *self, const double values[PFSS_OBSERVABLE_COUNT]) {
    double row[WIDTH] = {0};
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        row[DRAWS + i] = NAN;
        if (fabs(values[i]) > LARGEST_VALUE) {
            self->moments[i].highest = INFINITY;
        } else if (!isnan(values[i])) {
            add_moments(&self->moments[i], values[i]);
            row[SUMS + i] = values[i] - self->moments[i].origin;
            row[COUNTS + i] = 1;
            row[DRAWS + i] = values[i];
        }
    }
    pfss_blocks_add(&self->blocks, row);
}

void pfss_series_halve(pfss_series *self) {
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        self->moments[i].count /= 2;
        self->moments[i].squares /= 2;
    }
    pfss_blocks_halve(&self->blocks);
}

double pfss_series_draw(const pfss_series *self, int32_t block, pfss_observable observable) {
    return pfss_blocks_at(&self->blocks, block)[DRAWS + observable];
}

static void pool_spread(const pfss_series_part *parts, int32_t count, pfss_observable observable,
                        pfss_series_pooled *out) {
    double squares = 0;
    for (int32_t i = 0; i < count; i++) {
        const pfss_moments *own = &parts[i].series->moments[observable];
        double offset = own->origin - out->mean + own->mean;
        squares += parts[i].weight * (own->squares + own->count * offset * offset);
        if (own->count > 0 || isinf(own->highest))
            out->reach = fmax(out->reach, fmax(own->highest - out->mean, out->mean - own->lowest));
    }
    out->deviation = sqrt(squares / out->weight * out->count / fmax(1, out->count - 1));
    out->constant = out->deviation <= PFSS_ROUNDING_NOISE * fabs(out->mean);
}

pfss_series_pooled pfss_series_pool(const pfss_series_part *parts, int32_t count,
                                    pfss_observable observable, double *scratch) {
    pfss_blocks_part blocks[PFSS_MAX_CHAINS] = {0};
    for (int32_t i = 0; i < count; i++)
        blocks[i] = (pfss_blocks_part){&parts[i].series->blocks, parts[i].weight,
                                       parts[i].series->moments[observable].origin};
    pfss_blocks_mean mean = pfss_blocks_pool(blocks, count, SUMS + (int32_t)observable,
                                             COUNTS + (int32_t)observable, scratch);
    pfss_series_pooled out = {.mean = mean.mean, .count = mean.rows, .weight = mean.weight};
    pool_spread(parts, count, observable, &out);
    if (!isfinite(out.mean + out.deviation + out.reach))
        return (pfss_series_pooled){.mean = NAN, .deviation = NAN, .ess = NAN, .reach = NAN};
    out.ess =
        out.constant ? out.count : fmin(out.count, out.deviation * out.deviation / mean.variance);
    return out;
}
