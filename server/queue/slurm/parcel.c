#include "server/queue/slurm/parcel.h"

#include <stdlib.h>
#include <string.h>

#include "core/bytes.h"

/* Seeds the checksum. Change it with the layout, and files of the old one count as damaged. */
static const uint64_t LAYOUT = 0x7066737370636c31;
enum { CHECKSUM_SIZE = 8 };

static void stream_gas(pfss_stream *stream, pfss_gas *gas) {
    int32_t state = (int32_t)gas->state;
    pfss_stream_ints(stream, &state, 1);
    gas->state = (pfss_density_state)state;
    pfss_stream_reals(stream, &gas->critical_density, 1);
    pfss_stream_reals(stream, &gas->ln_fugacity, 1);
    pfss_stream_reals(stream, &gas->ln_eigenvalue, 1);
    pfss_stream_reals(stream, &gas->susceptibility, 1);
    pfss_stream_ints(stream, &gas->cutoff, 1);
    pfss_stream_ints(stream, &gas->high_level, 1);
}

/* The header's checksum covers the payload, which follows it. */
static void stream_header(pfss_stream *stream, slurm_parcel *parcel) {
    pfss_stream_ints(stream, &parcel->sampler_version, 1);
    pfss_stream_bounded(stream, &parcel->kind, PARCEL_TASK, PARCEL_FAILURE);
    pfss_stream_words(stream, &parcel->ticket, 1);
    pfss_stream_ints(stream, &parcel->attempts, 1);
    pfss_stream_reals(stream, &parcel->seconds, 1);
    stream_gas(stream, &parcel->gas);
}

static uint64_t checksum_of(const uint8_t *header, size_t header_size, const slurm_parcel *parcel) {
    return pfss_hash_bytes(pfss_hash_bytes(LAYOUT, header, header_size), parcel->payload,
                           parcel->payload_size);
}

bool parcel_write(spool_path path, const slurm_parcel *parcel) {
    slurm_parcel header = *parcel;
    pfss_stream stream = pfss_stream_for_saving();
    stream_header(&stream, &header);
    uint64_t checksum = checksum_of(stream.saved, stream.position, parcel);
    pfss_stream_words(&stream, &checksum, 1);

    size_t size = stream.position + parcel->payload_size;
    uint8_t *bytes = stream.status == PFSS_OK ? realloc(stream.saved, size) : NULL;
    if (bytes && parcel->payload_size > 0)
        memcpy(bytes + stream.position, parcel->payload, parcel->payload_size);
    bool written = bytes && spool_write(path, bytes, size);
    free(bytes ? bytes : stream.saved);
    return written;
}

parcel_state parcel_read(spool_path path, slurm_parcel *out) {
    size_t size = 0;
    *out = (slurm_parcel){.storage = spool_read(path, &size)};
    if (!out->storage)
        return PARCEL_UNREADABLE;

    const uint8_t *bytes = (const uint8_t *)out->storage;
    pfss_stream stream = pfss_stream_for_loading(bytes, size);
    uint64_t checksum = 0;
    stream_header(&stream, out);
    pfss_stream_words(&stream, &checksum, 1);
    if (stream.status != PFSS_OK)
        return PARCEL_DAMAGED;
    out->payload = bytes + stream.position;
    out->payload_size = size - stream.position;
    if (checksum != checksum_of(bytes, stream.position - CHECKSUM_SIZE, out))
        return PARCEL_DAMAGED;
    return out->sampler_version == PFSS_SAMPLER_VERSION ? PARCEL_SOUND : PARCEL_FOREIGN;
}

void parcel_free(slurm_parcel *self) {
    free(self->storage);
    *self = (slurm_parcel){0};
}
