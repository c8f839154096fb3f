/* The rings of tests/data/exact.json, whose sums are known from an independent program. */
#ifndef PFSS_TESTS_SUPPORT_KNOWN_RINGS_H
#define PFSS_TESTS_SUPPORT_KNOWN_RINGS_H

#include "core/methods/summary.h"

enum { KNOWN_LIST_SIZE = 8 };

/* Its model borrows its lists. Means that the file does not give are NAN. */
typedef struct {
    pfss_model model;
    double ln_k[KNOWN_LIST_SIZE], ln_p[KNOWN_LIST_SIZE];
    int32_t sites, particles;
    double ln_z, means[PFSS_OBSERVABLE_COUNT];
} known_ring;

/* `group` is "short_rings" or "onset". Returns false past its end, and aborts without the file. */
bool known_ring_read(const char *group, size_t index, known_ring *out);

/* The summary's largest departure from the known sums: relative, but absolute for a logarithm below
 * 1. Infinite if it has not summed them all. */
double known_ring_departure(const known_ring *self, const pfss_summary *summary);

/* ln Z of a zero-range ring with p(0) = 1, for one particle less and for these: at most `sites`. */
void known_zero_range(const pfss_model *model, int32_t sites, int32_t particles, double ln_z[2]);

#endif
