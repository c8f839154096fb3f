#include "core/methods/dynamics/schedule.h"

#include <math.h>

/* A look costs about as much as a hop for every four sites, and this many sites' worth besides. */
enum { LOOK_OVERHEAD = 16 };

bool pfss_schedule_is_valid(const pfss_dynamics_plan *plan) {
    return plan->right >= 0 && plan->right <= 1 && plan->time >= PFSS_MIN_TIME &&
           plan->time <= PFSS_MAX_TIME && plan->warmup_time >= 0 &&
           plan->warmup_time <= PFSS_MAX_TIME && plan->grid_points >= PFSS_MIN_GRID_POINTS &&
           plan->grid_points <= PFSS_MAX_GRID_POINTS && plan->grid_from >= 0 &&
           plan->grid_from < plan->warmup_time + plan->time && plan->min_cluster_mass >= 0;
}

/* The averaged time of the run that had passed so many milestones at its end. */
static double target_after(const pfss_point *point, int32_t passed) {
    const pfss_stop *stop = &point->stop;
    return passed < stop->milestone_count ? stop->milestones[passed] : point->dynamics.time;
}

static double first_log_time(const pfss_dynamics_plan *plan, double end) {
    return plan->grid_from > 0 ? plan->grid_from : fmin(1, end / 1000);
}

static double grid_time(const pfss_dynamics_plan *plan, double end, int32_t row) {
    int32_t last = plan->grid_points - 1;
    if (row == last)
        return end;
    if (!plan->log_grid)
        return end * row / last;
    double first = first_log_time(plan, end);
    return fmin(end, first * pow(10, log10(end / first) * row / last));
}

static int32_t earlier_row(const pfss_point *point, int32_t passed, int32_t row, int32_t stride) {
    const pfss_dynamics_plan *plan = &point->dynamics;
    int32_t last = plan->grid_points - 1;
    double time = grid_time(plan, plan->warmup_time + target_after(point, passed), row);
    double end = plan->warmup_time + target_after(point, passed - 1);
    double first = first_log_time(plan, end);
    if (row == last || time > end)
        return plan->grid_points;
    double share = plan->log_grid ? log(time / first) / log(end / first) : time / end;
    int32_t nearest = stride * (int32_t)round(share * last / stride);
    return (int32_t)fmin(fmax(nearest, row), last - last % stride);
}

int32_t pfss_schedule_earlier_row(const pfss_point *point, int32_t row, int32_t stride) {
    return earlier_row(point, point->stop.milestone_count, row, stride);
}

pfss_row_time pfss_schedule_row(const pfss_point *point, int32_t row, int32_t stride) {
    const pfss_dynamics_plan *plan = &point->dynamics;
    if (row >= plan->grid_points)
        return (pfss_row_time){INFINITY, INFINITY};
    int32_t passed = point->stop.milestone_count;
    for (; passed > 0 && earlier_row(point, passed, row, stride) < plan->grid_points; passed--)
        row = earlier_row(point, passed, row, stride);
    double target = target_after(point, passed);
    double time = grid_time(plan, plan->warmup_time + target, row);
    /* The difference is rounded, and must not leave the stretch that the row belongs to. */
    double averaged =
        row == plan->grid_points - 1 ? target : fmin(time - plan->warmup_time, target);
    return (pfss_row_time){time,
                           passed > 0 ? fmax(averaged, target_after(point, passed - 1)) : averaged};
}

/* Four hops a site, taking the rate as 1 beside a condensate and as the density in a thin gas.
 * A wrong guess costs efficiency only. */
static double usual_spacing(const pfss_point *point) {
    return 4 * (point->sites + LOOK_OVERHEAD) / fmin(point->sites, point->particles);
}

/* So few that a frozen ring crosses any time in seconds. */
static double most_measurements(const pfss_point *point) {
    return fmax(64, fmin(0x1p20, 0x1p28 / (point->sites + LOOK_OVERHEAD)));
}

/* At level 0, up to the first target. A short run gets enough of them too. */
static double measurements(const pfss_point *point) {
    double fewest = fmax(64, fmin(1024, 0x1p26 / (point->sites + LOOK_OVERHEAD)));
    return floor(fmax(
        fewest, fmin(most_measurements(point), target_after(point, 0) / usual_spacing(point))));
}

double pfss_schedule_measurement_time(const pfss_point *point, int32_t level, int64_t number) {
    return target_after(point, 0) * ldexp((double)number / measurements(point), level);
}

int32_t pfss_schedule_first_level(const pfss_point *point) {
    int32_t level = 0;
    while (pfss_schedule_measurement_time(point, level, 1) > 2 * usual_spacing(point))
        level--;
    return level;
}

int64_t pfss_schedule_level_length(const pfss_point *point, int32_t level) {
    if (level < 0)
        return 2 * (int64_t)fmax(8, fmin(0x1p14, measurements(point) / 16));
    bool too_close = 2 * pfss_schedule_measurement_time(point, level, 1) <= usual_spacing(point);
    return 4 * (int64_t)(too_close ? measurements(point) : most_measurements(point));
}

/* Fewer than would carry all the mass an eighth of the way round. */
int64_t pfss_schedule_hops_unwatched(const pfss_point *point) {
    double cost = point->sites + LOOK_OVERHEAD;
    return (int64_t)fmax(8, fmin(8 * cost, (double)point->sites * point->particles / 8));
}
