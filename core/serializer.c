#include "core/serializer.h"

#include <stdlib.h>
#include <string.h>

pfss_serializer pfss_serializer_for_saving(void) {
    return (pfss_serializer){.loading = false};
}

pfss_serializer pfss_serializer_for_loading(const uint8_t *bytes, size_t size) {
    return (pfss_serializer){.loading = true, .source = bytes, .capacity = size};
}

static void copy_little_endian(uint8_t *to, const uint8_t *from, size_t width, size_t count) {
    const uint16_t one = 1;
    if (*(const uint8_t *)&one == 1) {
        memcpy(to, from, width * count);
        return;
    }
    for (size_t i = 0; i < width * count; i++)
        to[i] = from[i - i % width + width - 1 - i % width];
}

static bool make_room(pfss_serializer *self, size_t size) {
    if (size <= self->capacity - self->position)
        return true;
    if (self->loading)
        return pfss_serializer_require(self, false);
    size_t capacity = 2 * self->capacity + size;
    uint8_t *grown = realloc(self->saved, capacity);
    if (!grown) {
        self->status = PFSS_ERR_NO_MEMORY;
        return false;
    }
    self->saved = grown;
    self->capacity = capacity;
    return true;
}

static void transfer(pfss_serializer *self, void *values, size_t width, size_t count) {
    if (self->status != PFSS_OK || count == 0 || !make_room(self, width * count))
        return;
    if (self->loading)
        copy_little_endian(values, self->source + self->position, width, count);
    else
        copy_little_endian(self->saved + self->position, values, width, count);
    self->position += width * count;
}

void pfss_serialize_reals(pfss_serializer *self, double *values, size_t count) {
    transfer(self, values, sizeof *values, count);
}

void pfss_serialize_words(pfss_serializer *self, uint64_t *values, size_t count) {
    transfer(self, values, sizeof *values, count);
}

void pfss_serialize_longs(pfss_serializer *self, int64_t *values, size_t count) {
    transfer(self, values, sizeof *values, count);
}

void pfss_serialize_ints(pfss_serializer *self, int32_t *values, size_t count) {
    transfer(self, values, sizeof *values, count);
}

void pfss_serialize_flag(pfss_serializer *self, bool *value) {
    int32_t number = *value;
    pfss_serialize_bounded(self, &number, 0, 1);
    *value = number;
}

void pfss_serialize_bounded(pfss_serializer *self, int32_t *value, int32_t minimum,
                            int32_t maximum) {
    int32_t number = *value;
    pfss_serialize_ints(self, &number, 1);
    if (pfss_serializer_require(self, number >= minimum && number <= maximum))
        *value = number;
}

void pfss_serialize_count(pfss_serializer *self, int64_t *value) {
    int64_t number = *value;
    pfss_serialize_longs(self, &number, 1);
    if (pfss_serializer_require(self, number >= 0 && number < INT64_C(1) << 56))
        *value = number;
}

void pfss_serialize_ring(pfss_serializer *self, int32_t *occupations, int32_t sites,
                         int32_t particles) {
    pfss_serialize_ints(self, occupations, (size_t)sites);
    int64_t found = 0;
    for (int32_t i = 0; i < sites && self->loading; i++) {
        pfss_serializer_require(self, occupations[i] >= 0);
        found += occupations[i];
    }
    pfss_serializer_require(self, found == particles);
}

bool pfss_serializer_require(pfss_serializer *self, bool holds) {
    if (self->loading && !holds && self->status == PFSS_OK)
        self->status = PFSS_ERR_DAMAGED_CHECKPOINT;
    return self->status == PFSS_OK;
}

/* The multipliers and shifts are those of SplitMix64's finaliser, a bijection on 64 bits. */
uint64_t pfss_hash_word(uint64_t hash, uint64_t word) {
    uint64_t mixed = (hash + UINT64_C(0x9e3779b97f4a7c15)) * 3 + word;
    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ (mixed >> 31);
}

uint64_t pfss_hash_real(uint64_t hash, double value) {
    double unsigned_zero = value == 0 ? 0 : value;
    uint64_t word;
    memcpy(&word, &unsigned_zero, sizeof word);
    return pfss_hash_word(hash, word);
}

uint64_t pfss_hash_bytes(uint64_t hash, const uint8_t *bytes, size_t size) {
    size_t whole = size - size % 8;
    for (size_t i = 0; i < whole; i += 8) {
        uint64_t word;
        copy_little_endian((uint8_t *)&word, bytes + i, sizeof word, 1);
        hash = pfss_hash_word(hash, word);
    }
    for (size_t i = whole; i < size; i++)
        hash = pfss_hash_word(hash, bytes[i]);
    return pfss_hash_word(hash, size);
}
