/* Which tables the sampler "direct" makes for a prepared point, and what they cost. */
#ifndef PFSS_CORE_METHODS_DIRECT_PLAN_H
#define PFSS_CORE_METHODS_DIRECT_PLAN_H

#include "core/methods/method.h"

/* For a point that asks for the sampler by name. */
void pfss_direct_prepare(pfss_point *point);
pfss_cost pfss_direct_cost(const pfss_point *point);

/* Gives the point a plan, if it expects tables that let draws lead and take at most this much. A
 * dome's table must also take no more work than it is `worth`. Should they turn out poor, the
 * chains are multiscale's. */
bool pfss_direct_suits(pfss_point *point, double worth, double most_work, double most_memory);

/* Whether good tables of a condensate are enough for their draws to lead. */
bool pfss_direct_tables_may_lead(const pfss_point *point);

#endif
