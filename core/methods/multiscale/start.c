#include "core/methods/multiscale/start.h"

#include <math.h>
#include <string.h>

#include "core/measure/observables.h"

static void add_evenly(int32_t *occupations, int32_t count, int64_t mass) {
    for (int64_t i = 0; i < count; i++)
        occupations[i] += (int32_t)(mass * (i + 1) / count - mass * i / count);
}

/* The share of the forecast profile that lies left of x, for x from 0 to 1. */
static double profile_integral(double roundness, double x) {
    return (1 - roundness) * x + roundness * x * x * (3 - 2 * x);
}

static void add_condensate(int32_t *occupations, int32_t length, int32_t mass, double roundness) {
    int32_t placed = 0;
    for (int32_t i = 0; i < length; i++) {
        double share = profile_integral(roundness, (i + 1.0) / length);
        int32_t reached = i + 1 < length ? (int32_t)fmax(placed, fmin(share, 1) * mass) : mass;
        occupations[i] += reached - placed;
        placed = reached;
    }
}

static bool starts_condensed(const pfss_point *point, int32_t index) {
    const pfss_forecast *forecast = &point->forecast;
    return forecast->mass > 0 && (forecast->basin == PFSS_BASIN_CONDENSED ||
                                  (forecast->basin == PFSS_BASIN_TOO_CLOSE && index % 2 == 0));
}

void pfss_start_forecast(const pfss_point *point, int32_t index, int32_t *occupations) {
    static const double stretch[] = {0.8, 1.25, 1.4, 0.7};
    const pfss_forecast *forecast = &point->forecast;
    memset(occupations, 0, (size_t)point->sites * sizeof *occupations);
    if (!starts_condensed(point, index)) {
        add_evenly(occupations, point->sites, point->particles);
        return;
    }
    double wanted = stretch[index % 4] * forecast->extension;
    double whole = stretch[index % 4] < 1 ? floor(wanted) : ceil(wanted);
    /* Some gas stays, or the condensate's ends could join and close the ring for good. */
    double longest = floor((forecast->extension + point->sites - 1) / 2.0);
    int32_t length = (int32_t)fmax(1, fmin(whole, fmin(longest, point->sites - 1)));
    int32_t mass = forecast->mass < point->particles ? forecast->mass : point->particles;
    add_condensate(occupations, length, mass, forecast->roundness);
    add_evenly(occupations + length, point->sites - length, point->particles - mass);
}

void pfss_start_fill(const pfss_point *point, int32_t index, int32_t *occupations) {
    size_t size = (size_t)point->sites * sizeof *occupations;
    memset(occupations, 0, size);
    if (point->start == PFSS_START_GIVEN)
        memcpy(occupations, point->start_occupations, size);
    else if (point->start == PFSS_START_PEAK)
        occupations[point->sites / 2] = point->particles;
    else if (point->start == PFSS_START_FLAT)
        add_evenly(occupations, point->sites, point->particles);
    else
        pfss_start_forecast(point, index, occupations);
}

bool pfss_start_has_strayed(const pfss_point *point, int32_t index, const int32_t *occupations) {
    const pfss_forecast *forecast = &point->forecast;
    if (forecast->mass == 0)
        return false;
    pfss_condensate run = pfss_condensate_find(occupations, point->sites, point->threshold);
    bool condensed = run.length < point->sites && run.mass > forecast->mass / 2;
    if (!starts_condensed(point, index))
        return condensed;
    /* More mass outside than the gas can hold means a second condensate. */
    double gas_mass = point->particles - forecast->mass;
    double gas_noise = sqrt(fmin(point->gas.susceptibility * point->sites, gas_mass * gas_mass));
    return !condensed || point->particles - run.mass > 1.5 * gas_mass + 5 * gas_noise + 20;
}
