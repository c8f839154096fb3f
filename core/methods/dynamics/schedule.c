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

double pfss_schedule_grid_time(const pfss_dynamics_plan *plan, int32_t row) {
    double end = plan->warmup_time + plan->time;
    int32_t last = plan->grid_points - 1;
    if (row == last)
        return end;
    if (!plan->log_grid)
        return end * row / last;
    double first = plan->grid_from > 0 ? plan->grid_from : fmin(1, end / 1000);
    return fmin(end, first * pow(10, log10(end / first) * row / last));
}

/* Aims at four hops a site between measurements, taking the rate as 1 beside a condensate and as
 * the density in a thin gas. A wrong guess costs efficiency only. The bounds give a short run
 * enough measurements, and let a frozen ring cross any time in seconds. */
int64_t pfss_schedule_measurements(const pfss_point *point) {
    double cost = point->sites + LOOK_OVERHEAD;
    double hops = point->dynamics.time * fmin(point->sites, point->particles);
    double fewest = fmax(64, fmin(1024, 0x1p26 / cost));
    double most = fmin(0x1p20, 0x1p28 / cost);
    return (int64_t)fmax(fewest, fmin(most, hops / (4 * cost)));
}

/* Fewer than would carry all the mass an eighth of the way round. */
int64_t pfss_schedule_hops_unwatched(const pfss_point *point) {
    double cost = point->sites + LOOK_OVERHEAD;
    return (int64_t)fmax(8, fmin(8 * cost, (double)point->sites * point->particles / 8));
}
