/* What the two ways of drawing a condensate have in common. */
#ifndef PFSS_CORE_METHODS_DIRECT_WALKER_H
#define PFSS_CORE_METHODS_DIRECT_WALKER_H

#include <math.h>
#include <stddef.h>

#include "core/methods/direct/loops.h"

#define PFSS_LOG2_E 1.4426950408889634

static inline float pfss_to_log2(double ln) {
    return (float)fmin(fmax(ln * PFSS_LOG2_E, PFSS_LOG_OF_ZERO), -PFSS_LOG_OF_ZERO);
}

/* A condensate. A draw is given the mass, and `room` places on either side of `middle`. */
typedef struct {
    int32_t *middle;
    int32_t room, mass;
    int32_t *heights;
    int32_t length;
} pfss_columns;

typedef struct {
    const pfss_loops *loops;
    uint32_t *odds; /* of the last choice */
    int64_t work;   /* in the units of chain.h */
    double at_edge; /* in weighing domes: the summed chances of the steps next to a cut-off */
} pfss_walker;

/* The room that `odds` needs for so many candidates, in each of two choices. */
static inline size_t pfss_odds_count(int32_t candidates) {
    return 4 * ((size_t)candidates + PFSS_LOOP_SLACK);
}

static inline pfss_pick pfss_walker_choose(pfss_walker *self, const pfss_candidates *candidates,
                                           double unit) {
    self->work += 20 + candidates->count / 4;
    return self->loops->choose(candidates, unit, self->odds);
}

/* A product of probabilities, odds / total * exp(ln), which seldom needs a logarithm. */
typedef struct {
    double odds, total, ln;
} pfss_chance;

static inline double pfss_chance_ln(pfss_chance self) {
    return self.ln + log(self.odds / self.total);
}

static inline void pfss_chance_times(pfss_chance *self, uint32_t odds, int64_t total) {
    self->odds *= odds;
    self->total *= (double)total;
    if (self->total > 1e250)
        *self = (pfss_chance){1, 1, pfss_chance_ln(*self)};
}

/* Draws a cell from the running sums of the cells' odds. */
static inline int32_t pfss_running_choose(const double *running, int32_t count, double unit) {
    double target = unit * running[count - 1];
    int32_t cell = 0;
    for (int32_t last = count - 1; cell < last;) {
        int32_t probe = (cell + last) / 2;
        if (running[probe] > target)
            last = probe;
        else
            cell = probe + 1;
    }
    return cell;
}

static inline pfss_chance pfss_running_chance(const double *running, int32_t count, int32_t cell) {
    return (pfss_chance){running[cell] - (cell > 0 ? running[cell - 1] : 0), running[count - 1], 0};
}

#endif
