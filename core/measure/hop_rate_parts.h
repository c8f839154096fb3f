/* What the files of hop_rate.h share. */
#ifndef PFSS_CORE_MEASURE_HOP_RATE_PARTS_H
#define PFSS_CORE_MEASURE_HOP_RATE_PARTS_H

#include "core/model/occupied.h"
#include "core/model/weights.h"

/* Sums are kept in lanes, with or without vectors. */
enum { LANES = 8 };

/* An occupied site and two neighbours on each side. */
typedef struct {
    int32_t far_left, left, here, right, far_right;
} window;

/* Over the occupied sites. An empty site is counted by its right neighbour if that is occupied,
 * else by its left. */
typedef struct {
    double total[LANES], largest[LANES]; /* of the gains, and of the three around one site */
    int32_t counted;                     /* the sites whose gains are in the total */
} gain_sums;

/* add_gains of hop_rate.c in the same operations, for whole sets of lanes from `first` until a
 * table falls short. Returns where it stopped. The weights must tabulate 2 LANES steps. */
int32_t pfss_add_gains_avx512(const pfss_weights *weights, const pfss_occupied *batch,
                              int32_t first, gain_sums *restrict sums, double *restrict changes);

#endif
