/* The sums over the rings whose lowest occupation is `level`. Heights and masses count from it.
 *
 * Such a ring is a row of excursions: each is a run of sites above the level, which may be empty,
 * and the site at the level that ends it. Two tables start from a site at the level and grow by
 * one site at a time, by last height h and mass m:
 *
 *     F_n(h, m)   all paths of n sites;          R(n, m) = F_n(0, m)
 *     E_l(h, m)   those that have not ended yet;  c(l, m) = E_l(0, m), the excursions
 *
 * Site 0 lies in exactly one excursion, so Z = sum of l c(l, m) R(N - l, M - m). If it is that
 * excursion's l-th site, the rest of the ring is a path read backwards, and the rings in which it
 * has height h weigh the sum over l and m of E_l(h, m) F_(N-l)(h, M - m + h) p(0) / p(h).
 *
 * That sum and the draws need E from its last layer back to its first. Only every sqrt(N)-th layer
 * is kept, and those between are worked out again when their turn comes. */
#ifndef PFSS_CORE_METHODS_EXACT_PATHS_H
#define PFSS_CORE_METHODS_EXACT_PATHS_H

#include "core/methods/exact/layer.h"
#include "core/methods/exact/totals.h"
#include "core/point.h"

typedef struct {
    const pfss_model *model;
    const pfss_layer_code *code;
    int32_t sites, threshold, level, heights, mass;
    int32_t longest; /* excursion */
    int32_t stride;  /* between the layers of E that are kept */

    double ln_k_scale;       /* the largest ln K, which the bonds leave out */
    pfss_layer_step step;    /* with the weight K */
    pfss_layer_step costing; /* with K times minus its logarithm */
    pfss_wide *wides;        /* holds the arrays of both steps, and the three below */
    double *plains;

    pfss_layer paths, scratch; /* F, and E while it grows */
    /* Packed (wide.h), by length and mass. */
    double *returns, *excursions;
    double *kept, *between; /* layers of E: every stride-th, and those after one of them */
    int32_t excursions_done, returns_done; /* the last lengths that are known */
    int32_t segment, segment_done;         /* which kept layer `between` follows, and how far */

    pfss_wide *by_length;            /* the weight of rings by the length of site 0's excursion */
    pfss_wide *by_height, *by_bond;  /* sums of E F, and of the same with `costing` */
    pfss_wide z, z_less, long_rings; /* the last: site 0 lies at least N - n into its excursion */
} pfss_paths;

/* Leaves out occupations above `highest`, which must be above M / N. Free it even if this fails. */
pfss_status pfss_paths_init(pfss_paths *self, const pfss_point *point, int32_t level,
                            int32_t highest, const pfss_layer_code *code);
void pfss_paths_free(pfss_paths *self);
void pfss_paths_serialize(pfss_paths *self, pfss_serializer *serializer);

/* What the tables of one level take: bytes, and work for the sums. */
double pfss_paths_memory(const pfss_point *point, int32_t level, int32_t highest);
double pfss_paths_work(const pfss_point *point, int32_t level, int32_t highest, bool plain);
/* Whether K allows the fast loop for steps up to `highest`. */
bool pfss_paths_are_plain(const pfss_model *model, int32_t highest);

/* Works on one layer, and takes that off *work. Returns true instead once the tables are whole.
 * The last layer adds the level to `totals`, which is NULL if only draws are wanted. */
bool pfss_paths_build(pfss_paths *self, pfss_totals *totals, int64_t *work);

/* E_length, packed by height and mass; or NULL after a layer's work towards it. Going down in
 * `length` is cheap. */
const double *pfss_paths_unfinished(pfss_paths *self, int32_t length, int64_t *work);

/* Row `index` of a packed table. */
static inline double *pfss_paths_row(const pfss_paths *self, const double *table, int32_t index) {
    return (double *)table + (size_t)index * ((size_t)self->mass + 1);
}

#endif
