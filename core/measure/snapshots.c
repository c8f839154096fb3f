#include "core/measure/snapshots.h"

#include <stdlib.h>
#include <string.h>

pfss_status pfss_snapshots_init(pfss_snapshots *self, int32_t sites, int32_t particles,
                                int32_t capacity) {
    *self =
        (pfss_snapshots){.sites = sites, .particles = particles, .capacity = capacity, .stride = 1};
    if (capacity == 0)
        return PFSS_OK;
    self->numbers = calloc((size_t)capacity, sizeof *self->numbers);
    self->occupations = calloc((size_t)capacity * (size_t)sites, sizeof *self->occupations);
    return self->numbers && self->occupations ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

void pfss_snapshots_free(pfss_snapshots *self) {
    free(self->numbers);
    free(self->occupations);
    *self = (pfss_snapshots){0};
}

size_t pfss_snapshots_memory(int32_t sites, int32_t capacity) {
    return (size_t)capacity * (sizeof(int64_t) + (size_t)sites * sizeof(int32_t));
}

int32_t *pfss_snapshots_at(const pfss_snapshots *self, int32_t slot) {
    return self->occupations + (ptrdiff_t)slot * self->sites;
}

void pfss_snapshots_serialize(pfss_snapshots *self, pfss_serializer *serializer) {
    pfss_serialize_bounded(serializer, &self->count, 0, self->capacity);
    pfss_serialize_count(serializer, &self->stride);
    pfss_serializer_require(serializer, self->stride > 0);
    for (int32_t slot = 0; slot < self->count; slot++) {
        pfss_serialize_count(serializer, &self->numbers[slot]);
        pfss_serialize_ring(serializer, pfss_snapshots_at(self, slot), self->sites,
                            self->particles);
    }
}

/* A free slot, or else one between the strides; -1 if there is neither. */
static int32_t find_slot(const pfss_snapshots *self) {
    if (self->count < self->capacity)
        return self->count;
    for (int32_t slot = 0; slot < self->capacity; slot++)
        if (self->numbers[slot] % self->stride != 0)
            return slot;
    return -1;
}

int32_t *pfss_snapshots_claim(pfss_snapshots *self, int64_t number) {
    if (self->capacity == 0 || number % self->stride != 0)
        return NULL;
    int32_t slot = find_slot(self);
    if (slot < 0) {
        self->stride *= 2;
        slot = number % self->stride == 0 ? find_slot(self) : -1;
    }
    if (slot < 0)
        return NULL;
    self->count += slot == self->count;
    self->numbers[slot] = number;
    return pfss_snapshots_at(self, slot);
}

void pfss_snapshots_halve(pfss_snapshots *self) {
    int32_t kept = 0;
    for (int32_t slot = 0; slot < self->count; slot++) {
        if (self->numbers[slot] % 2 != 0)
            continue;
        self->numbers[kept] = self->numbers[slot] / 2;
        memmove(pfss_snapshots_at(self, kept++), pfss_snapshots_at(self, slot),
                (size_t)self->sites * sizeof *self->occupations);
    }
    self->count = kept;
    self->stride = (self->stride + 1) / 2;
}
