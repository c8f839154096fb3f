#include "core/methods/direct/census/census.h"

pfss_status pfss_census_draw_init(pfss_census_draw *self, const pfss_census *census,
                                  const pfss_loops *loops) {
    *self = (pfss_census_draw){.census = census};
    pfss_status status = pfss_folded_init(&self->proposed, census->sites);
    return status == PFSS_OK ? pfss_stratum_room_init(&self->room, &census->needs, loops) : status;
}

void pfss_census_draw_free(pfss_census_draw *self) {
    pfss_stratum_room_free(&self->room);
    pfss_folded_free(&self->proposed);
    self->census = NULL;
}

void pfss_census_free(pfss_census *self) {
    if (!self)
        return;
    for (int32_t i = 0; i < self->count; i++)
        pfss_stratum_free(self->strata[i]);
    for (int32_t i = 0; i < self->giant_count; i++)
        pfss_direct_tables_free(self->giants[i]);
    pfss_weights_free(&self->weights);
    free(self);
}

static double ln_choice(const pfss_census *self, int32_t index) {
    return pfss_chance_ln(pfss_running_chance(self->running, self->count, index));
}

double pfss_census_next(pfss_census_draw *self, pfss_rng *rng) {
    const pfss_census *census = self->census;
    int32_t index = pfss_running_choose(census->running, census->count, pfss_rng_unit(rng));
    return pfss_stratum_draw(census->strata[index], &self->room, rng, &self->proposed) -
           ln_choice(census, index);
}

double pfss_census_weigh(pfss_census_draw *self, const pfss_folded *ring) {
    const pfss_census *census = self->census;
    int32_t heaviest = ring->empty > 0 ? pfss_leader_of(ring).mass : -1;
    for (int32_t i = 0; i < census->count; i++)
        if (heaviest >= census->strata[i]->low && heaviest <= census->strata[i]->high)
            return pfss_stratum_weigh(census->strata[i], &self->room, ring) - ln_choice(census, i);
    return INFINITY;
}
