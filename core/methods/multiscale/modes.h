/* Modes: the likeliest configurations of a ring, and a move that jumps among them.
 *
 * Under stiff weights a ring has several states with high barriers between them: a flat ring, a
 * peak, rectangles of different widths, one parity or another. Their configurations have few steps,
 * so they are held as lists of terraces, whatever the ring's size. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_MODES_H
#define PFSS_CORE_METHODS_MULTISCALE_MODES_H

#include "core/methods/multiscale/ring.h"

/* The spare terraces are for a search, which cuts some in two before it joins others. */
enum { PFSS_MAX_TERRACES = 24, PFSS_SPARE_TERRACES = 4, PFSS_MAX_MODES = 128 };

/* Neighbouring sites of one height. */
typedef struct {
    int32_t length, height;
} pfss_terrace;

/* Once around the ring. */
typedef struct {
    int32_t count;
    pfss_terrace terraces[PFSS_MAX_TERRACES + PFSS_SPARE_TERRACES];
} pfss_outline;

/* All configurations that have the same heights in the same order around the ring, and as many
 * sites at each height. They weigh the same: only a bump, or a particle of gas, stands elsewhere.
 */
typedef struct {
    pfss_outline example;
    pfss_outline pooled; /* each length is that of all terraces of this height together */
    double ln_weight;    /* of one configuration */
    double ln_total;     /* of all */
} pfss_mode;

/* The heaviest first. All zero is an empty list. */
typedef struct {
    int32_t count;
    pfss_mode modes[PFSS_MAX_MODES];
} pfss_modes;

/* Drops terraces without sites, and joins neighbours of one height. */
void pfss_outline_tidy(pfss_outline *self);
/* Gives a tidy outline, or returns false if there are too many terraces. */
bool pfss_outline_read(const int32_t *occupations, int32_t sites, pfss_outline *out);
void pfss_outline_fill(const pfss_outline *self, int32_t *occupations);
/* The mode of a tidy outline. */
pfss_mode pfss_mode_of(const pfss_outline *outline, const pfss_weights *weights);
/* One of its configurations at random, but for rotation and mirroring. */
pfss_outline pfss_mode_draw(const pfss_mode *self, pfss_rng *rng);

/* Keeps the mode if it is new and among the heaviest. */
void pfss_modes_offer(pfss_modes *self, const pfss_mode *mode);
/* A mode's total weight, in units of the heaviest's. */
double pfss_modes_weight(const pfss_modes *self, int32_t index);
/* The index of this mode, or of the one that these occupations belong to; or -1. */
int32_t pfss_modes_find(const pfss_modes *self, const pfss_mode *mode);
int32_t pfss_modes_match(const pfss_modes *self, const int32_t *occupations, int32_t sites);

/* If the ring is at a mode, draws one afresh. A random rotation and mirroring must follow. */
void pfss_modes_jump(const pfss_modes *self, pfss_ring *ring);

#endif
