#include "core/methods/dynamics/track.h"

#include <math.h>

double pfss_track_centre(const pfss_condensate *condensate, int32_t sites) {
    if (condensate->length == 0)
        return NAN;
    return fmod(condensate->first + condensate->centre, sites);
}

double pfss_track_unwrap(const pfss_track *self, double centre, int32_t sites) {
    if (!self->found || isnan(centre))
        return self->position;
    return self->position + remainder(centre - self->centre, sites);
}

void pfss_track_step(pfss_track *self, const pfss_condensate *condensate, int32_t sites,
                     int64_t net_hops) {
    double centre = pfss_track_centre(condensate, sites);
    double position = pfss_track_unwrap(self, centre, sites);
    self->steps++;
    self->jumps += isnan(centre) || fabs(position - self->position) > 0.25 * sites ||
                   fabs((double)net_hops) > 0.5 * sites * condensate->mass;
    if (isnan(centre))
        return;
    self->found = true;
    self->centre = centre;
    self->position = position;
}

void pfss_track_mark(pfss_track *self) {
    self->origin = self->position;
    self->duration = 0;
    self->steps = 0;
    self->jumps = 0;
}

void pfss_track_serialize(pfss_track *self, pfss_serializer *serializer) {
    double *reals[] = {&self->centre, &self->position, &self->origin, &self->duration};
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++) {
        pfss_serialize_reals(serializer, reals[i], 1);
        pfss_serializer_require(serializer, isfinite(*reals[i]));
    }
    pfss_serialize_flag(serializer, &self->found);
    pfss_serialize_count(serializer, &self->steps);
    pfss_serialize_count(serializer, &self->jumps);
}
