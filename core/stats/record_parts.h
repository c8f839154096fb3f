/* The inside of a record, for the analysis in this folder. */
#ifndef PFSS_CORE_STATS_RECORD_PARTS_H
#define PFSS_CORE_STATS_RECORD_PARTS_H

#include "core/stats/album.h"
#include "core/stats/record.h"
#include "core/stats/stop_rule.h"
#include "core/stats/tally.h"

struct pfss_record {
    int32_t sites, threshold;
    pfss_series series;
    pfss_blocks outlines;
    pfss_scale_tally occupation;
    pfss_window_tally extension;
    pfss_album album;
    pfss_stop_rule stop_rule;
};

#endif
