#include "core/methods/dynamics/picture.h"

#include <stdlib.h>
#include <string.h>

static int32_t parts_needed(int32_t total, int32_t part) {
    return (total + part - 1) / part;
}

static pfss_picture lay_out(const pfss_point *point) {
    int32_t sites_per_column = parts_needed(point->sites, PFSS_PICTURE_MAX_COLUMNS);
    return (pfss_picture){.sites = point->sites,
                          .columns = parts_needed(point->sites, sites_per_column),
                          .sites_per_column = sites_per_column,
                          .stride =
                              parts_needed(point->dynamics.grid_points, PFSS_PICTURE_MAX_ROWS)};
}

static size_t cells(const pfss_picture *self, int32_t rows) {
    return (size_t)rows * (size_t)self->columns;
}

size_t pfss_picture_memory(const pfss_point *point) {
    pfss_picture layout = lay_out(point);
    return sizeof layout + cells(&layout, PFSS_PICTURE_MAX_ROWS) * sizeof *layout.masses;
}

pfss_status pfss_picture_create(const pfss_point *point, pfss_picture **out) {
    pfss_picture *self = malloc(sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    *self = lay_out(point);
    self->masses = calloc(cells(self, PFSS_PICTURE_MAX_ROWS), sizeof *self->masses);
    if (!self->masses) {
        free(self);
        return PFSS_ERR_NO_MEMORY;
    }
    *out = self;
    return PFSS_OK;
}

void pfss_picture_free(pfss_picture *self) {
    if (self)
        free(self->masses);
    free(self);
}

void pfss_picture_add(pfss_picture *self, const int32_t *occupations, double centre) {
    int32_t *masses = self->masses + cells(self, self->rows);
    memset(masses, 0, cells(self, 1) * sizeof *masses);
    for (int32_t site = 0; site < self->sites; site++)
        masses[site / self->sites_per_column] += occupations[site];
    self->centres[self->rows++] = centre;
}

pfss_row_time pfss_picture_time(const pfss_picture *self, const pfss_point *point, int32_t row) {
    return pfss_schedule_row(point, row * self->stride, self->stride);
}

void pfss_picture_extend(pfss_picture *self, const pfss_point *point) {
    int32_t kept = 0;
    for (; kept < self->rows; kept++) {
        int32_t earlier = pfss_schedule_earlier_row(point, kept * self->stride, self->stride);
        int32_t source = earlier / self->stride;
        if (earlier == point->dynamics.grid_points || source >= self->rows)
            break;
        memmove(self->masses + cells(self, kept), self->masses + cells(self, source),
                cells(self, 1) * sizeof *self->masses);
        self->centres[kept] = self->centres[source];
    }
    self->rows = kept;
}

double pfss_picture_occupation(const pfss_picture *self, int32_t row, int32_t column) {
    int32_t sites_left = self->sites - column * self->sites_per_column;
    int32_t sites = sites_left < self->sites_per_column ? sites_left : self->sites_per_column;
    return (double)self->masses[cells(self, row) + (size_t)column] / sites;
}

void pfss_picture_serialize(pfss_picture *self, pfss_serializer *serializer) {
    pfss_serialize_bounded(serializer, &self->rows, 0, PFSS_PICTURE_MAX_ROWS);
    pfss_serialize_ints(serializer, self->masses, cells(self, self->rows));
    pfss_serialize_reals(serializer, self->centres, (size_t)self->rows);
}
