#include "core/methods/multiscale/start.h"

#include <math.h>
#include <string.h>

#include "core/measure/observables.h"
#include "core/methods/multiscale/survey.h"

/* In ln weight: a state this much less likely than another does not count. */
static const double MARGIN = 15;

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

/* About as if all configurations weighed the same. */
static void fill_at_random(pfss_ring *ring) {
    int32_t left = ring->particles;
    for (int32_t i = 0; i < ring->sites - 1; i++) {
        double share = -expm1(-pfss_rng_exponential(&ring->rng) / (ring->sites - 1 - i));
        ring->occupations[i] = (int32_t)fmin(left * share + pfss_rng_unit(&ring->rng), left);
        left -= ring->occupations[i];
    }
    ring->occupations[ring->sites - 1] = left;
}

/* The ln of the sum of the squared occupations, which grows as the mass gathers. */
static double gathering(const pfss_outline *outline) {
    double sum = 0;
    for (int32_t i = 0; i < outline->count; i++)
        sum += outline->terraces[i].length * pow(outline->terraces[i].height, 2);
    return log(sum);
}

static const pfss_outline *least_like_the_heaviest(const pfss_modes *modes) {
    const pfss_mode *heaviest = modes->modes;
    const pfss_mode *chosen = heaviest;
    double furthest = 0;
    for (const pfss_mode *mode = heaviest; mode < heaviest + modes->count; mode++) {
        double distance = fabs(gathering(&mode->example) - gathering(&heaviest->example));
        if (distance > furthest && mode->ln_total > heaviest->ln_total - MARGIN) {
            furthest = distance;
            chosen = mode;
        }
    }
    return &chosen->example;
}

/* Whether its mass is gathered more as the forecast's condensate's is than as a flat ring's. */
static bool looks_condensed(const pfss_point *point, const pfss_outline *outline) {
    double flat = point->particles * fmax((double)point->particles / point->sites, 1);
    double condensed = (double)point->forecast.mass * point->forecast.height;
    return 2 * gathering(outline) > log(flat * condensed);
}

bool pfss_start_dispersed(const pfss_point *point, int32_t index, const pfss_modes *modes,
                          pfss_ring *ring) {
    pfss_start_forecast(point, index, ring->occupations);
    pfss_ring_reweigh(ring);
    if (modes->count == 0 || modes->modes[0].ln_total < ring->ln_weight - MARGIN)
        return false;
    if (index % 4 == 0)
        pfss_outline_fill(&modes->modes[0].example, ring->occupations);
    else if (index % 4 == 3)
        pfss_outline_fill(least_like_the_heaviest(modes), ring->occupations);
    else if (index % 4 == 2 && pfss_survey_unevenness(&point->model) > 0.01)
        fill_at_random(ring);
    /* The second chain takes the basin that the first is not in: the survey may not have found it.
     */
    else if (index % 4 == 2 || (point->forecast.basin == PFSS_BASIN_TOO_CLOSE &&
                                !looks_condensed(point, &modes->modes[0].example)))
        pfss_start_forecast(point, 0, ring->occupations);
    pfss_ring_reweigh(ring);
    return true;
}

/* A state weighs w(x) / P(x), for any x in it. And a draw from P is seldom much less likely under
 * P than under any other distribution Q: by a factor e^t with a chance below e^-t. This Q gives
 * each terrace's length, and the size of each step, the probability 1 / (n (n + 1)). */
bool pfss_start_is_outweighed(const pfss_modes *modes, const pfss_ring *ring) {
    if (modes->count == 0)
        return false;
    double bound = ring->ln_weight + 2 * log(ring->sites + 1.0);
    for (int32_t i = 1, first = 0; i < ring->sites; i++) {
        double step = abs(ring->occupations[i] - ring->occupations[i - 1]);
        if (step == 0)
            continue;
        double length = i - first;
        bound += log(length * (length + 1) * 2 * step * (step + 1));
        first = i;
    }
    return bound + MARGIN < modes->modes[0].ln_total;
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
