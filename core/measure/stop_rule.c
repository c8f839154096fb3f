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

static void set_shares(pfss_stop_rule *self, const pfss_point *point) {
    bool stops_by_ess = point->stop.ess > 0 && point->stop.sweeps == 0;
    self->milestones = stops_by_ess ? point->stop.milestone_count : 0;
    for (int32_t i = 0; i <= self->milestones; i++) {
        double ess = i < self->milestones ? point->stop.milestones[i] : point->stop.ess;
        self->shares[i] = MARGIN * fmax(SMALLEST_SHARE, ess / point->chains);
    }
}

void pfss_stop_rule_init(pfss_stop_rule *self, const pfss_point *point) {
    *self = (pfss_stop_rule){0};
    set_shares(self, point);
    self->check = self->end = to_count(self->shares[0]);
}

void pfss_stop_rule_serialize(pfss_stop_rule *self, pfss_serializer *serializer) {
    pfss_serialize_bounded(serializer, &self->passed, 0, self->milestones);
    pfss_serialize_count(serializer, &self->settled_count);
    pfss_serialize_reals(serializer, &self->settled_ess, 1);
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

static void pass_milestone(pfss_stop_rule *self) {
    double wanted = self->shares[++self->passed] / fmax(1, self->settled_ess);
    self->check = self->end = to_count((double)self->settled_count * fmax(wanted, SHORTEST_STEP));
    self->round = 0;
    self->start = self->settled_count = 0;
    self->settled_ess = 0;
    self->binding = true;
    self->met = false;
}

static void review_plan(pfss_stop_rule *self, const pfss_series *series) {
    double count = (double)series->blocks.count;
    double ess = slowest_ess(series);
    double wanted = self->shares[self->passed] / fmax(1, ess);
    self->met = wanted * (self->binding ? TOLERANCE : 1) <= 1;
    if (self->met && self->round == 0) {
        self->settled_count = series->blocks.count;
        self->settled_ess = ess;
        if (self->passed < self->milestones)
            pass_milestone(self);
        return;
    }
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

bool pfss_stop_rule_extend(pfss_stop_rule *self, const pfss_point *point, int64_t count) {
    set_shares(self, point);
    if (self->settled_count == 0)
        return true;
    pass_milestone(self);
    return count <= self->check;
}

bool pfss_stop_rule_has_plan(const pfss_stop_rule *self) {
    return self->round > 0 || self->passed > 0 || self->end != to_count(self->shares[0]);
}

double pfss_stop_rule_progress(const pfss_stop_rule *self, int64_t count) {
    if (self->met)
        return 1;
    /* Before the first estimate, expect the usual three measurements for each effective one. */
    double planned = (double)(self->end - self->start) * (pfss_stop_rule_has_plan(self) ? 1 : 3);
    planned *= self->shares[self->milestones] / self->shares[self->passed];
    return fmax(0, fmin(1, (double)(count - self->start) / fmax(1, planned)));
}
