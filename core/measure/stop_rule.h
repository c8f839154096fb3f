/* When a chain has done its share of a round.
 *
 * Stopping as soon as the estimated effective sample size touches the target would select the
 * chains that underestimate their autocorrelation time. Instead a chain plans its length from what
 * it has seen, and keeps to that plan unless it turns out to be far too short. */
#ifndef PFSS_CORE_MEASURE_STOP_RULE_H
#define PFSS_CORE_MEASURE_STOP_RULE_H

#include "core/measure/series.h"
#include "core/point.h"

typedef struct {
    double share; /* the effective samples that the chain aims at */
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

#endif
