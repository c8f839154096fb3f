#include "core/fields.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/methods/chain.h"
#include "core/methods/methods.h"
#include "core/model/family.h"

#define STEADY_STATE "steady_state"
#define DYNAMICS "dynamics"
#define TIME_INSTEAD "the dynamics takes \"time\" and \"warmup_time\""

/* clang-format off */
#define IN(path) .offset = offsetof(pfss_point, path), .member = _Generic(((pfss_point *)0)->path, \
    double: PFSS_MEMBER_DOUBLE, bool: PFSS_MEMBER_BOOL, const pfss_method *: PFSS_MEMBER_METHOD,   \
    int32_t: PFSS_MEMBER_INT32, uint32_t: PFSS_MEMBER_INT32,                                       \
    int64_t: PFSS_MEMBER_INT64, uint64_t: PFSS_MEMBER_INT64)
/* clang-format on */
#define BOUNDS(least, most) .minimum = (least), .maximum = (most)
#define AUTO(stored) .absence = PFSS_AUTOMATIC, .fallback = (stored)
#define MASS .size = PFSS_SIZE_MASS, .absence = PFSS_OPTIONAL, .scans = true, .prominent = true

static const pfss_choice starts[] = {
    {"auto", PFSS_START_AUTO, STEADY_STATE, "Both narrower and wider than expected."},
    {"auto", PFSS_START_FLAT, DYNAMICS, "The dynamics starts flat."},
    {"peak", PFSS_START_PEAK, NULL, "All particles on one site."},
    {"flat", PFSS_START_FLAT, NULL, "The particles spread evenly."},
    {"steady_state", PFSS_START_STEADY_STATE, DYNAMICS, "A draw from the steady state."},
    {0},
};

static const pfss_choice scales[] = {
    {"linear", false, NULL, "Equal steps."}, {"log", true, NULL, "Equal ratios."}, {0}};

static bool first_time_fits(const pfss_point *point, char *why, size_t size) {
    const pfss_dynamics_plan *plan = &point->dynamics;
    double end = plan->warmup_time + plan->time;
    if (plan->grid_from > 0 && !plan->log_grid)
        snprintf(why, size, "goes with \"scale\": \"log\" only; a linear grid starts at 0");
    else if (plan->time > 0 && plan->grid_from >= end)
        snprintf(why, size, "must be less than warmup_time + time, which is %.15g", end);
    else
        return true;
    return false;
}

static bool milestones_fit(const pfss_point *point, char *why, size_t size) {
    const pfss_stop *stop = &point->stop;
    for (int32_t i = 0; i < stop->milestone_count; i++) {
        double milestone = stop->milestones[i];
        double next = i + 1 < stop->milestone_count ? stop->milestones[i + 1] : pfss_target(point);
        if (milestone >= next)
            snprintf(why, size,
                     "must rise, and stay below the job's own time, stop.sweeps or "
                     "stop.ess, which is %.15g; leave it out for a plain run",
                     pfss_target(point));
        else if (stop->sweeps > 0 && milestone != floor(milestone))
            snprintf(why, size, "must be whole numbers of sweeps");
        else if (point->dynamics.grid_from >= point->dynamics.warmup_time + milestone)
            snprintf(why, size, "must lie beyond time_grid.from");
        else
            continue;
        return false;
    }
    return true;
}

const pfss_field pfss_fields[] = {
    {"kind", "Simulate", "What is simulated.", .type = PFSS_FIELD_KIND, IN(method),
     .prominent = true},
    {"name", "Name", "Your name for the job.", .type = PFSS_FIELD_TEXT, BOUNDS(0, 200)},
    {"notes", "Notes", "Your notes.", .type = PFSS_FIELD_TEXT, BOUNDS(0, 10000)},
    {"tags", "Tags", "Your tags.", .type = PFSS_FIELD_TAGS, BOUNDS(1, 64),
     .placeholder = "with commas between them"},
    {"model", "Weights", "The weight family and its parameters.", .type = PFSS_FIELD_MODEL,
     .absence = PFSS_REQUIRED, .prominent = true},
    {"right", "Share of hops to the right", "At 0.5 there is no current.", DYNAMICS,
     IN(dynamics.right), BOUNDS(0, 1), .fallback = 0.5, .scans = true, .prominent = true},
    {"sites", "Sites N", "Auto is about ten times as many as the condensate covers.", IN(sites),
     BOUNDS(PFSS_MIN_SITES, PFSS_MAX_SITES), AUTO(PFSS_AUTO), .size = PFSS_SIZE_RING, .scans = true,
     .prominent = true},
    {"particles", "Particles M", "On the whole ring.", IN(particles), BOUNDS(1, PFSS_MAX_PARTICLES),
     MASS},
    {"density", "Density M/N", "It needs a number of sites.", IN(density),
     BOUNDS(1.0 / PFSS_MAX_SITES, PFSS_MAX_PARTICLES), MASS, .jobs_only = true},
    {"condensate_mass", "Condensate mass", "M is this plus ρ_c N.", IN(condensate_mass),
     BOUNDS(1, PFSS_MAX_PARTICLES), MASS},
    {"threshold", "Threshold",
     "The condensate is the heaviest run of sites above it. Auto is 0 unless the gas is dense.",
     IN(threshold), BOUNDS(0, PFSS_MAX_PARTICLES), AUTO(PFSS_AUTO)},
    {"sampler", "Sampler", "How the steady state is sampled.", STEADY_STATE,
     .type = PFSS_FIELD_METHOD, IN(method)},
    {"time", "Time", "Averages are taken over it. A site makes about one hop in a unit.", DYNAMICS,
     IN(dynamics.time), BOUNDS(PFSS_MIN_TIME, PFSS_MAX_TIME), .absence = PFSS_REQUIRED,
     .prominent = true},
    {"warmup_time", "Warm-up time", "Simulated first.", DYNAMICS, IN(dynamics.warmup_time),
     BOUNDS(0, PFSS_MAX_TIME), .fallback = 0, .prominent = true},
    {"time_grid", "Time grid", "The times of the time series.", DYNAMICS, .type = PFSS_FIELD_GROUP},
    {"time_grid.scale", "Time grid", "The spacing of the times.", DYNAMICS,
     .type = PFSS_FIELD_CHOICE, IN(dynamics.log_grid), .choices = scales},
    {"time_grid.count", "Times in the grid", "The length of the time series.", DYNAMICS,
     IN(dynamics.grid_points), BOUNDS(PFSS_MIN_GRID_POINTS, PFSS_MAX_GRID_POINTS), .fallback = 201},
    {"time_grid.from", "First time", "Where a log grid begins.", DYNAMICS, IN(dynamics.grid_from),
     BOUNDS(PFSS_MIN_TIME, PFSS_MAX_TIME), AUTO(0), .shown_with = {"time_grid.scale", "log"},
     .fits = first_time_fits},
    {"min_cluster_mass", "Least mass of a cluster", "Auto follows the clusters’ growth.", DYNAMICS,
     IN(dynamics.min_cluster_mass), BOUNDS(1, PFSS_MAX_PARTICLES), AUTO(0)},
    {"start", "Start", "The first configuration.", .type = PFSS_FIELD_START, IN(start),
     BOUNDS(0, PFSS_MAX_PARTICLES), .choices = starts},
    {"chains", "Chains", "Independent runs of each point.", IN(chains), BOUNDS(1, PFSS_MAX_CHAINS),
     .fallback = 4},
    /* A browser's numbers hold 53 bits exactly. */
    {"seed", "Seed", "The same seed gives the same numbers.", IN(seed), BOUNDS(0, 0x1p53 - 1),
     .absence = PFSS_DRAWN, .placeholder = "drawn at random"},
    {"stop", "Stop", "When a point is finished.", .type = PFSS_FIELD_GROUP},
    {"stop.ess", "Effective samples", "Four times as many halve the errors.", STEADY_STATE,
     IN(stop.ess), BOUNDS(1, 1e9), .fallback = 1000, .prominent = true, .advice = TIME_INSTEAD},
    {"stop.sweeps", "Sweeps for each chain", "In place of a target.", STEADY_STATE, IN(stop.sweeps),
     BOUNDS(1, 1e15), .absence = PFSS_OPTIONAL, .placeholder = "as many as needed",
     .advice = TIME_INSTEAD},
    {"stop.warmup", "Warm-up sweeps", "Before sampling starts.", STEADY_STATE, IN(stop.warmup),
     BOUNDS(0, 1e15), AUTO(PFSS_AUTO), .advice = TIME_INSTEAD},
    {"stop.max_seconds", "CPU seconds for each chain", "Whatever the other rules say.",
     IN(stop.max_seconds), BOUNDS(0.001, 1e9), .fallback = 600, .jobs_only = true},
    {"stop.milestones", "Extended from", "Earlier targets, which an extended run passes through.",
     .type = PFSS_FIELD_MILESTONES, .absence = PFSS_OPTIONAL, BOUNDS(PFSS_MIN_TIME, PFSS_MAX_TIME),
     .jobs_only = true, .placeholder = "none", .fits = milestones_fit},
    {"keep_samples", "Stored samples", "Whole configurations, for each point.", IN(keep_samples),
     BOUNDS(0, 10000), .fallback = 32, .jobs_only = true},
    {"keep_series", "Stored measurements", "Of each chain; a longer series is thinned evenly.",
     IN(keep_series), BOUNDS(0, 1e6), .fallback = PFSS_SHORT_SERIES, .jobs_only = true},
    {0},
};

const char *pfss_field_key(const pfss_field *self) {
    const char *dot = strchr(self->name, '.');
    return dot ? dot + 1 : self->name;
}

bool pfss_field_is_in(const pfss_field *self, const char *group) {
    size_t length = strchr(self->name, '.') ? strcspn(self->name, ".") : 0;
    return strlen(group) == length && strncmp(self->name, group, length) == 0;
}

static bool kinds_agree(const char *one, const char *other) {
    return !one || !other || strcmp(one, other) == 0;
}

bool pfss_field_applies(const pfss_field *self, const char *kind) {
    return kinds_agree(self->kind, kind);
}

int pfss_field_choices(const pfss_field *self, const char *kind,
                       pfss_choice out[PFSS_MAX_CHOICES]) {
    int count = 0;
    for (const pfss_choice *choice = self->choices; choice && choice->name; choice++)
        if (kinds_agree(choice->kind, kind))
            out[count++] = *choice;
    for (int i = 0; self->type == PFSS_FIELD_MODEL && i < PFSS_FAMILY_COUNT; i++)
        out[count++] = (pfss_choice){pfss_families[i]->name, i, NULL, pfss_families[i]->help};
    for (int i = 0; pfss_methods[i]; i++) {
        const pfss_method *method = pfss_methods[i];
        if (self->type == PFSS_FIELD_KIND && method == pfss_method_find(method->kind->name, NULL))
            out[count++] = (pfss_choice){method->kind->name, i, NULL, method->kind->help};
        if (self->type == PFSS_FIELD_METHOD && pfss_field_applies(self, method->kind->name))
            out[count++] = (pfss_choice){method->name, i, NULL, method->help};
    }
    return count;
}

void pfss_field_store(const pfss_field *self, pfss_point *point, double value) {
    void *member = (char *)point + self->offset;
    if (self->member == PFSS_MEMBER_DOUBLE)
        *(double *)member = value;
    else if (self->member == PFSS_MEMBER_INT32)
        *(int32_t *)member = (int32_t)value;
    else if (self->member == PFSS_MEMBER_INT64)
        *(int64_t *)member = (int64_t)value;
    else if (self->member == PFSS_MEMBER_BOOL)
        *(bool *)member = value != 0;
    else if (self->member == PFSS_MEMBER_METHOD)
        point->method = pfss_methods[(int)value];
}

double pfss_field_load(const pfss_field *self, const pfss_point *point) {
    const void *member = (const char *)point + self->offset;
    if (self->member == PFSS_MEMBER_DOUBLE)
        return *(const double *)member;
    if (self->member == PFSS_MEMBER_BOOL)
        return *(const bool *)member;
    return self->member == PFSS_MEMBER_INT32 ? *(const int32_t *)member
                                             : (double)*(const int64_t *)member;
}

pfss_point pfss_default_point(const pfss_kind *kind) {
    pfss_point point = {0};
    for (const pfss_field *field = pfss_fields; field->name; field++) {
        pfss_choice choices[PFSS_MAX_CHOICES];
        bool is_choice = pfss_field_choices(field, kind->name, choices) > 0;
        /* Another kind's fields stay 0 or automatic, as they are in saved chains. */
        if (pfss_field_applies(field, kind->name) || field->absence == PFSS_AUTOMATIC)
            pfss_field_store(field, &point, is_choice ? choices[0].value : field->fallback);
    }
    point.method = pfss_method_find(kind->name, NULL);
    return point;
}

double pfss_field_round(double value) {
    if (value == floor(value))
        return value;
    char digits[32];
    snprintf(digits, sizeof digits, "%.15g", value);
    return strtod(digits, NULL);
}
