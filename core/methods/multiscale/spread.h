/* Adds a given mass to a marked run, or takes it away, changing as few bonds as possible.
 *
 * The mass is laid in layers on a few nested intervals of the run; what does not fill a layer
 * goes on an interval's left part. One interval over the whole run suits a rectangle, and several
 * shorter ones suit a dome. The intervals depend on the run's length alone, and spreading -mass
 * over them undoes spreading +mass. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_SPREAD_H
#define PFSS_CORE_METHODS_MULTISCALE_SPREAD_H

#include "core/methods/multiscale/block.h"

enum { PFSS_MAX_INTERVALS = 32 };

/* The choices that pfss_spread_draw understands. */
enum { PFSS_SPREAD_INSETS = 5, PFSS_SPREAD_TIERS = 6 };

typedef struct {
    int count;
    int32_t first[PFSS_MAX_INTERVALS], length[PFSS_MAX_INTERVALS];
} pfss_intervals;

/* From `site` on, the shift is `shift`. The last stair brings it back to 0. */
typedef struct {
    int32_t site, shift;
} pfss_stair;

typedef struct {
    int count;
    pfss_stair stairs[2 * PFSS_MAX_INTERVALS + 3];
    int32_t hole; /* a column that is about to go: sites from here on stand one further right */
} pfss_spread;

enum { PFSS_NO_HOLE = INT32_MAX };

/* 2^tier intervals within sites 1 .. length; inset 0 gives the whole run. */
void pfss_spread_draw(pfss_ring *ring, int32_t length, int inset, int tier, pfss_intervals *out);
/* About what part of any mass would go to this site. */
double pfss_spread_part(const pfss_intervals *intervals, int32_t site);
void pfss_spread_plan(const pfss_intervals *intervals, int32_t mass, int32_t hole,
                      pfss_spread *out);

/* Also shifts a block that lies left of all intervals. */
void pfss_spread_prepend(pfss_spread *self, int32_t first, int32_t length, int32_t shift);

int32_t pfss_spread_shift_at(const pfss_spread *self, int32_t site);

/* Changes in ln weight: of the bonds, and of the columns as estimated and in full (block.h). */
double pfss_spread_bonds(const pfss_spread *self, pfss_ring *ring);
double pfss_spread_estimate(const pfss_spread *self, pfss_ring *ring, int32_t level);
double pfss_spread_price(const pfss_spread *self, pfss_ring *ring, int32_t level);

/* The two-stage test of block.h. `others` is the ln ratio of all but the columns' p, whose change
 * goes to *columns. */
bool pfss_spread_accept(const pfss_spread *self, pfss_ring *ring, int32_t level, double others,
                        double *columns);

/* The hole, if there was one, must have been closed. */
void pfss_spread_apply(const pfss_spread *self, pfss_ring *ring);

#endif
