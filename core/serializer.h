/* The byte stream that checkpoints are made of: little-endian, with no padding.
 *
 * One pfss_serializer either saves or loads, so that a module lists its fields once and the two
 * directions cannot drift apart. The first failure sticks: check `status` at the end, and before
 * using a loaded value as a size or an index. After a failure, loads leave their targets alone. */
#ifndef PFSS_CORE_SERIALIZER_H
#define PFSS_CORE_SERIALIZER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/status.h"

typedef struct {
    bool loading;
    pfss_status status;
    uint8_t *saved; /* grows while saving; the caller frees it */
    const uint8_t *source;
    size_t position, capacity;
} pfss_serializer;

pfss_serializer pfss_serializer_for_saving(void);
pfss_serializer pfss_serializer_for_loading(const uint8_t *bytes, size_t size);

void pfss_serialize_reals(pfss_serializer *self, double *values, size_t count);
void pfss_serialize_words(pfss_serializer *self, uint64_t *values, size_t count);
void pfss_serialize_longs(pfss_serializer *self, int64_t *values, size_t count);
void pfss_serialize_ints(pfss_serializer *self, int32_t *values, size_t count);
void pfss_serialize_flag(pfss_serializer *self, bool *value);

/* A loaded value outside [minimum, maximum] marks the bytes damaged, and is not stored. */
void pfss_serialize_bounded(pfss_serializer *self, int32_t *value, int32_t minimum,
                            int32_t maximum);
/* A counter: at least 0, and far enough from overflow to go on counting. */
void pfss_serialize_count(pfss_serializer *self, int64_t *value);
/* The occupations of a ring, which must hold these particles. After a failure they are unsound. */
void pfss_serialize_ring(pfss_serializer *self, int32_t *occupations, int32_t sites,
                         int32_t particles);
/* While loading, marks the bytes damaged unless `holds`. Returns whether they are sound.
 */
bool pfss_serializer_require(pfss_serializer *self, bool holds);

/* A well-mixed 64-bit hash, for seeds and for spotting damage. Not cryptographic. */
uint64_t pfss_hash_word(uint64_t hash, uint64_t word);
uint64_t pfss_hash_real(uint64_t hash, double value);
uint64_t pfss_hash_bytes(uint64_t hash, const uint8_t *bytes, size_t size);

#endif
