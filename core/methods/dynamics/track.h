/* Follows the condensate's centre around the ring, taking each step as the shortest way there. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_TRACK_H
#define PFSS_CORE_METHODS_DYNAMICS_TRACK_H

#include "core/measure/observables.h"
#include "core/serializer.h"

/* Start from {0}. */
typedef struct {
    bool found;      /* whether there has been a condensate yet */
    double centre;   /* on the ring, when it was last seen */
    double position; /* unwrapped, from where it was first seen */

    /* Since pfss_track_mark: */
    double origin;
    double duration;
    int64_t steps;
    int64_t jumps; /* steps that may have been over a quarter of the ring, or had no condensate */
} pfss_track;

/* From 0 to `sites`; NAN where there is none. */
double pfss_track_centre(const pfss_condensate *condensate, int32_t sites);
/* The position of a centre, without moving the track. */
double pfss_track_unwrap(const pfss_track *self, double centre, int32_t sites);

/* `net_hops` went right since the last step. They tell if the condensate may have lapped the ring.
 */
void pfss_track_step(pfss_track *self, const pfss_condensate *condensate, int32_t sites,
                     int64_t net_hops);
/* Starts the stretch over which the drift is measured. The caller keeps `duration`. */
void pfss_track_mark(pfss_track *self);
void pfss_track_serialize(pfss_track *self, pfss_serializer *serializer);

#endif
