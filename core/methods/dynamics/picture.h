/* Occupation by time and site, thinned in time and binned in space to a bounded size. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_PICTURE_H
#define PFSS_CORE_METHODS_DYNAMICS_PICTURE_H

#include "core/methods/dynamics/schedule.h"
#include "core/serializer.h"

enum { PFSS_PICTURE_MAX_ROWS = 256, PFSS_PICTURE_MAX_COLUMNS = 512 };

typedef struct {
    int32_t sites, columns, sites_per_column;
    int32_t stride;  /* row r belongs to row r * stride of the time grid */
    int32_t rows;    /* so far */
    int32_t *masses; /* row by row: the particles in each column */
    double centres[PFSS_PICTURE_MAX_ROWS];
} pfss_picture;

pfss_status pfss_picture_create(const pfss_point *point, pfss_picture **out);
void pfss_picture_free(pfss_picture *self);
size_t pfss_picture_memory(const pfss_point *point);

void pfss_picture_add(pfss_picture *self, const int32_t *occupations, double centre);
/* Of a row that the picture has, or is still to get; INFINITY past the last. */
pfss_row_time pfss_picture_time(const pfss_picture *self, const pfss_point *point, int32_t row);
/* The point has got another milestone: keeps the rows that its new grid takes over. */
void pfss_picture_extend(pfss_picture *self, const pfss_point *point);
/* The mean over the column's sites. */
double pfss_picture_occupation(const pfss_picture *self, int32_t row, int32_t column);

void pfss_picture_serialize(pfss_picture *self, pfss_serializer *serializer);

#endif
