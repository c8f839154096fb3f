#include "core/methods/analysis.h"

#include <math.h>

#include "core/methods/verdict.h"

static int by_chain_and_time(const void *left, const void *right) {
    const pfss_sample *one = left;
    const pfss_sample *other = right;
    if (one->chain != other->chain)
        return one->chain - other->chain;
    return (one->time > other->time) - (one->time < other->time);
}

static pfss_status list_samples(const pfss_point *point, const pfss_source *sources,
                                pfss_summary *out) {
    out->samples = calloc((size_t)point->keep_samples + 1, sizeof *out->samples);
    if (!out->samples)
        return PFSS_ERR_NO_MEMORY;
    for (int32_t chain = 0; chain < point->chains; chain++) {
        const pfss_snapshots *snapshots = &sources[chain].record->snapshots;
        for (int32_t slot = 0; slot < snapshots->count; slot++) {
            const int32_t *occupations = pfss_snapshots_at(snapshots, slot);
            out->samples[out->sample_count++] = (pfss_sample){
                chain, pfss_measurement_time(&out->chains[chain].report, snapshots->numbers[slot]),
                occupations, pfss_condensate_find(occupations, point->sites, point->threshold)};
        }
    }
    qsort(out->samples, (size_t)out->sample_count, sizeof *out->samples, by_chain_and_time);
    return PFSS_OK;
}

static pfss_source open_chain(const pfss_point *point, const pfss_chain *const *chains,
                              const bool *cut, int32_t index, pfss_chain_summary *out) {
    int32_t worker = index < pfss_working_chains(point) ? index : 0;
    const pfss_record *record = worker == index
                                    ? pfss_chain_record(chains[index])
                                    : point->method->record_of(pfss_chain_state(chains[0]), index);
    pfss_chain_describe(chains[worker], &out->report);
    out->cut = cut && cut[worker];
    out->measurements = pfss_record_count(record);
    /* A chain that was cut during warm-up has no spacing yet. */
    return (pfss_source){record, out->report.spacing > 0 ? out->report.spacing : 1,
                         out->report.independent};
}

static pfss_status complete(const pfss_point *point, const pfss_source *sources,
                            pfss_summary *out) {
    for (int32_t i = 0; i < point->chains; i++) {
        pfss_chain_summary *chain = &out->chains[i];
        pfss_estimate_one(point, sources[i], chain->observables);
        chain->trace = pfss_trace_of(&sources[i].record->trace, &sources[i].record->series);
        out->measurements += chain->measurements;
    }
    pfss_shape_estimate(sources, point->chains, &out->shape);
    pfss_status status = PFSS_OK;
    for (int i = 0; i < PFSS_HISTOGRAM_COUNT && status == PFSS_OK; i++)
        status =
            pfss_histogram_make((pfss_histogram_id)i, sources, point->chains, &out->histograms[i]);
    return status == PFSS_OK ? list_samples(point, sources, out) : status;
}

static pfss_status fill(const pfss_point *point, const pfss_chain *const *chains, const bool *cut,
                        int32_t round, pfss_summary *out) {
    out->chains = calloc((size_t)point->chains, sizeof *out->chains);
    if (!out->chains)
        return PFSS_ERR_NO_MEMORY;
    out->chain_count = point->chains;
    out->ln_z = (pfss_estimate){.mean = NAN, .error = NAN};
    pfss_source sources[PFSS_MAX_CHAINS] = {0};
    for (int32_t i = 0; i < point->chains; i++)
        sources[i] = open_chain(point, chains, cut, i, &out->chains[i]);
    pfss_status status = pfss_estimate_all(point, sources, point->chains, out->observables);
    if (status != PFSS_OK)
        return status;
    out->wants_another_round = !out->is_interim && pfss_verdict_wants_round(point, out, round);
    if (out->wants_another_round)
        return PFSS_OK;
    status = complete(point, sources, out);
    return status == PFSS_OK ? point->method->conclude(point, chains, out) : status;
}

static pfss_status summarise(const pfss_point *point, const pfss_chain *const *chains,
                             const bool *cut, int32_t round, bool is_interim, pfss_summary **out) {
    *out = NULL;
    if (point->chains < 1 || point->chains > PFSS_MAX_CHAINS || round < 0)
        return PFSS_ERR_BAD_ARGUMENT;
    pfss_summary *summary = calloc(1, sizeof *summary);
    if (summary)
        summary->is_interim = is_interim;
    pfss_status status = summary ? fill(point, chains, cut, round, summary) : PFSS_ERR_NO_MEMORY;
    if (status == PFSS_OK)
        *out = summary;
    else
        pfss_summary_free(summary);
    return status;
}

pfss_status pfss_summarise(const pfss_point *point, const pfss_chain *const *chains,
                           const bool *cut, int32_t round, pfss_summary **out) {
    return summarise(point, chains, cut, round, false, out);
}

pfss_status pfss_summarise_so_far(const pfss_point *point, const pfss_chain *const *chains,
                                  const bool *cut, pfss_summary **out) {
    return summarise(point, chains, cut, 0, true, out);
}

pfss_status pfss_run_briefly(const pfss_point *point, double work, pfss_summary **out) {
    const int64_t slice = 1000000;
    pfss_chain *chains[PFSS_MAX_CHAINS] = {0};
    bool cut[PFSS_MAX_CHAINS] = {0};
    int64_t spent[PFSS_MAX_CHAINS] = {0};
    int64_t budget = (int64_t)(work / pfss_working_chains(point));
    pfss_status status = point->keep_samples == 0 ? PFSS_OK : PFSS_ERR_BAD_ARGUMENT;
    *out = NULL;
    pfss_point sharing = *point;
    sharing.keep_series = 0; /* a trace would outlive its chain */
    if (status == PFSS_OK)
        status = pfss_share(&sharing, (pfss_interrupt){0});
    for (int32_t i = 0; i < point->chains && status == PFSS_OK; i++)
        status = pfss_chain_create(&sharing, i, &chains[i]);
    for (int32_t round = 0; status == PFSS_OK && (!*out || (*out)->wants_another_round); round++) {
        pfss_summary_free(*out);
        *out = NULL;
        for (int32_t i = 0; i < point->chains; i++) {
            bool finished = false;
            for (; status == PFSS_OK && !finished && spent[i] < budget; spent[i] += slice)
                status = pfss_chain_advance(chains[i], round, slice, &finished);
            cut[i] = !finished;
        }
        if (status == PFSS_OK)
            status = pfss_summarise(point, (const pfss_chain *const *)chains, cut, round, out);
    }
    for (int32_t i = 0; i < point->chains; i++)
        pfss_chain_free(chains[i]);
    if (!point->shared)
        pfss_unshare(&sharing);
    return status;
}
