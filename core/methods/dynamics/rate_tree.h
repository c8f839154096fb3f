/* Picks a site in proportion to its rate, in O(log N).
 *
 * Every sum is made afresh from the sums below it, and never adjusted by a difference. So the tree
 * is a function of the rates alone: it cannot drift, and need not be saved. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_RATE_TREE_H
#define PFSS_CORE_METHODS_DYNAMICS_RATE_TREE_H

#include <stddef.h>
#include <stdint.h>

#include "core/status.h"

/* A node is one cache line. Eight levels hold the longest ring. */
enum { PFSS_TREE_FANOUT = 8, PFSS_TREE_MAX_LEVELS = 8 };

typedef struct {
    double *values; /* the rates at level 0; above it, the totals of the nodes below */
    size_t count;
} pfss_tree_level;

typedef struct {
    int depth;
    pfss_tree_level levels[PFSS_TREE_MAX_LEVELS];
    double total;
} pfss_rate_tree;

/* All rates start at 0. */
pfss_status pfss_rate_tree_init(pfss_rate_tree *self, int32_t sites);
void pfss_rate_tree_free(pfss_rate_tree *self);
size_t pfss_rate_tree_memory(int32_t sites);

/* Write to it, then call one of the two functions that renew the sums. */
static inline double *pfss_rate_tree_rates(const pfss_rate_tree *self) {
    return self->levels[0].values;
}

void pfss_rate_tree_renew_all(pfss_rate_tree *self);

/* This and the next add pairs first, which keeps the chain of dependent additions short. */
static inline double pfss_tree_node_total(const pfss_tree_level *level, size_t node) {
    const double *value = level->values + node * PFSS_TREE_FANOUT;
    return ((value[0] + value[1]) + (value[2] + value[3])) +
           ((value[4] + value[5]) + (value[6] + value[7]));
}

/* The child that *target falls on, found without a branch; *target becomes the way into it. */
static inline size_t pfss_tree_node_pick(const pfss_tree_level *level, size_t node,
                                         double *target) {
    const double *value = level->values + node * PFSS_TREE_FANOUT;
    double two = value[0] + value[1];
    double four = two + (value[2] + value[3]);
    double six = four + (value[4] + value[5]);
    const double before[PFSS_TREE_FANOUT] = {0,    value[0],        two, two + value[2],
                                             four, four + value[4], six, six + value[6]};
    size_t child = 0;
    for (int i = 1; i < PFSS_TREE_FANOUT; i++)
        child += *target >= before[i];
    *target -= before[child];
    return node * PFSS_TREE_FANOUT + child;
}

/* After a change to the rates of first .. last, which are at most PFSS_TREE_FANOUT sites. */
static inline void pfss_rate_tree_renew(pfss_rate_tree *self, size_t first, size_t last) {
    const pfss_tree_level *top = &self->levels[self->depth - 1];
    for (const pfss_tree_level *level = self->levels; level < top; level++) {
        first /= PFSS_TREE_FANOUT;
        last /= PFSS_TREE_FANOUT;
        level[1].values[first] = pfss_tree_node_total(level, first);
        /* At the bottom the two differ too often to predict, and doing it twice is cheaper. */
        if (level == self->levels || last != first)
            level[1].values[last] = pfss_tree_node_total(level, last);
    }
    self->total = pfss_tree_node_total(top, 0);
}

/* The site that `unit`, from [0, 1), falls on. About once in 10^15 calls rounding leads to a site
 * without a rate; then it returns -1, and the caller draws again. */
static inline int32_t pfss_rate_tree_pick(const pfss_rate_tree *self, double unit) {
    double target = unit * self->total;
    size_t index = 0;
    for (int k = self->depth - 1; k >= 0; k--) {
        index = pfss_tree_node_pick(&self->levels[k], index, &target);
        if (index >= self->levels[k].count)
            return -1;
    }
    return pfss_rate_tree_rates(self)[index] > 0 ? (int32_t)index : -1;
}

#endif
