#include "core/measure/folded.h"

#include <string.h>

size_t pfss_folded_memory(int32_t sites) {
    return 2 * ((size_t)sites + 2) * sizeof(int32_t);
}

pfss_status pfss_folded_init(pfss_folded *self, int32_t sites) {
    *self = (pfss_folded){.sites = sites, .heights = calloc(pfss_folded_memory(sites), 1)};
    if (!self->heights)
        return PFSS_ERR_NO_MEMORY;
    self->copies = self->heights + sites + 2;
    pfss_folded_clear(self);
    return PFSS_OK;
}

void pfss_folded_free(pfss_folded *self) {
    free(self->heights);
    *self = (pfss_folded){0};
}

void pfss_folded_clear(pfss_folded *self) {
    self->heights[0] = self->clusters = 0;
    self->copies[0] = self->empty = self->sites;
    self->length = 1;
}

bool pfss_folded_add(pfss_folded *self, const int32_t *heights, int32_t length, int32_t copies) {
    if ((int64_t)copies * (length + 1) > self->copies[0])
        return false;
    for (int32_t i = 0; i <= length; i++) {
        self->heights[self->length] = i < length ? heights[i] : 0;
        self->copies[self->length++] = copies;
    }
    self->copies[0] -= copies * (length + 1);
    self->empty -= copies * length;
    self->clusters += copies;
    return true;
}

static void mark_full(pfss_folded *self) {
    for (int32_t i = 0; i < self->sites; i++)
        self->copies[i] = 1;
    self->length = self->sites;
    self->empty = self->clusters = 0;
}

void pfss_fold(pfss_folded *self, const int32_t *occupations) {
    int32_t sites = self->sites, site = 0;
    while (site < sites && occupations[site] > 0)
        site++;
    pfss_folded_clear(self);
    if (site == sites) {
        memcpy(self->heights, occupations, (size_t)sites * sizeof *occupations);
        mark_full(self);
        return;
    }
    for (int32_t passed = 0, length = 0; passed < sites; passed++) {
        site = site + 1 < sites ? site + 1 : 0;
        if (occupations[site] > 0) {
            self->heights[self->length + length++] = occupations[site];
        } else if (length > 0) {
            pfss_folded_add(self, self->heights + self->length, length, 1);
            length = 0;
        }
    }
}

/* The clusters are shuffled, and Floyd's method picks the empty sites that they follow. All that is
 * laid out from a random site, so every ring arises in as many ways as it has empty sites. */
void pfss_unfold(const pfss_folded *self, pfss_rng *rng, int32_t *spare, int32_t *occupations) {
    int32_t sites = self->sites, origin = pfss_rng_below(rng, sites), count = 0;
    for (int32_t i = 0; self->empty == 0 && i < sites; i++)
        occupations[(origin + i) % sites] = self->heights[i];
    if (self->empty == 0)
        return;
    uint32_t *marks = (uint32_t *)spare + self->clusters;
    int32_t words = (self->empty + 31) / 32;
    memset(marks, 0, (size_t)words * sizeof *marks);
    for (int32_t first = 1; first < self->length; first++) {
        for (int32_t k = 0; self->heights[first - 1] == 0 && k < self->copies[first]; k++) {
            int32_t turn = pfss_rng_below(rng, count + 1), newest = self->copies[0] + count;
            spare[count++] = spare[turn];
            spare[turn] = first;
            int32_t place = pfss_rng_below(rng, newest + 1);
            place = marks[place / 32] >> place % 32 & 1 ? newest : place;
            marks[place / 32] |= 1U << place % 32;
        }
    }
    memset(occupations, 0, (size_t)sites * sizeof *occupations);
    for (int32_t word = 0; word < words; word++) {
        for (uint32_t bits = marks[word]; bits; bits &= bits - 1) {
            int32_t empty = 32 * word + __builtin_ctz(bits);
            for (const int32_t *height = self->heights + *spare++; *height > 0; origin++)
                occupations[origin + empty - (origin + empty < sites ? 0 : sites)] = *height++;
        }
    }
}

/* Each entry pays for the bond before it. */
double pfss_folded_ln_weight(const pfss_folded *self, const pfss_weights *weights) {
    double sum = 0;
    int32_t before = self->heights[self->length - 1];
    for (int32_t i = 0; i < self->length; before = self->heights[i++])
        sum += self->copies[i] * (pfss_weights_site(weights, self->heights[i]) +
                                  pfss_weights_bond(weights, self->heights[i], before));
    return sum;
}

/* A loaded list is added up again, cluster by cluster, which checks it. */
void pfss_folded_serialize(pfss_folded *self, int32_t particles, pfss_serializer *serializer) {
    bool is_full = self->empty == 0;
    int32_t entries = self->length;
    pfss_serialize_flag(serializer, &is_full);
    if (is_full) {
        pfss_serialize_ring(serializer, self->heights, self->sites, particles);
        for (int32_t i = 0; i < self->sites; i++)
            pfss_serializer_require(serializer, self->heights[i] > 0);
        mark_full(self);
        return;
    }
    pfss_serialize_bounded(serializer, &entries, 1, self->sites + 1);
    if (serializer->loading)
        pfss_folded_clear(self);
    int64_t mass = 0;
    for (int32_t i = 1, first = 1; i < entries && serializer->status == PFSS_OK; i++) {
        pfss_serialize_bounded(serializer, &self->heights[i], i == first, particles);
        if (self->heights[i] > 0)
            continue;
        int32_t copies = self->copies[i];
        pfss_serialize_bounded(serializer, &copies, 1, self->sites);
        if (serializer->loading && serializer->status == PFSS_OK &&
            pfss_serializer_require(
                serializer, pfss_folded_add(self, self->heights + first, i - first, copies)))
            for (int32_t k = first; k < i; k++)
                mass += (int64_t)copies * self->heights[k];
        first = i + 1;
    }
    pfss_serializer_require(serializer, self->length == entries && mass == particles);
}
