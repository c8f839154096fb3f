/* The multiscale sampler: a table of moves, and how often and with what settings each is tried. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_MULTISCALE_H
#define PFSS_CORE_METHODS_MULTISCALE_MULTISCALE_H

#include "core/methods/multiscale/modes.h"
#include "core/methods/multiscale/moves/move.h"
#include "core/methods/multiscale/proposal_weights.h"
#include "core/point.h"

enum { PFSS_MOVE_COUNT = 8 };

/* What a move is there to relax. */
typedef enum { PFSS_BULK, PFSS_EDGES, PFSS_GAS, PFSS_PART_COUNT } pfss_part;

typedef struct {
    const pfss_move *move;
    int choice_count;
    pfss_proposal_weights choices[PFSS_MAX_CHOICES];
    pfss_proposal_weights levels;
    int32_t marks;                        /* in one turn */
    int32_t attempts;                     /* for each mark */
    int64_t turns, tried, accepted, work; /* since the last tuning */
    double columns;                       /* the marked run's length, summed over those tries */
} pfss_move_plan;

typedef struct {
    pfss_workspace space;
    pfss_move_plan plans[PFSS_MOVE_COUNT];
    int32_t highest_level;
    double effort[PFSS_PART_COUNT]; /* a factor on the shares of each part's moves */
    bool learning;
    bool has_peak; /* by the forecast */
    pfss_modes modes;
    bool jumping; /* among the modes, at the end of each sweep */
} pfss_multiscale;

pfss_status pfss_multiscale_init(pfss_multiscale *self, pfss_ring *ring, const pfss_point *point);
void pfss_multiscale_free(pfss_multiscale *self);
size_t pfss_multiscale_memory(const pfss_point *point);
void pfss_multiscale_serialize(pfss_multiscale *self, pfss_serializer *serializer);

/* One move's turn, then a random rotation and mirroring. It keeps the steady state. */
void pfss_multiscale_turn(pfss_multiscale *self, int move);
/* Every move's turn, swaps beside a peak, and where there are modes a jump and a tide. */
void pfss_multiscale_sweep(pfss_multiscale *self);

/* These change the sampler, so they belong to warm-up. Tuning goes by the counts since the last
 * tuning, and returns the work that a sweep should now take. `tau` has each part's autocorrelation
 * time in units of the measurements' spacing, or is NULL. */
double pfss_multiscale_tune(pfss_multiscale *self, const double *tau);
void pfss_multiscale_forget(pfss_multiscale *self);

void pfss_multiscale_clear_counts(pfss_multiscale *self);

#endif
