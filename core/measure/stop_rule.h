/* When a chain has done its share of a round.
 *
 * Stopping as soon as the estimated effective sample size touches the target would select the
 * chains that underestimate their autocorrelation time. Instead a chain plans its length from what
 * it has seen, and keeps to that plan unless it turns out to be far too short.
 *
 * With milestones it does round 0 for each of them in turn, and plans the next stretch from there.
 * Further rounds depend on the other chains, so they play no part in that plan. */
#ifndef PFSS_CORE_MEASURE_STOP_RULE_H
#define PFSS_CORE_MEASURE_STOP_RULE_H

#include "core/measure/series.h"
#include "core/point.h"

typedef struct {
    /* The effective samples that the chain aims at, for each milestone and for the target. */
    double shares[PFSS_MAX_MILESTONES + 1];
    int32_t milestones, passed;
    /* Where round 0 for the present share ended, and with what ESS. The count is 0 until then. */
    int64_t settled_count;
    double settled_ess;
    int32_t round;
    int64_t start; /* measurements before this round */
    int64_t check; /* the count at which the series is looked at next */
    int64_t end;   /* the count at which the round is expected to end */
    bool binding;  /* `check` was planned from enough data to be kept to */
    bool met;
} pfss_stop_rule;

void pfss_stop_rule_init(pfss_stop_rule *self, const pfss_point *point);
void pfss_stop_rule_serialize(pfss_stop_rule *self, pfss_serializer *serializer);

/* Earlier rounds are passed through in order, so a chain that started again ends where the first
 * attempt would have. */
bool pfss_stop_rule_is_met(pfss_stop_rule *self, const pfss_series *series, int32_t round);
double pfss_stop_rule_progress(const pfss_stop_rule *self, int64_t count);
/* Whether that progress rests on an estimate, and no longer on a guess. */
bool pfss_stop_rule_has_plan(const pfss_stop_rule *self);

/* The point has got another milestone. False if further rounds have taken the chain, which has
 * `count` measurements, past the place where the new plan would have looked at it. */
bool pfss_stop_rule_extend(pfss_stop_rule *self, const pfss_point *point, int64_t count);

#endif
