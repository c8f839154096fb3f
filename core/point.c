#include "core/point.h"

#include <math.h>
#include <stddef.h>

/* A ring for a fluid, or for a condensate of a few sites, is this many extensions of this many. */
enum { USUAL_EXTENSIONS = 10, LEAST_EXTENSION = 10 };

/* Ten extensions come first. A flat ring can beat a condensate on a ring that is too short, and a
 * dense gas can swallow it on one that is too long, so others follow, ever further from ten. */
static const double RING_IN_EXTENSIONS[] = {USUAL_EXTENSIONS, 7, 15, 5, 25, 3.5, 50, 100};

/* Sets the ring, the mass that follows from it, and the forecast. */
static pfss_status use_ring(pfss_point *self, double sites, double condensate_mass) {
    double particles = condensate_mass > 0
                           ? fmax(round(condensate_mass + self->gas.critical_density * sites), 1)
                           : self->particles;
    if (sites > PFSS_MAX_SITES || !(particles <= PFSS_MAX_PARTICLES))
        return PFSS_ERR_TOO_LARGE;
    self->sites = (int32_t)sites;
    self->particles = (int32_t)particles;
    return pfss_forecast_make(&self->model, &self->gas, self->sites, self->particles,
                              &self->forecast);
}

/* Rounds up to two significant digits. */
static double round_sites(double sites) {
    double unit = 1;
    while (sites > 100 * unit)
        unit *= 10;
    return fmin(unit * ceil(sites / unit), PFSS_MAX_SITES);
}

/* 2 if a condensate is sure to hold most of the mass that is meant for it, 1 if it may, else 0. */
static int merit(const pfss_forecast *forecast, double mass) {
    if (forecast->basin == PFSS_BASIN_UNIFORM || forecast->mass < 2 * mass / 3)
        return 0;
    return forecast->basin == PFSS_BASIN_CONDENSED ? 2 : 1;
}

static pfss_status choose_ring(pfss_point *self, double condensate_mass) {
    double mass = condensate_mass > 0 ? condensate_mass : self->particles;
    double extension =
        fmax(pfss_forecast_extension(&self->model, &self->gas, mass), LEAST_EXTENSION);
    pfss_point best = *self;
    int best_merit = -1;
    size_t count = sizeof RING_IN_EXTENSIONS / sizeof *RING_IN_EXTENSIONS;
    for (size_t i = 0; i < count && best_merit < 2; i++) {
        pfss_point candidate = *self;
        double sites = round_sites(RING_IN_EXTENSIONS[i] * extension);
        if (use_ring(&candidate, sites, condensate_mass) == PFSS_OK &&
            merit(&candidate.forecast, mass) > best_merit) {
            best = candidate;
            best_merit = merit(&candidate.forecast, mass);
        }
    }
    *self = best;
    return best_merit < 0 ? PFSS_ERR_TOO_LARGE : PFSS_OK;
}

/* Above most of the gas, so that the run ends where the condensate does, yet so far below the
 * condensate's height that no fluctuation cuts it in two. A thinner gas needs a lower level. */
int32_t pfss_point_automatic_threshold(const pfss_point *self) {
    const pfss_gas *gas = &self->gas;
    if (gas->state == PFSS_DENSITY_NONE || gas->critical_density <= 1)
        return 0;
    double density = (double)self->particles / self->sites;
    double level = gas->high_level * fmin(density / gas->critical_density, 1);
    if (self->forecast.basin != PFSS_BASIN_UNIFORM)
        level = fmin(level, fmax(self->forecast.height / 4.0, gas->critical_density));
    return (int32_t)fmin(level, self->particles / 4.0);
}

pfss_status pfss_point_prepare(pfss_point *self, const pfss_gas *gas, double condensate_mass) {
    self->gas = *gas;
    if (condensate_mass > 0 && gas->state != PFSS_DENSITY_SETTLED)
        return PFSS_ERR_NO_CRITICAL_DENSITY;
    if (condensate_mass > PFSS_MAX_PARTICLES)
        return PFSS_ERR_TOO_LARGE;
    self->has_automatic_sites = self->sites == PFSS_AUTO;
    pfss_status status = self->has_automatic_sites ? choose_ring(self, condensate_mass)
                                                   : use_ring(self, self->sites, condensate_mass);
    if (status == PFSS_OK && self->threshold == PFSS_AUTO)
        self->threshold = pfss_point_automatic_threshold(self);
    return status;
}
