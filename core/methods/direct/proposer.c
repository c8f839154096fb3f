#include "core/methods/direct/proposer.h"

#include "core/methods/direct/census/layout.h"

void pfss_direct_unshare(void *state) {
    pfss_direct_shared *shared = state;
    if (shared) {
        pfss_census_free(shared->census);
        pfss_direct_tables_free(shared->tables);
    }
    free(shared);
}

/* A census that turns out poor makes way for the other tables. */
pfss_status pfss_direct_share(const pfss_point *point, const pfss_loops *loops,
                              pfss_interrupt interrupt, pfss_direct_shared **out) {
    pfss_direct_shared *shared = calloc(1, sizeof *shared);
    pfss_status status = shared ? PFSS_OK : PFSS_ERR_NO_MEMORY;
    if (status == PFSS_OK && point->direct.census_bytes > 0)
        status = pfss_census_make(point, loops, interrupt, &shared->census);
    if (status == PFSS_OK && !(shared->census && pfss_census_is_good(shared->census))) {
        pfss_census_free(shared->census);
        shared->census = NULL;
        status = pfss_direct_tables_make(point, loops, interrupt, &shared->tables);
    }
    *out = status == PFSS_OK ? shared : NULL;
    if (status != PFSS_OK)
        pfss_direct_unshare(shared);
    return status;
}

pfss_status pfss_proposer_open(pfss_proposer *self, const pfss_direct_shared *shared,
                               const pfss_loops *loops, const int32_t *start) {
    const pfss_census *census = shared->census;
    if (!start && self->is_folded != (census != NULL))
        return PFSS_ERR_DAMAGED_CHECKPOINT;
    pfss_draw_free(&self->draw);
    pfss_census_draw_free(&self->census);
    self->is_folded = census != NULL;
    self->ln_z = census ? census->ln_z : shared->tables->ln_z;
    self->can_draw = census || shared->tables->acceptance > 0;
    if (!census)
        return pfss_draw_init(&self->draw, &shared->tables->proposal, loops);
    self->doubt = census->doubt;
    if (start)
        pfss_fold(&self->folded, start);
    return pfss_census_draw_init(&self->census, census, loops);
}

void pfss_proposer_free(pfss_proposer *self) {
    pfss_draw_free(&self->draw);
    pfss_census_draw_free(&self->census);
    pfss_folded_free(&self->folded);
}

void pfss_proposer_serialize(pfss_proposer *self, int32_t particles, pfss_serializer *serializer) {
    pfss_serialize_reals(serializer, &self->ln_importance, 1);
    pfss_serialize_reals(serializer, &self->ln_z, 1);
    pfss_serialize_flag(serializer, &self->is_folded);
    if (self->is_folded && pfss_serializer_require(serializer, self->folded.heights != NULL)) {
        pfss_serialize_reals(serializer, self->doubt.between, PFSS_OBSERVABLE_COUNT);
        pfss_serialize_reals(serializer, self->doubt.furthest, PFSS_OBSERVABLE_COUNT);
        pfss_serialize_reals(serializer, &self->doubt.omitted, 1);
        pfss_folded_serialize(&self->folded, particles, serializer);
    }
}

double pfss_proposer_step(pfss_proposer *self, pfss_ring *ring, int64_t *accepted) {
    double proposed = self->is_folded ? pfss_census_next(&self->census, &ring->rng)
                                      : pfss_draw_next(&self->draw, &ring->rng);
    if (isfinite(proposed) && pfss_rng_accept(&ring->rng, proposed - self->ln_importance)) {
        pfss_folded replaced = self->folded;
        if (self->is_folded) {
            self->folded = self->census.proposed;
            self->census.proposed = replaced;
        } else {
            pfss_draw_place(&self->draw, &ring->rng, ring->occupations);
        }
        self->ln_importance = proposed;
        ++*accepted;
    }
    pfss_stratum_room *room = &self->census.room;
    ring->work += self->draw.walker.work + room->work + room->giant.walker.work;
    self->draw.walker.work = room->work = room->giant.walker.work = 0;
    return proposed;
}

void pfss_proposer_write(const pfss_proposer *self, pfss_ring *ring) {
    if (self->is_folded)
        pfss_unfold(&self->folded, &ring->rng, ring->spare, ring->occupations);
    pfss_ring_reweigh(ring);
}

void pfss_proposer_read(pfss_proposer *self, const pfss_ring *ring) {
    if (self->is_folded)
        pfss_fold(&self->folded, ring->occupations);
    self->ln_importance = self->is_folded ? pfss_census_weigh(&self->census, &self->folded)
                                          : pfss_draw_weigh(&self->draw, ring->occupations);
}
