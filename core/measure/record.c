#include "core/measure/record.h"

#include <math.h>
#include <string.h>

#include "core/measure/profile.h"

static int32_t share_of_samples(const pfss_point *point, int32_t index) {
    return point->keep_samples / point->chains + (index < point->keep_samples % point->chains);
}

pfss_status pfss_record_create(const pfss_point *point, int32_t index, pfss_record **out) {
    *out = NULL;
    if (point->chains < 1 || point->keep_samples < 0)
        return PFSS_ERR_BAD_ARGUMENT;
    pfss_record *self = calloc(1, sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    self->sites = point->sites;
    self->threshold = point->threshold;
    pfss_scale_tally_init(&self->occupation, point->particles);
    pfss_scale_tally_init(&self->cluster_mass, point->particles);
    pfss_stop_rule_init(&self->stop_rule, point);
    pfss_status status = pfss_series_init(&self->series);
    if (status == PFSS_OK)
        status = pfss_trace_store_init(&self->trace, point);
    if (status == PFSS_OK)
        status = pfss_blocks_init(&self->profiles, PFSS_PROFILE_BLOCKS, PFSS_PROFILE_WIDTH,
                                  PFSS_PROFILE_WIDTH);
    if (status == PFSS_OK)
        status = pfss_snapshots_init(&self->snapshots, point->sites, point->particles,
                                     share_of_samples(point, index));
    if (status == PFSS_OK)
        *out = self;
    else
        pfss_record_free(self);
    return status;
}

void pfss_record_free(pfss_record *self) {
    if (!self)
        return;
    pfss_series_free(&self->series);
    pfss_trace_store_free(&self->trace);
    pfss_blocks_free(&self->profiles);
    pfss_snapshots_free(&self->snapshots);
    free(self);
}

void pfss_record_serialize(pfss_record *self, pfss_serializer *serializer) {
    pfss_series_serialize(&self->series, serializer);
    pfss_trace_store_serialize(&self->trace, serializer);
    pfss_blocks_serialize(&self->profiles, serializer);
    pfss_scale_tally_serialize(&self->occupation, serializer);
    pfss_window_tally_serialize(&self->extension, serializer);
    pfss_window_tally_serialize(&self->condensate_mass, serializer);
    pfss_window_tally_serialize(&self->max_occupation, serializer);
    pfss_scale_tally_serialize(&self->cluster_mass, serializer);
    pfss_snapshots_serialize(&self->snapshots, serializer);
    pfss_stop_rule_serialize(&self->stop_rule, serializer);
}

size_t pfss_record_memory(const pfss_point *point) {
    return sizeof(pfss_record) + pfss_series_memory() + pfss_trace_store_memory(point) +
           sizeof(double) * PFSS_PROFILE_BLOCKS * PFSS_PROFILE_WIDTH +
           pfss_snapshots_memory(point->sites, share_of_samples(point, 0));
}

/* `occupations` has `listed` sites: the whole ring, or the list of a folded one. */
static int32_t *add(pfss_record *self, const int32_t *occupations, int32_t listed,
                    int32_t rival_mass, const pfss_measurement *measurement) {
    double profile[PFSS_PROFILE_WIDTH];
    int32_t second = pfss_scale_tally_add_ring(&self->occupation, &self->cluster_mass, occupations,
                                               listed, self->threshold);
    pfss_profile(occupations, self->sites, second > rival_mass ? second : rival_mass,
                 &measurement->condensate, profile);
    pfss_blocks_add(&self->profiles, profile);
    pfss_series_add(&self->series, measurement->values);
    pfss_trace_store_add(&self->trace, measurement->values);
    pfss_window_tally_add(&self->extension, measurement->condensate.length, 1);
    pfss_window_tally_add(&self->condensate_mass, measurement->condensate.mass, 1);
    pfss_window_tally_add(&self->max_occupation,
                          (int32_t)fmax(measurement->values[PFSS_MAX_OCCUPATION], 0), 1);
    return pfss_snapshots_claim(&self->snapshots, pfss_record_count(self));
}

void pfss_record_add(pfss_record *self, const int32_t *occupations,
                     const pfss_measurement *measurement) {
    int32_t *sample = add(self, occupations, self->sites, 0, measurement);
    if (sample)
        memcpy(sample, occupations, (size_t)self->sites * sizeof *sample);
}

/* The list counts once as a ring of its own, so this tallies the further copies. */
int32_t *pfss_record_add_folded(pfss_record *self, const pfss_folded *ring,
                                const pfss_measurement *measurement) {
    int32_t run = 0, heaviest = 0;
    for (int32_t i = 0; i < ring->length; i++) {
        int32_t height = ring->heights[i];
        uint64_t further = (uint64_t)ring->copies[i] - 1; /* wraps round if there is no open site */
        if (further == 0)
            continue;
        self->occupation.counts[pfss_scale_tally_bin(height)] += further;
        if (height <= self->threshold && run > 0) {
            self->cluster_mass.counts[pfss_scale_tally_bin(run)] += further;
            heaviest = run > heaviest ? run : heaviest;
        }
        run = height > self->threshold ? run + height : 0;
    }
    return add(self, ring->heights, ring->length, heaviest, measurement);
}

int64_t pfss_record_count(const pfss_record *self) {
    return self->series.blocks.count;
}

void pfss_record_halve(pfss_record *self) {
    pfss_series_halve(&self->series);
    pfss_trace_store_halve(&self->trace);
    pfss_blocks_halve(&self->profiles);
    pfss_scale_tally_halve(&self->occupation);
    pfss_scale_tally_halve(&self->cluster_mass);
    pfss_window_tally_halve(&self->extension);
    pfss_window_tally_halve(&self->condensate_mass);
    pfss_window_tally_halve(&self->max_occupation);
    pfss_snapshots_halve(&self->snapshots);
}

bool pfss_record_is_enough(pfss_record *self, int32_t round) {
    return pfss_stop_rule_is_met(&self->stop_rule, &self->series, round);
}

double pfss_record_progress(const pfss_record *self) {
    return pfss_stop_rule_progress(&self->stop_rule, pfss_record_count(self));
}
