#include "server/queue/slurm/parcel.h"

#include <stdlib.h>
#include <string.h>

#include "core/serializer.h"

/* Seeds the checksum. Change it with the layout, and files of the old one count as damaged. */
static const uint64_t LAYOUT = 0x7066737370636c32;
enum { CHECKSUM_SIZE = 8 };

static void serialize_gas(pfss_serializer *serializer, pfss_gas *gas) {
    int32_t state = (int32_t)gas->state;
    pfss_serialize_ints(serializer, &state, 1);
    gas->state = (pfss_density_state)state;
    pfss_serialize_reals(serializer, &gas->critical_density, 1);
    pfss_serialize_reals(serializer, &gas->ln_fugacity, 1);
    pfss_serialize_reals(serializer, &gas->ln_eigenvalue, 1);
    pfss_serialize_reals(serializer, &gas->susceptibility, 1);
    pfss_serialize_ints(serializer, &gas->cutoff, 1);
    pfss_serialize_ints(serializer, &gas->high_level, 1);
}

/* The header's checksum covers the payload, which follows it. */
static void serialize_header(pfss_serializer *serializer, slurm_parcel *parcel) {
    pfss_serialize_ints(serializer, &parcel->sampler_version, 1);
    pfss_serialize_bounded(serializer, &parcel->kind, PARCEL_TASK, PARCEL_FAILURE);
    pfss_serialize_words(serializer, &parcel->ticket, 1);
    pfss_serialize_ints(serializer, &parcel->attempts, 1);
    pfss_serialize_reals(serializer, &parcel->seconds, 1);
    serialize_gas(serializer, &parcel->gas);
    pfss_serialize_words(serializer, &parcel->memory_limit, 1);
}

static uint64_t checksum_of(const uint8_t *header, size_t header_size, const slurm_parcel *parcel) {
    return pfss_hash_bytes(pfss_hash_bytes(LAYOUT, header, header_size), parcel->payload,
                           parcel->payload_size);
}

bool parcel_write(spool_path path, const slurm_parcel *parcel) {
    slurm_parcel header = *parcel;
    pfss_serializer serializer = pfss_serializer_for_saving();
    serialize_header(&serializer, &header);
    uint64_t checksum = checksum_of(serializer.saved, serializer.position, parcel);
    pfss_serialize_words(&serializer, &checksum, 1);

    size_t size = serializer.position + parcel->payload_size;
    uint8_t *bytes = serializer.status == PFSS_OK ? realloc(serializer.saved, size) : NULL;
    if (bytes && parcel->payload_size > 0)
        memcpy(bytes + serializer.position, parcel->payload, parcel->payload_size);
    bool written = bytes && spool_write(path, bytes, size);
    free(bytes ? bytes : serializer.saved);
    return written;
}

parcel_state parcel_read(spool_path path, slurm_parcel *out) {
    size_t size = 0;
    *out = (slurm_parcel){.storage = spool_read(path, &size)};
    if (!out->storage)
        return PARCEL_UNREADABLE;

    const uint8_t *bytes = (const uint8_t *)out->storage;
    pfss_serializer serializer = pfss_serializer_for_loading(bytes, size);
    uint64_t checksum = 0;
    serialize_header(&serializer, out);
    pfss_serialize_words(&serializer, &checksum, 1);
    if (serializer.status != PFSS_OK)
        return PARCEL_DAMAGED;
    out->payload = bytes + serializer.position;
    out->payload_size = size - serializer.position;
    if (checksum != checksum_of(bytes, serializer.position - CHECKSUM_SIZE, out))
        return PARCEL_DAMAGED;
    return out->sampler_version == PFSS_SAMPLER_VERSION ? PARCEL_SOUND : PARCEL_FOREIGN;
}

void parcel_free(slurm_parcel *self) {
    free(self->storage);
    *self = (slurm_parcel){0};
}
