/* What one chain keeps of its measurements, in memory that does not grow with their number. */
#ifndef PFSS_CORE_MEASURE_RECORD_H
#define PFSS_CORE_MEASURE_RECORD_H

#include "core/measure/snapshots.h"
#include "core/measure/stop_rule.h"
#include "core/measure/tally.h"
#include "core/measure/trace.h"

typedef struct {
    int32_t sites, threshold;
    pfss_series series;
    pfss_trace_store trace;
    pfss_blocks profiles;
    pfss_scale_tally occupation, cluster_mass;
    pfss_window_tally extension, condensate_mass, max_occupation;
    pfss_snapshots snapshots;
    pfss_stop_rule stop_rule;
} pfss_record;

pfss_status pfss_record_create(const pfss_point *point, int32_t index, pfss_record **out);
void pfss_record_free(pfss_record *self);
void pfss_record_serialize(pfss_record *self, pfss_serializer *serializer);
size_t pfss_record_memory(const pfss_point *point);

/* Measurements come after warm-up, evenly spaced in sweeps or time. */
void pfss_record_add(pfss_record *self, const int32_t *occupations,
                     const pfss_measurement *measurement);
/* The same of a folded ring. Returns where to unfold it, if it is to be kept as a sample. */
int32_t *pfss_record_add_folded(pfss_record *self, const pfss_folded *ring,
                                const pfss_measurement *measurement);
int64_t pfss_record_count(const pfss_record *self);
/* For a chain that is about to double its spacing, after an even number of measurements: every two
 * of them then count as one. No mean changes. */
void pfss_record_halve(pfss_record *self);

/* The stop rule for stop.ess: has this chain done its share of `round`? Call it after every
 * measurement. It is cheap, as it analyses only at counts that it has planned; asking again
 * without a new measurement changes nothing. */
bool pfss_record_is_enough(pfss_record *self, int32_t round);
/* From 0 to 1, by that plan. */
double pfss_record_progress(const pfss_record *self);

#endif
