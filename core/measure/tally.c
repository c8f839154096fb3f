#include "core/measure/tally.h"

#include "core/model/model.h"
#include "core/model/occupied.h"

/* As in a floating-point number: an exponent, and the seven leading bits. */
int32_t pfss_scale_tally_bin(int32_t value) {
    if (value < 2 * PFSS_BINS_PER_DOUBLING)
        return value;
    int shift = __builtin_clz(PFSS_BINS_PER_DOUBLING) - __builtin_clz((unsigned)value);
    return shift * PFSS_BINS_PER_DOUBLING + (value >> shift);
}

int64_t pfss_scale_tally_edge(int32_t bin) {
    if (bin < 2 * PFSS_BINS_PER_DOUBLING)
        return bin;
    int shift = bin / PFSS_BINS_PER_DOUBLING - 1;
    return (int64_t)(bin - shift * PFSS_BINS_PER_DOUBLING) << shift;
}

void pfss_scale_tally_init(pfss_scale_tally *self, int32_t largest) {
    *self = (pfss_scale_tally){.used = pfss_scale_tally_bin(largest) + 1};
}

void pfss_scale_tally_add(pfss_scale_tally *self, const int32_t *values, int32_t count) {
    int32_t zeros = count;
    PFSS_FOR_OCCUPIED (next, values, count) {
        self->counts[pfss_scale_tally_bin(values[next.site])]++;
        zeros--;
    }
    self->counts[0] += (uint64_t)zeros;
}

/* The masses are gathered without a branch, which gas sites would make a coin toss. */
void pfss_scale_tally_add_runs(pfss_scale_tally *self, const int32_t *occupations, int32_t sites,
                               int32_t threshold) {
    enum { CHUNK = 512 };
    int32_t masses[CHUNK], count = 0, mass = 0, first = 0;
    /* The run at the start is the end of the last one. */
    int32_t wrapped = 0;
    for (; first < sites && occupations[first] > threshold; first++)
        wrapped += occupations[first];
    PFSS_FOR_OCCUPIED (next, occupations + first, sites - first - 1) {
        const int32_t *here = next.occupations + next.site;
        int32_t goes_on = -(here[1] > threshold);
        masses[count] = (mass + here[0]) & -(here[0] > threshold);
        mass = masses[count] & goes_on;
        count += (masses[count] & ~goes_on) != 0;
        if (count == CHUNK) {
            pfss_scale_tally_add(self, masses, count);
            count = 0;
        }
    }
    masses[count] =
        wrapped +
        (first < sites && occupations[sites - 1] > threshold ? mass + occupations[sites - 1] : 0);
    pfss_scale_tally_add(self, masses, count + (masses[count] > 0));
}

void pfss_scale_tally_serialize(pfss_scale_tally *self, pfss_serializer *serializer) {
    pfss_serialize_words(serializer, self->counts, (size_t)self->used);
}

int pfss_window_tally_shift(const pfss_window_tally *self) {
    int shift = 0;
    while ((self->highest >> shift) - (self->lowest >> shift) >= PFSS_WINDOW_BINS)
        shift++;
    return shift;
}

/* The range of `self` must cover that of `other`; its bins are then whole numbers of the other's.
 */
static void pour(pfss_window_tally *self, const pfss_window_tally *other, double weight) {
    int shift = pfss_window_tally_shift(other);
    int coarser = pfss_window_tally_shift(self) - shift;
    for (int32_t bin = other->lowest >> shift; bin <= other->highest >> shift; bin++)
        self->weights[(bin >> coarser) % PFSS_WINDOW_BINS] +=
            weight * other->weights[bin % PFSS_WINDOW_BINS];
}

static void cover(pfss_window_tally *self, int32_t value) {
    if (self->started && value >= self->lowest && value <= self->highest)
        return;
    pfss_window_tally wider = {.started = true, .lowest = value, .highest = value};
    if (self->started) {
        wider.lowest = value < self->lowest ? value : self->lowest;
        wider.highest = value > self->highest ? value : self->highest;
        pour(&wider, self, 1);
    }
    *self = wider;
}

void pfss_window_tally_add(pfss_window_tally *self, int32_t value, double weight) {
    cover(self, value);
    self->weights[(value >> pfss_window_tally_shift(self)) % PFSS_WINDOW_BINS] += weight;
}

void pfss_window_tally_merge(pfss_window_tally *self, const pfss_window_tally *other,
                             double weight) {
    if (!other->started)
        return;
    cover(self, other->lowest);
    cover(self, other->highest);
    pour(self, other, weight);
}

void pfss_window_tally_serialize(pfss_window_tally *self, pfss_serializer *serializer) {
    pfss_serialize_flag(serializer, &self->started);
    pfss_serialize_bounded(serializer, &self->lowest, 0, PFSS_MAX_PARTICLES);
    pfss_serialize_bounded(serializer, &self->highest, self->lowest, PFSS_MAX_PARTICLES);
    pfss_serialize_reals(serializer, self->weights, PFSS_WINDOW_BINS);
}
