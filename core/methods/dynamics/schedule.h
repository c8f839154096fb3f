/* When a chain is looked at. It follows from the point alone, so all chains share it. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_SCHEDULE_H
#define PFSS_CORE_METHODS_DYNAMICS_SCHEDULE_H

#include "core/point.h"

/* Whether the plan is within the limits of core/point.h. */
bool pfss_schedule_is_valid(const pfss_dynamics_plan *plan);

/* The time of a row of the time series, from the start of warm-up. */
double pfss_schedule_grid_time(const pfss_dynamics_plan *plan, int32_t row);

/* How many are spread evenly over the averaged time. */
int64_t pfss_schedule_measurements(const pfss_point *point);

/* After so many hops the condensate's position is taken, even if no measurement is due. */
int64_t pfss_schedule_hops_unwatched(const pfss_point *point);

#endif
