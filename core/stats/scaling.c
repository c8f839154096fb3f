#include "core/stats/scaling.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/stats/autocorrelation.h"
#include "core/stats/correction.h"

const char *const pfss_fit_role_names[PFSS_FIT_ROLE_COUNT] = {
    [PFSS_FIT_USED] = "used",
    [PFSS_FIT_FINITE_SIZE] = "finite_size",
    [PFSS_FIT_NOT_CONVERGED] = "not_converged",
    [PFSS_FIT_NO_CONDENSATE] = "no_condensate",
    [PFSS_FIT_RING_TOO_SHORT] = "ring_too_short",
};

enum { FEWEST_MASSES = 3 };
/* Masses this close in their logarithm count as one. */
static const double SAME_MASS = 0.02;
/* A slope from a shorter range of masses, here a factor 9, could sit on one step of a staircase. */
static const double SHORTEST_RANGE = 2.19;
/* A misfit or a bend counts as real beyond this many standard deviations. */
static const double REAL_SIGMAS = 2;
/* Corrections to the slope are taken to fade as mass^(-1/3). The drift that is still to come is
 * then the present drift, d slope / d ln mass, times this. */
static const double FADING_RANGE = 3;
static const double LEAST_VARIANCE = 1e-18;

typedef struct {
    pfss_log_point at;
    double x_variance;
    int32_t index; /* among the caller's points */
    int32_t mass;  /* among the distinct masses */
} sound_point;

typedef struct {
    sound_point *points; /* both by rising mass */
    pfss_log_point *masses;
    int32_t point_count, mass_count;
} scan;

static bool has_logarithm(pfss_value value) {
    return value.mean > 0 && isfinite(value.mean) && isfinite(value.error);
}

static pfss_fit_role screen(const pfss_scaling_point *point) {
    if (!point->converged)
        return PFSS_FIT_NOT_CONVERGED;
    if (point->ring_too_short)
        return PFSS_FIT_RING_TOO_SHORT;
    if (!point->condensed)
        return PFSS_FIT_NO_CONDENSATE;
    return has_logarithm(point->mass) && has_logarithm(point->size) ? PFSS_FIT_USED
                                                                    : PFSS_FIT_NOT_CONVERGED;
}

static sound_point take_logarithms(const pfss_scaling_point *point, int32_t index) {
    return (sound_point){
        .at = {.x = log(point->mass.mean),
               .y = log(point->size.mean),
               .variance = fmax(LEAST_VARIANCE, pow(point->size.error / point->size.mean, 2)),
               .rounding = point->rounding > 0 ? point->rounding * point->rounding : 0},
        .x_variance = pow(point->mass.error / point->mass.mean, 2),
        .index = index};
}

static int by_mass(const void *left, const void *right) {
    const sound_point *one = left;
    const sound_point *other = right;
    if (one->at.x != other->at.x)
        return one->at.x < other->at.x ? -1 : 1;
    return one->index - other->index;
}

/* The mean of nearly equal masses is more precise than each, but they share their rounding. */
static void merge(pfss_log_point *into, const pfss_log_point *point) {
    double share = into->variance / (into->variance + point->variance);
    into->x += share * (point->x - into->x);
    into->y += share * (point->y - into->y);
    into->variance = share * point->variance;
    into->rounding = fmax(into->rounding, point->rounding);
}

/* The error of a mass moves its point along x, which the slope turns into an error of y. */
static void find_masses(scan *self) {
    qsort(self->points, (size_t)self->point_count, sizeof *self->points, by_mass);
    const pfss_log_point *lowest = &self->points[0].at;
    const pfss_log_point *highest = &self->points[self->point_count - 1].at;
    double slope = (highest->y - lowest->y) / fmax(SAME_MASS, highest->x - lowest->x);
    for (sound_point *point = self->points; point < self->points + self->point_count; point++) {
        point->at.variance += slope * slope * point->x_variance;
        int32_t last = self->mass_count - 1;
        if (last >= 0 && point->at.x - self->masses[last].x < SAME_MASS)
            merge(&self->masses[last], &point->at);
        else
            self->masses[self->mass_count++] = point->at;
        point->mass = self->mass_count - 1;
    }
}

static void find_local_slopes(const scan *self, pfss_scaling *out) {
    for (int32_t i = 1; i < self->mass_count; i++) {
        const pfss_log_point *low = &self->masses[i - 1];
        const pfss_log_point *high = &self->masses[i];
        double range = high->x - low->x;
        out->slopes[out->slope_count++] = (pfss_local_slope){
            exp(low->x),
            exp(high->x),
            {(high->y - low->y) / range, sqrt(low->variance + high->variance) / range}};
    }
}

static pfss_power_law fit_from(const scan *self, int32_t first) {
    return pfss_power_law_fit(self->masses + first, self->mass_count - first);
}

static bool is_power_law_from(const scan *self, int32_t first) {
    pfss_power_law fit = fit_from(self, first);
    return fit.misfit <= pfss_chi_square_limit(self->mass_count - first - 2, REAL_SIGMAS) &&
           fabs(fit.bend) <= REAL_SIGMAS * fit.bend_error;
}

/* Drops the smallest mass until the rest follow one power law, or no more can be spared. */
static int32_t choose_first_mass(const scan *self) {
    double top = self->masses[self->mass_count - 1].x;
    int32_t first = 0;
    while (self->mass_count - first > FEWEST_MASSES &&
           top - self->masses[first + 1].x >= SHORTEST_RANGE && !is_power_law_from(self, first))
        first++;
    return first;
}

/* A drift that sinks below the noise has not vanished, so the bend counts with its own error. */
static double drift_error(const pfss_power_law *fit) {
    return FADING_RANGE * hypot(fit->bend, fit->bend_error);
}

static void leave_out_below(const scan *self, int32_t first, pfss_scaling *out) {
    for (const sound_point *point = self->points; point < self->points + self->point_count; point++)
        if (point->mass < first)
            out->roles[point->index] = PFSS_FIT_FINITE_SIZE;
}

static const char *unsound_note(int32_t unsound) {
    return unsound > 0 ? " Points that failed, did not converge, have no clear condensate or too "
                         "short a ring are left out."
                       : "";
}

/* Drops the smallest mass until one correction describes the rest. It must be seen to fade without
 * the smallest of those too, where a second correction could pass for the fading of the first. */
static bool fit_correction(const scan *self, int32_t unsound, pfss_scaling *out) {
    for (int32_t i = 0; i < self->mass_count; i++)
        if (self->masses[i].rounding > 0)
            return false;
    for (int32_t first = 0; self->mass_count - first > PFSS_CORRECTION_PARAMETERS + 1; first++) {
        const pfss_log_point *masses = self->masses + first;
        int32_t count = self->mass_count - first, freedom = count - PFSS_CORRECTION_PARAMETERS;
        pfss_correction fit = pfss_correction_fit(masses, count);
        if (fit.chi_square > pfss_chi_square_limit(freedom, REAL_SIGMAS))
            continue;
        pfss_correction check = pfss_correction_fit(masses + 1, count - 1);
        if (!fit.fades || !check.fades || !(fit.slope >= 0))
            return false;
        out->correction_exponent = fit.fading;
        out->statistical_error = fit.error;
        out->scatter_error = fit.error * sqrt(fmax(fit.chi_square / freedom - 1, 0));
        /* What lies beyond the largest mass is trusted by half. */
        out->drift_error = hypot((fit.slope - fit.last_slope) / 2, fit.slope - check.slope);
        out->alpha =
            (pfss_value){fit.slope, hypot(hypot(fit.error, out->scatter_error), out->drift_error)};
        out->amplitude = exp(fit.last_y - fit.slope * masses[count - 1].x);
        out->chi_square = fit.chi_square;
        out->degrees_of_freedom = freedom;
        leave_out_below(self, first, out);
        snprintf(out->reason, sizeof out->reason,
                 "The fit uses %d masses, from %.4g to %.4g%s. The slope drifts over them, by a "
                 "correction that fades about as the mass to the power -%.2g. It is %.4f at the "
                 "largest, and alpha is its limit.%s",
                 count, exp(masses[0].x), exp(masses[count - 1].x),
                 first > 0 ? ", because one correction does not describe the smaller ones too" : "",
                 fit.fading, fit.last_slope, unsound_note(unsound));
        return true;
    }
    return false;
}

static void fit_alpha(const scan *self, int32_t first, pfss_scaling *out) {
    pfss_power_law fit = fit_from(self, first);
    out->degrees_of_freedom = self->mass_count - first - 2;
    double variance = fit.variance * fmax(1, fit.misfit / out->degrees_of_freedom);
    out->statistical_error = sqrt(fit.sampling_variance);
    out->scatter_error = sqrt(fmax(0, variance - fit.sampling_variance));
    /* Nothing gets narrower than one site, so a negative slope must still drift all the way to 0.
     */
    out->drift_error = fmax(drift_error(&fit), -fit.slope);
    out->alpha = (pfss_value){fit.slope, hypot(sqrt(variance), out->drift_error)};
    out->amplitude = exp(fit.intercept);
    out->chi_square = fit.chi_square;
    leave_out_below(self, first, out);
}

/* The chi-square that a result shows counts the sampling errors alone. */
static const char *agreement_note(const scan *self, int32_t first, const pfss_scaling *fit) {
    if (!is_power_law_from(self, first))
        return "They still depart from one power law, and the error allows for that; larger "
               "masses may reduce it.";
    if (fit->chi_square > pfss_chi_square_limit(fit->degrees_of_freedom, REAL_SIGMAS))
        return "They depart from one power law by more than their sampling errors, but by no more "
               "than steps of whole columns explain.";
    return "They follow one power law within their errors.";
}

static void explain_fit(const scan *self, int32_t first, int32_t unsound, pfss_scaling *out) {
    bool frozen = false;
    for (int32_t i = first; i < self->mass_count; i++)
        frozen |= self->masses[i].rounding > 0;
    snprintf(out->reason, sizeof out->reason,
             "The fit uses %s %d masses, from %.4g to %.4g%s. %s%s%s%s",
             first > 0 ? "the largest" : "all", self->mass_count - first,
             exp(self->masses[first].x), exp(self->masses[self->mass_count - 1].x),
             first > 0 ? ", because the slope drifts or scatters at smaller ones" : "",
             agreement_note(self, first, out),
             out->alpha.mean < -2 * hypot(out->statistical_error, out->scatter_error)
                 ? " The condensate still narrows, which must end at one site; the error allows "
                   "for that."
                 : "",
             frozen ? " Some widths are frozen at whole columns, and the error allows for those "
                      "steps."
                    : "",
             unsound_note(unsound));
}

static void explain_no_fit(const scan *self, int32_t count, pfss_scaling *out) {
    if (count == 0) {
        snprintf(out->reason, sizeof out->reason,
                 "There is no exponent: none of its points has finished.");
        return;
    }
    int32_t with_role[PFSS_FIT_ROLE_COUNT] = {0};
    for (int32_t i = 0; i < count; i++)
        with_role[out->roles[i]]++;
    snprintf(out->reason, sizeof out->reason,
             "There is no exponent: a fit needs %d different masses with a converged, free "
             "condensate, and has %d. Of the %d finished points, %d had no clear condensate, %d "
             "too short a ring, and %d failed or did not converge.",
             FEWEST_MASSES, self->mass_count, count, with_role[PFSS_FIT_NO_CONDENSATE],
             with_role[PFSS_FIT_RING_TOO_SHORT], with_role[PFSS_FIT_NOT_CONVERGED]);
}

static void analyse(scan *self, const pfss_scaling_point *points, int32_t count,
                    pfss_scaling *out) {
    for (int32_t i = 0; i < count; i++) {
        out->roles[i] = screen(&points[i]);
        if (out->roles[i] == PFSS_FIT_USED)
            self->points[self->point_count++] = take_logarithms(&points[i], i);
    }
    if (self->point_count > 0)
        find_masses(self);
    find_local_slopes(self, out);
    if (self->mass_count < FEWEST_MASSES) {
        explain_no_fit(self, count, out);
        return;
    }
    if (fit_correction(self, count - self->point_count, out))
        return;
    int32_t first = choose_first_mass(self);
    fit_alpha(self, first, out);
    explain_fit(self, first, count - self->point_count, out);
}

pfss_status pfss_scaling_fit(const pfss_scaling_point *points, int32_t count, pfss_scaling *out) {
    *out = (pfss_scaling){.alpha = {NAN, NAN},
                          .correction_exponent = NAN,
                          .statistical_error = NAN,
                          .scatter_error = NAN,
                          .drift_error = NAN,
                          .amplitude = NAN,
                          .chi_square = NAN};
    if (count < 0)
        return PFSS_ERR_BAD_ARGUMENT;
    size_t room = (size_t)count + 1;
    out->roles = calloc(room, sizeof *out->roles);
    out->slopes = calloc(room, sizeof *out->slopes);
    scan self = {.points = calloc(room, sizeof *self.points),
                 .masses = calloc(room, sizeof *self.masses)};
    bool allocated = out->roles && out->slopes && self.points && self.masses;
    if (allocated)
        analyse(&self, points, count, out);
    free(self.points);
    free(self.masses);
    return allocated ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

void pfss_scaling_free(pfss_scaling *self) {
    free(self->roles);
    free(self->slopes);
    self->roles = NULL;
    self->slopes = NULL;
}
