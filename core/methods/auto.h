/* The sampler "auto", which hands a point to another sampler while the point is prepared.
 * It goes by the point and by counted work alone, so a seed gives the same numbers wherever the
 * sums fit into memory. */
#ifndef PFSS_CORE_METHODS_AUTO_H
#define PFSS_CORE_METHODS_AUTO_H

#include "core/methods/method.h"

extern const pfss_method pfss_auto_method;

/* Gives a prepared point the best sampler whose set-up takes at most this much. */
void pfss_auto_choose(pfss_point *point, double most_work, double most_memory);
/* The set-up that stop.max_seconds leaves time for. Sums that are cut short give nothing at all. */
double pfss_auto_work_in_time(const pfss_point *point);

#endif
