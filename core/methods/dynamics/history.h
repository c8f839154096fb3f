/* What one chain keeps of its course in time, beside the averages in its pfss_record. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_HISTORY_H
#define PFSS_CORE_METHODS_DYNAMICS_HISTORY_H

#include "core/methods/dynamics/picture.h"
#include "core/methods/dynamics/track.h"

typedef enum {
    PFSS_SERIES_CONDENSATE_MASS,
    PFSS_SERIES_WIDTH_CM,
    PFSS_SERIES_MAX_OCCUPATION,
    PFSS_SERIES_CLUSTER_COUNT,
    PFSS_SERIES_MEAN_CLUSTER_MASS,
    PFSS_SERIES_POSITION,
    PFSS_SERIES_COUNT
} pfss_time_series;

extern const char *const pfss_time_series_names[PFSS_SERIES_COUNT];

typedef double pfss_time_series_row[PFSS_SERIES_COUNT];

typedef struct {
    int32_t rows; /* of the time grid that have been reached */
    pfss_time_series_row *values;
    pfss_track track;
    pfss_picture *picture; /* NULL in all chains but the first */

    /* The engine keeps these up to date. */
    double time, ln_time;
    int64_t hops;
} pfss_history;

/* After a failure, pfss_history_free is still safe. */
pfss_status pfss_history_init(pfss_history *self, const pfss_point *point, int32_t index);
void pfss_history_free(pfss_history *self);
size_t pfss_history_memory(const pfss_point *point);

/* When the next row is due, of the series or of the picture; INFINITY if both are complete. */
pfss_row_time pfss_history_next_time(const pfss_history *self, const pfss_point *point);
/* Takes the configuration at that time. */
void pfss_history_add_row(pfss_history *self, const pfss_point *point, const int32_t *occupations);
/* The point has got another milestone: keeps the rows that its new grid takes over. */
void pfss_history_extend(pfss_history *self, const pfss_point *point);

void pfss_history_serialize(pfss_history *self, const pfss_point *point,
                            pfss_serializer *serializer);

#endif
