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

/* `heaviest` has the two largest masses so far. */
static inline void count_run(pfss_scale_tally *self, int32_t mass, int32_t heaviest[2]) {
    self->counts[pfss_scale_tally_bin(mass)]++;
    if (mass > heaviest[1]) {
        heaviest[1] = mass < heaviest[0] ? mass : heaviest[0];
        heaviest[0] = mass < heaviest[0] ? heaviest[0] : mass;
    }
}

/* A run's mass is the difference between the running sums at its end and at the end before. These
 * are gathered without a branch, which gas sites would make a coin toss. */
int32_t pfss_scale_tally_add_ring(pfss_scale_tally *of_sites, pfss_scale_tally *of_runs,
                                  const int32_t *occupations, int32_t sites, int32_t threshold) {
    int32_t empty = sites, sum = 0, counted = 0, heaviest[2] = {0};
    /* The first run begins with any that the ring ends with. */
    if (occupations[0] > threshold)
        for (int32_t site = sites - 1; site >= 0 && occupations[site] > threshold; site--)
            sum += occupations[site];
    const int32_t wrapped = sum;
    pfss_occupied batch;
    for (pfss_occupied_start(&batch, occupations, sites, 1); pfss_occupied_next(&batch);) {
        const int32_t *here = batch.at[PFSS_HERE], *right = batch.at[PFSS_RIGHT];
        int32_t masses[PFSS_BATCH_ROOM], ends[PFSS_BATCH_ROOM], sums[PFSS_BATCH_ROOM];
        int32_t runs = 0, count = batch.count;
        for (int32_t i = 0; i < count; i++) {
            ends[i] = (here[i] > threshold) & (right[i] <= threshold);
            masses[i] = here[i] & -(here[i] > threshold);
        }
        for (int32_t i = 0; i < count; runs += ends[i++]) {
            of_sites->counts[pfss_scale_tally_bin(here[i])]++;
            sums[runs] = sum += masses[i];
        }
        empty -= count;
        for (int32_t i = 0; i < runs; counted = sums[i++])
            count_run(of_runs, sums[i] - counted, heaviest);
    }
    of_sites->counts[0] += (uint64_t)empty;
    /* A run that fills the ring has no end. */
    if (counted == 0 && wrapped > 0)
        count_run(of_runs, wrapped, heaviest);
    return heaviest[1];
}

void pfss_scale_tally_serialize(pfss_scale_tally *self, pfss_serializer *serializer) {
    pfss_serialize_words(serializer, self->counts, (size_t)self->used);
}

/* Odd counts are rounded down and up in turn, so that a thin tail keeps its weight. */
void pfss_scale_tally_halve(pfss_scale_tally *self) {
    uint64_t carry = 0;
    for (int32_t bin = 0; bin < self->used; bin++) {
        uint64_t odd = self->counts[bin] % 2;
        self->counts[bin] = (self->counts[bin] + carry) / 2;
        carry ^= odd;
    }
}

void pfss_window_tally_halve(pfss_window_tally *self) {
    for (int bin = 0; bin < PFSS_WINDOW_BINS; bin++)
        self->weights[bin] /= 2;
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
