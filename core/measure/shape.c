#include "core/measure/shape.h"

#include <math.h>

#include "core/measure/profile.h"

const char *const pfss_measured_phase_names[PFSS_MEASURED_COUNT] = {
    [PFSS_MEASURED_NONE] = NULL,       [PFSS_MEASURED_FLUID] = "fluid",
    [PFSS_MEASURED_PEAK] = "peak",     [PFSS_MEASURED_RECTANGULAR] = "rectangular",
    [PFSS_MEASURED_SMOOTH] = "smooth", [PFSS_MEASURED_MIXED] = "mixed",
};

const char *const pfss_phase_measure_names[PFSS_MEASURE_COUNT] = {
    [PFSS_PROMINENCE] = "prominence",
    [PFSS_COLUMNS] = "columns",
    [PFSS_STEEPNESS] = "steepness",
};

/* Each measure separates two phases, and between these limits the point is mixed. */
static const struct {
    double low, high;
} borders[PFSS_MEASURE_COUNT] = {
    [PFSS_PROMINENCE] = {0.6, 0.7},
    [PFSS_COLUMNS] = {1.3, 1.7},
    [PFSS_STEEPNESS] = {0.4, 0.7},
};

static bool is_low(const pfss_shape *self, pfss_phase_measure measure) {
    return self->measures[measure].mean < borders[measure].low;
}

static bool is_high(const pfss_shape *self, pfss_phase_measure measure) {
    return self->measures[measure].mean >= borders[measure].high;
}

bool pfss_shape_is_condensed(const pfss_shape *self) {
    return is_high(self, PFSS_PROMINENCE);
}

static pfss_measured_phase classify(const pfss_shape *self) {
    if (isnan(self->measures[PFSS_PROMINENCE].mean))
        return PFSS_MEASURED_NONE;
    if (!is_high(self, PFSS_PROMINENCE))
        return is_low(self, PFSS_PROMINENCE) ? PFSS_MEASURED_FLUID : PFSS_MEASURED_MIXED;
    if (!is_high(self, PFSS_COLUMNS))
        return is_low(self, PFSS_COLUMNS) ? PFSS_MEASURED_PEAK : PFSS_MEASURED_MIXED;
    if (!is_high(self, PFSS_STEEPNESS))
        return is_low(self, PFSS_STEEPNESS) ? PFSS_MEASURED_SMOOTH : PFSS_MEASURED_MIXED;
    return PFSS_MEASURED_RECTANGULAR;
}

static pfss_value average(const pfss_source *sources, int32_t count, int32_t column,
                          int32_t counted_by) {
    double scratch[PFSS_MAX_CHAINS * PFSS_PROFILE_BLOCKS];
    pfss_blocks_part parts[PFSS_MAX_CHAINS] = {0};
    for (int32_t i = 0; i < count; i++)
        parts[i] = (pfss_blocks_part){&sources[i].record->profiles, sources[i].spacing, 0};
    pfss_blocks_mean pooled = pfss_blocks_pool(parts, count, column, counted_by, scratch);
    return (pfss_value){pooled.mean, pooled.rows > 1 ? sqrt(pooled.variance) : NAN};
}

void pfss_shape_estimate(const pfss_source *sources, int32_t count, pfss_shape *out) {
    for (int32_t bin = 0; bin < PFSS_SHAPE_BINS; bin++) {
        pfss_value share = average(sources, count, bin, PFSS_PROFILE_HAS_RUN);
        out->xi[bin] = (bin + 0.5 - 0.5 * PFSS_SHAPE_BINS) / PFSS_SHAPE_BINS_PER_UNIT;
        out->height[bin] = share.mean * PFSS_SHAPE_BINS_PER_UNIT;
        out->error[bin] = share.error * PFSS_SHAPE_BINS_PER_UNIT;
    }
    out->count = isnan(out->height[0]) ? 0 : PFSS_SHAPE_BINS;
    for (int32_t i = 0; i < PFSS_MEASURE_COUNT; i++)
        out->measures[i] = average(sources, count, PFSS_PROFILE_MEASURES + i,
                                   i == PFSS_PROMINENCE ? PFSS_PROFILE_ONE : PFSS_PROFILE_HAS_RUN);
    out->phase = classify(out);
}
