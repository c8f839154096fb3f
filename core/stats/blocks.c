#include "core/stats/blocks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/stats/autocorrelation.h"

pfss_status pfss_blocks_init(pfss_blocks *self, int32_t capacity, int32_t summed, int32_t width) {
    *self = (pfss_blocks){.capacity = capacity, .summed = summed, .width = width, .length = 1};
    self->cells = malloc((size_t)capacity * (size_t)width * sizeof *self->cells);
    return self->cells ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

void pfss_blocks_free(pfss_blocks *self) {
    free(self->cells);
    self->cells = NULL;
}

int32_t pfss_blocks_used(const pfss_blocks *self) {
    return (int32_t)((self->count + self->length - 1) / self->length);
}

/* The block length follows from the count, so no bytes can lead outside the cells. */
void pfss_blocks_serialize(pfss_blocks *self, pfss_serializer *serializer) {
    pfss_serialize_count(serializer, &self->count);
    self->length = 1;
    while (self->length * self->capacity < self->count)
        self->length *= 2;
    pfss_serialize_reals(serializer, self->cells,
                         (size_t)pfss_blocks_used(self) * (size_t)self->width);
}

static double *block_at(pfss_blocks *self, int64_t block) {
    return self->cells + block * self->width;
}

static void fold_in(pfss_blocks *self, int64_t block, const double *row, bool opens_block) {
    double *cells = block_at(self, block);
    if (opens_block) {
        memmove(cells, row, (size_t)self->width * sizeof *row);
        return;
    }
    for (int32_t column = 0; column < self->summed; column++)
        cells[column] += row[column];
}

void pfss_blocks_add(pfss_blocks *self, const double *row) {
    if (self->count == self->length * self->capacity) {
        for (int32_t block = 0; block < self->capacity; block++)
            fold_in(self, block / 2, block_at(self, block), block % 2 == 0);
        self->length *= 2;
    }
    fold_in(self, self->count / self->length, row, self->count % self->length == 0);
    self->count++;
}

void pfss_blocks_halve(pfss_blocks *self) {
    if (self->length > 1) {
        self->length /= 2;
    } else {
        for (int64_t block = 0; block < self->count; block += 2) {
            fold_in(self, block + 1, block_at(self, block), false);
            fold_in(self, block / 2, block_at(self, block + 1), true);
        }
    }
    self->count /= 2;
    for (int32_t block = 0, used = pfss_blocks_used(self); block < used; block++)
        for (int32_t column = 0; column < self->summed; column++)
            block_at(self, block)[column] /= 2;
}

static double sum_column(const pfss_blocks *self, int32_t column) {
    double sum = 0;
    for (int32_t block = 0, used = pfss_blocks_used(self); block < used; block++)
        sum += pfss_blocks_at(self, block)[column];
    return sum;
}

/* The mean is a ratio of two sums. To first order its error is the sum over blocks of
 * weight * (values - mean * counts) / total weight, whatever the blocks' sizes. */
pfss_blocks_mean pfss_blocks_pool(const pfss_blocks_part *parts, int32_t count, int32_t values,
                                  int32_t counts, double *scratch) {
    pfss_blocks_mean out = {.mean = NAN, .variance = NAN};
    pfss_replica replicas[PFSS_MAX_CHAINS];
    double origin = 0;
    double shift = 0;
    for (int32_t i = 0; i < count; i++) {
        double rows = sum_column(parts[i].blocks, counts);
        origin = out.rows > 0 ? origin : parts[i].origin;
        shift += parts[i].weight *
                 (sum_column(parts[i].blocks, values) + (parts[i].origin - origin) * rows);
        replicas[i].share = parts[i].weight * rows;
        out.rows += rows;
        out.weight += replicas[i].share;
    }
    if (!(out.weight > 0))
        return out;
    shift /= out.weight;

    for (int32_t i = 0; i < count; i++) {
        int32_t used = replicas[i].share > 0 ? pfss_blocks_used(parts[i].blocks) : 0;
        double offset = parts[i].origin - origin - shift;
        double scale = parts[i].weight / out.weight;
        for (int32_t block = 0; block < used; block++) {
            const double *cells = pfss_blocks_at(parts[i].blocks, block);
            scratch[block] = scale * (cells[values] + offset * cells[counts]);
        }
        replicas[i] = (pfss_replica){scratch, used, replicas[i].share / out.weight};
        scratch += used;
    }
    out.mean = origin + shift;
    out.variance = pfss_gamma_variance(replicas, count);
    return out;
}
