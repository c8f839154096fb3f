/* The ways in which a cluster of the gas can open, so that most are drawn with one random number.
 *
 * An opening is a whole cluster, or a cluster's first heights with a least value for the next.
 * Every cluster has exactly one opening, and an opening's probability is that of all its clusters
 * under the Markov chain of clusters.h. So drawing one, and going on site by site if it is not
 * whole, changes no cluster's probability. */
#ifndef PFSS_CORE_METHODS_DIRECT_OPENINGS_H
#define PFSS_CORE_METHODS_DIRECT_OPENINGS_H

#include <stdint.h>

enum { PFSS_MOST_OPENINGS = 512, PFSS_LONGEST_OPENING = 10, PFSS_WHOLE_CLUSTER = -1 };

typedef struct {
    int32_t heights[PFSS_LONGEST_OPENING]; /* a whole cluster ends with its 0 */
    int32_t length, mass;
    int32_t least_next; /* or PFSS_WHOLE_CLUSTER */
    double ln_ratio;    /* the sum over its steps */
} pfss_opening;

/* The chain's steps, each at [from * bins + to]. */
typedef struct {
    int32_t bins;
    int32_t heights;        /* so many of the lowest bins hold one height each */
    const double *at_least; /* the probability of a step to that bin or a higher one */
    const double *ln_ratio;
} pfss_gas_steps;

/* Fills at most PFSS_MOST_OPENINGS entries of both lists, and returns their number. */
int32_t pfss_openings_list(const pfss_gas_steps *steps, pfss_opening *out, double *probability);

#endif
