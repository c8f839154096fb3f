#include "core/measure/histogram.h"

enum { FEW_BINS = 64 };

const char *const pfss_histogram_names[PFSS_HISTOGRAM_COUNT + 1] = {
    "occupation", "extension", "condensate_mass", "max_occupation", "cluster_mass", NULL};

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

static pfss_status of_scales(pfss_histogram_id id, const pfss_source *sources, int32_t count,
                             pfss_histogram *out) {
    double weights[PFSS_SCALE_BINS] = {0};
    for (int32_t i = 0; i < count; i++) {
        const pfss_record *record = sources[i].record;
        const pfss_scale_tally *tally =
            id == PFSS_OF_OCCUPATION ? &record->occupation : &record->cluster_mass;
        for (int32_t bin = 0; bin < tally->used; bin++)
            weights[bin] += sources[i].spacing * (double)tally->counts[bin];
    }
    return pfss_histogram_of_shares(weights, sources[0].record->occupation.used, out);
}

static const pfss_window_tally *window_of(pfss_histogram_id id, const pfss_record *record) {
    if (id == PFSS_OF_EXTENSION)
        return &record->extension;
    return id == PFSS_OF_CONDENSATE_MASS ? &record->condensate_mass : &record->max_occupation;
}

static pfss_status of_window(pfss_histogram_id id, const pfss_source *sources, int32_t count,
                             pfss_histogram *out) {
    pfss_window_tally all = {0};
    for (int32_t i = 0; i < count; i++)
        pfss_window_tally_merge(&all, window_of(id, sources[i].record), sources[i].spacing);
    int most = id == PFSS_OF_EXTENSION ? PFSS_WINDOW_BINS : FEW_BINS;
    int fine = pfss_window_tally_shift(&all);
    int shift = fine;
    while ((all.highest >> shift) - (all.lowest >> shift) >= most)
        shift++;
    int64_t first = all.lowest >> shift;
    double weights[PFSS_WINDOW_BINS] = {0};
    for (int32_t bin = all.lowest >> fine; bin <= all.highest >> fine; bin++)
        weights[(bin >> (shift - fine)) - first] += all.weights[bin % PFSS_WINDOW_BINS];
    pfss_status status = reserve(out, most);
    for (int64_t bin = first; bin <= all.highest >> shift && status == PFSS_OK; bin++)
        append(out, bin << shift, ((bin + 1) << shift) - 1, weights[bin - first]);
    normalise(out);
    return status;
}

pfss_status pfss_histogram_make(pfss_histogram_id id, const pfss_source *sources, int32_t count,
                                pfss_histogram *out) {
    bool spans_scales = id == PFSS_OF_OCCUPATION || id == PFSS_OF_CLUSTER_MASS;
    return (spans_scales ? of_scales : of_window)(id, sources, count, out);
}
