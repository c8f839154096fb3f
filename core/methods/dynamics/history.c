#include "core/methods/dynamics/history.h"

#include <math.h>
#include <string.h>

#include "core/methods/dynamics/clusters.h"

const char *const pfss_time_series_names[PFSS_SERIES_COUNT] = {
    [PFSS_SERIES_CONDENSATE_MASS] = "condensate_mass",
    [PFSS_SERIES_WIDTH_CM] = "width_cm",
    [PFSS_SERIES_MAX_OCCUPATION] = "max_occupation",
    [PFSS_SERIES_CLUSTER_COUNT] = "cluster_count",
    [PFSS_SERIES_MEAN_CLUSTER_MASS] = "mean_cluster_mass",
    [PFSS_SERIES_POSITION] = "position",
};

pfss_status pfss_history_init(pfss_history *self, const pfss_point *point, int32_t index) {
    *self = (pfss_history){.ln_time = -INFINITY};
    self->values = calloc((size_t)point->dynamics.grid_points, sizeof *self->values);
    if (!self->values)
        return PFSS_ERR_NO_MEMORY;
    return index == 0 ? pfss_picture_create(point, &self->picture) : PFSS_OK;
}

void pfss_history_free(pfss_history *self) {
    free(self->values);
    pfss_picture_free(self->picture);
    *self = (pfss_history){0};
}

size_t pfss_history_memory(const pfss_point *point) {
    return (size_t)point->dynamics.grid_points * sizeof(pfss_time_series_row) +
           pfss_picture_memory(point);
}

static int32_t largest(const int32_t *occupations, int32_t sites) {
    int32_t most = 0;
    for (int32_t site = 0; site < sites; site++)
        most = occupations[site] > most ? occupations[site] : most;
    return most;
}

static bool picture_is_next(const pfss_history *self, const pfss_point *point) {
    if (!self->picture)
        return false;
    pfss_row_time own = pfss_picture_time(self->picture, point, self->picture->rows);
    pfss_row_time other = pfss_schedule_row(point, self->rows, 1);
    return own.time < other.time || (own.time == other.time && own.averaged < other.averaged);
}

pfss_row_time pfss_history_next_time(const pfss_history *self, const pfss_point *point) {
    return picture_is_next(self, point)
               ? pfss_picture_time(self->picture, point, self->picture->rows)
               : pfss_schedule_row(point, self->rows, 1);
}

void pfss_history_add_row(pfss_history *self, const pfss_point *point, const int32_t *occupations) {
    pfss_condensate condensate = pfss_condensate_find(occupations, point->sites, point->threshold);
    double centre = pfss_track_centre(&condensate, point->sites);
    if (picture_is_next(self, point)) {
        pfss_picture_add(self->picture, occupations, centre);
        return;
    }
    pfss_clusters clusters = pfss_clusters_find(occupations, point->sites, point->threshold,
                                                point->dynamics.min_cluster_mass);
    double *row = self->values[self->rows];
    row[PFSS_SERIES_CONDENSATE_MASS] = condensate.mass;
    row[PFSS_SERIES_WIDTH_CM] = condensate.width;
    row[PFSS_SERIES_MAX_OCCUPATION] = largest(occupations, point->sites);
    row[PFSS_SERIES_CLUSTER_COUNT] = clusters.count;
    row[PFSS_SERIES_MEAN_CLUSTER_MASS] =
        clusters.count > 0 ? (double)clusters.mass / clusters.count : (double)NAN;
    row[PFSS_SERIES_POSITION] = pfss_track_unwrap(&self->track, centre, point->sites);
    self->rows++;
}

void pfss_history_extend(pfss_history *self, const pfss_point *point) {
    int32_t kept = 0;
    for (int32_t source; (source = pfss_schedule_earlier_row(point, kept, 1)) < self->rows; kept++)
        memmove(self->values[kept], self->values[source], sizeof *self->values);
    self->rows = kept;
    if (self->picture)
        pfss_picture_extend(self->picture, point);
}

void pfss_history_serialize(pfss_history *self, const pfss_point *point,
                            pfss_serializer *serializer) {
    pfss_serialize_bounded(serializer, &self->rows, 0, point->dynamics.grid_points);
    for (int32_t row = 0; row < self->rows; row++)
        pfss_serialize_reals(serializer, self->values[row], PFSS_SERIES_COUNT);
    pfss_track_serialize(&self->track, serializer);
    if (self->picture)
        pfss_picture_serialize(self->picture, serializer);
}
