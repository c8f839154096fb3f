/* Lists the occupied sites of a ring with their neighbours, a batch at a time. Most sites of a gas
 * are empty, and a branch on each would be a coin toss for the processor. Loops over a batch need
 * neither that branch nor a test for the ring's end. */
#ifndef PFSS_CORE_MODEL_OCCUPIED_H
#define PFSS_CORE_MODEL_OCCUPIED_H

#include <stdbool.h>
#include <stdint.h>

/* No batch has as many sites as this. */
enum { PFSS_BATCH_ROOM = 384 };

typedef enum { PFSS_FAR_LEFT, PFSS_LEFT, PFSS_HERE, PFSS_RIGHT, PFSS_FAR_RIGHT } pfss_neighbour;

typedef struct {
    const int32_t *occupations;
    int32_t sites;
    int32_t reach; /* how many neighbours on each side are listed: 1 or 2 */
    int32_t ahead; /* the first site that has not been looked at */
    bool is_wide;  /* AVX-512 is used, which changes the speed only */
    int32_t count;
    _Alignas(64) int32_t at[PFSS_FAR_RIGHT + 1][PFSS_BATCH_ROOM]; /* occupations */
} pfss_occupied;

void pfss_occupied_start(pfss_occupied *self, const int32_t *occupations, int32_t sites,
                         int32_t reach);
/* Lists the next batch, or returns false if no occupied site is left. */
bool pfss_occupied_next(pfss_occupied *self);

typedef struct {
    int32_t particles, largest, empty;
} pfss_ring_totals;

pfss_ring_totals pfss_occupied_totals(const int32_t *occupations, int32_t sites);

#endif
