/* The sampler "auto", which hands a point to another sampler while the point is prepared.
 * It goes by the point and by counted work alone, so a seed gives the same numbers anywhere. */
#ifndef PFSS_CORE_METHODS_AUTO_H
#define PFSS_CORE_METHODS_AUTO_H

#include "core/methods/method.h"

extern const pfss_method pfss_auto_method;

/* Gives a prepared point the best sampler whose set-up takes at most `most_work`. */
void pfss_auto_choose(pfss_point *point, double most_work);

#endif
