/* When a chain is looked at. It follows from the point alone, so all chains share it. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_SCHEDULE_H
#define PFSS_CORE_METHODS_DYNAMICS_SCHEDULE_H

#include "core/point.h"

/* Whether the plan is within the limits of core/point.h. */
bool pfss_schedule_is_valid(const pfss_dynamics_plan *plan);

/* The rows of the time series lie on the plan's grid. Up to a milestone, each is the nearest row of
 * the run that ended there, which is all that such a run can hand on. */
typedef struct {
    double time;     /* from the start of warm-up */
    double averaged; /* from its end; negative before that */
} pfss_row_time;
/* For one who keeps every stride-th row, `row` being one of them. INFINITY past the last. */
pfss_row_time pfss_schedule_row(const pfss_point *point, int32_t row, int32_t stride);
/* Which row of the run to the last milestone it is; grid_points if it lies beyond that run. */
int32_t pfss_schedule_earlier_row(const pfss_point *point, int32_t row, int32_t stride);

/* Measurements are evenly spaced. At level 0 a whole number of them fills the first target, and
 * each level above has twice the spacing. A very long run begins below 0, so that it has
 * measurements to show however early it is cut; an extended one can rise above 0. */
enum { PFSS_MAX_LEVEL = 1000 };
int32_t pfss_schedule_first_level(const pfss_point *point);
/* From the end of warm-up. The first has the number 1, so that its time is the spacing. */
double pfss_schedule_measurement_time(const pfss_point *point, int32_t level, int64_t number);
/* After so many, an even number, the chain goes up a level, where they count for half as many. */
int64_t pfss_schedule_level_length(const pfss_point *point, int32_t level);

/* After so many hops the condensate's position is taken, even if no measurement is due. */
int64_t pfss_schedule_hops_unwatched(const pfss_point *point);

#endif
