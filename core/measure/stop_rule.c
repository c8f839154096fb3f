#include "core/measure/stop_rule.h"

#include <math.h>

/* 80 autocorrelation times: a shorter chain cannot be trusted to measure its own. */
static const double SMALLEST_SHARE = 40;
/* Aiming a little high lets most points pass in their first round. */
static const double MARGIN = 1.15;
/* A binding plan stands if it delivers this much of the share. */
static const double TOLERANCE = 0.7;
/* A plan reaches at most this far beyond the data that it rests on. */
static const double LONGEST_STEP = 4;
static const double SHORTEST_STEP = 1.1;

static int64_t to_count(double count) {
    return (int64_t)ceil(fmin(count, 0x1p55));
}

void pfss_stop_rule_init(pfss_stop_rule *self, const pfss_point *point) {
    *self = (pfss_stop_rule){0};
    self->share = MARGIN * fmax(SMALLEST_SHARE, point->stop.ess / point->chains);
    self->check = self->end = to_count(self->share);
}

void pfss_stop_rule_serialize(pfss_stop_rule *self, pfss_serializer *serializer) {
    pfss_serialize_bounded(serializer, &self->round, 0, INT32_MAX);
    pfss_serialize_count(serializer, &self->start);
    pfss_serialize_count(serializer, &self->check);
    pfss_serialize_count(serializer, &self->end);
    pfss_serialize_flag(serializer, &self->binding);
    pfss_serialize_flag(serializer, &self->met);
}

static double slowest_ess(const pfss_series *series) {
    double scratch[PFSS_SERIES_BLOCKS];
    pfss_series_part whole = {series, 1};
    double ess = (double)series->blocks.count;
    for (int i = 0; i < PFSS_MONITORED_COUNT; i++)
        ess = fmin(ess, pfss_series_pool(&whole, 1, (pfss_observable)i, scratch).ess);
    return ess;
}

static void review_plan(pfss_stop_rule *self, const pfss_series *series) {
    double count = (double)series->blocks.count;
    double wanted = self->share / fmax(1, slowest_ess(series));
    self->met = wanted * (self->binding ? TOLERANCE : 1) <= 1;
    if (self->met)
        return;
    self->binding = wanted <= LONGEST_STEP;
    self->end = to_count(count * fmax(wanted, SHORTEST_STEP));
    /* A far goal is approached by half at most, so that a poor estimate cannot overshoot it. */
    self->check = self->binding ? self->end : to_count(count * fmin(wanted / 2, LONGEST_STEP));
}

/* The first shortfall is usually bad luck, and small. */
static void open_next_round(pfss_stop_rule *self) {
    self->round++;
    self->start = self->check;
    self->check = self->end = to_count((double)self->start * (self->round == 1 ? 1.5 : 2) + 1);
    self->binding = true;
    self->met = false;
}

bool pfss_stop_rule_is_met(pfss_stop_rule *self, const pfss_series *series, int32_t round) {
    if (round < self->round)
        return true;
    if (!self->met && series->blocks.count >= self->check)
        review_plan(self, series);
    if (self->met && self->round < round)
        open_next_round(self);
    return self->met;
}

double pfss_stop_rule_progress(const pfss_stop_rule *self, int64_t count) {
    if (self->met)
        return 1;
    /* Before the first estimate, expect the usual three measurements for each effective one. */
    bool guessing = self->round == 0 && self->end == to_count(self->share);
    double planned = (double)(self->end - self->start) * (guessing ? 3 : 1);
    return fmax(0, fmin(1, (double)(count - self->start) / fmax(1, planned)));
}
