/* The inside of a record, for the analysis in this folder. */
#ifndef PFSS_CORE_MEASURE_RECORD_PARTS_H
#define PFSS_CORE_MEASURE_RECORD_PARTS_H

#include "core/measure/record.h"
#include "core/measure/snapshots.h"
#include "core/measure/stop_rule.h"
#include "core/measure/tally.h"

struct pfss_record {
    int32_t sites, threshold;
    pfss_series series;
    pfss_blocks profiles;
    pfss_scale_tally occupation;
    pfss_window_tally extension;
    pfss_snapshots snapshots;
    pfss_stop_rule stop_rule;
};

#endif
