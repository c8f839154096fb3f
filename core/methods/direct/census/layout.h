/* Lays out a point's census (census.h), and judges it by trial draws. No seed has a part in it.
 *
 * Strata are added from two starts, the fluid and the forecast's condensate, for as long as the
 * weight at their edge matters. So both sides of a barrier are weighed, however high it is. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_LAYOUT_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_LAYOUT_H

#include "core/methods/direct/census/census.h"

/* The heaviest cluster in a table of shapes, and the same where K is a constant. */
enum { PFSS_HEAVIEST = 1 << 14, PFSS_HEAVIEST_IF_FLAT = 1 << 18 };

enum { PFSS_TRIAL_CENSUS_BYTES = 30000000 };

/* The bytes that a prepared point's census may take, or 0 if its gas does not suit one. The
 * condensate's tables must be planned already. */
double pfss_census_plan(const pfss_point *point);

/* Whether stop.max_seconds keeps it from a second try with larger tables. */
bool pfss_census_is_hurried(const pfss_point *point);

/* *out is NULL after an error. */
pfss_status pfss_census_make(const pfss_point *point, const pfss_loops *loops,
                             pfss_interrupt interrupt, pfss_census **out);

/* Whether a point's census would be good. This comes before the point's memory is granted, so it
 * keeps to PFSS_TRIAL_CENSUS_BYTES. */
pfss_status pfss_census_try(const pfss_point *point, pfss_interrupt interrupt, bool *is_good);

/* Whether draws alone can stand for the steady state. */
bool pfss_census_is_good(const pfss_census *self);

#endif
