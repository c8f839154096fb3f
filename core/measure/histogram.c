#include "core/measure/histogram.h"

static pfss_status reserve(pfss_histogram *self, int32_t bins) {
    *self = (pfss_histogram){.bins = malloc((size_t)bins * sizeof *self->bins)};
    return self->bins ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

static void append(pfss_histogram *self, int64_t from, int64_t to, double weight) {
    if (weight > 0)
        self->bins[self->count++] = (pfss_bin){(int32_t)from, (int32_t)to, weight};
}

static void normalise(pfss_histogram *self) {
    double total = 0;
    for (int32_t i = 0; i < self->count; i++)
        total += self->bins[i].probability;
    for (int32_t i = 0; i < self->count; i++)
        self->bins[i].probability /= total;
}

pfss_status pfss_histogram_of_shares(const double *shares, int32_t bins, pfss_histogram *out) {
    pfss_status status = reserve(out, bins);
    for (int32_t bin = 0; bin < bins && status == PFSS_OK; bin++)
        append(out, pfss_scale_tally_edge(bin), pfss_scale_tally_edge(bin + 1) - 1, shares[bin]);
    normalise(out);
    return status;
}

pfss_status pfss_histogram_of_occupation(const pfss_source *sources, int32_t count,
                                         pfss_histogram *out) {
    double weights[PFSS_SCALE_BINS] = {0};
    int32_t bins = sources[0].record->occupation.used;
    for (int32_t bin = 0; bin < bins; bin++)
        for (int32_t i = 0; i < count; i++)
            weights[bin] += sources[i].spacing * (double)sources[i].record->occupation.counts[bin];
    return pfss_histogram_of_shares(weights, bins, out);
}

pfss_status pfss_histogram_of_extension(const pfss_source *sources, int32_t count,
                                        pfss_histogram *out) {
    pfss_window_tally all = {0};
    for (int32_t i = 0; i < count; i++)
        pfss_window_tally_merge(&all, &sources[i].record->extension, sources[i].spacing);
    int shift = pfss_window_tally_shift(&all);
    pfss_status status = reserve(out, PFSS_WINDOW_BINS);
    for (int64_t bin = all.lowest >> shift; bin <= all.highest >> shift && status == PFSS_OK; bin++)
        append(out, bin << shift, ((bin + 1) << shift) - 1, all.weights[bin % PFSS_WINDOW_BINS]);
    normalise(out);
    return status;
}
