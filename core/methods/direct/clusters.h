/* Proposes the gas: a list of clusters (runs of occupied sites), and the gaps between them.
 *
 * Heights follow one another by a Markov chain made from the transfer matrix of a gas at the
 * condensate's fugacity. The probability of every step is kept, so the gas that was assumed and
 * the ceiling on its heights matter for the speed only. */
#ifndef PFSS_CORE_METHODS_DIRECT_CLUSTERS_H
#define PFSS_CORE_METHODS_DIRECT_CLUSTERS_H

#include "core/methods/direct/openings.h"
#include "core/model/weights.h"
#include "core/rng.h"

/* Low heights have a bin each. Rare high ones share bins, within which they are equally likely. */
enum { PFSS_EXACT_BINS = 128, PFSS_CLUSTER_BINS = 320 };

/* One cell of Walker's alias table: its own bin below `limit` / 2^52, and else the other. */
typedef struct {
    int64_t limit;
    int32_t other;
} pfss_alias;

typedef struct {
    const pfss_weights *weights; /* borrowed */
    int32_t bins;
    double ln_site;  /* the fugacity of a site: minus ln of the leading eigenvalue */
    double density;  /* particles for each site */
    double clusters; /* for each site */
    double gap;      /* the mean number of empty sites between two clusters */
    double gap_variance;
    double near_ceiling; /* the share of sites in the top quarter of the heights that it can draw */
    pfss_alias *next;    /* [from * bins + cell]; after 0 comes a cluster's first site */
    double
        *ln_ratio; /* [from * bins + to]: ln(weight / probability) between their lowest heights */
    double *at_least; /* [from * bins + to]: the probability of that bin or a higher one */
    int32_t opening_count;
    pfss_opening *openings;
    pfss_alias *opening_cells;
} pfss_cluster_table;

/* Weights count relative to the empty ring's. */
static inline double pfss_relative_site(const pfss_weights *weights, int32_t occupation) {
    return pfss_weights_site(weights, occupation) - weights->ln_p[0];
}

static inline double pfss_relative_step(const pfss_weights *weights, int32_t step) {
    return pfss_weights_step(weights, step) - weights->ln_k[0];
}

/* Raises the ceiling, up to `highest`, until a ring of `sites` hardly ever comes near it.
 * `self` is all zero, or an earlier table to replace. */
pfss_status pfss_cluster_table_make(pfss_cluster_table *self, const pfss_weights *weights,
                                    double ln_fugacity, int32_t sites, int32_t highest);
void pfss_cluster_table_free(pfss_cluster_table *self);

/* A list of clusters. In `heights` each is followed by one 0. */
typedef struct {
    int32_t *heights; /* room for `sites` + PFSS_LONGEST_OPENING */
    int32_t length, count;
    int32_t last_length; /* of the last cluster, with its 0 */
    int64_t mass, heaviest;
    double ln_ratio; /* ln(weight / probability) of the clusters, given their number */
} pfss_clusters;

/* The sites that `length` entries with `count` clusters are expected to take, with their gaps. */
static inline double pfss_clusters_span(const pfss_cluster_table *table, int32_t length,
                                        int32_t count) {
    return length + count * (table->gap - 1);
}

/* Draws clusters until their span reaches `span`. False if they outgrow `sites` first. */
bool pfss_clusters_draw(const pfss_cluster_table *table, double span, int32_t sites, pfss_rng *rng,
                        pfss_clusters *out);
/* Fills in all that follows from `heights` and `length`. False if they could not be drawn. */
bool pfss_clusters_weigh(const pfss_cluster_table *table, pfss_clusters *self);

/* Lays the clusters out on `sites` sites that begin and end with an empty one, each way with the
 * same probability. `marks` has room for a bit for each site. */
void pfss_clusters_place(const pfss_clusters *self, int32_t sites, pfss_rng *rng, uint64_t *marks,
                         int32_t *occupations);

#endif
