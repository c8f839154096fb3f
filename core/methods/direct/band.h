/* Where a dome's columns are likely to lie: for each mass that is left to place on the way down
 * from its middle, a band of heights. The table of a dome (dome.h) covers only this band.
 *
 * The band follows the likeliest profile. Along it a column's cost is balanced by the entropy of
 * its step, which is drawn from K(|s|) exp(t s): that gives the tilt t at each height, and with it
 * the slope and the scatter. */
#ifndef PFSS_CORE_METHODS_DIRECT_BAND_H
#define PFSS_CORE_METHODS_DIRECT_BAND_H

#include "core/methods/direct/clusters.h"

enum { PFSS_BAND_NODES = 192, PFSS_TILTS = 400 };

typedef struct {
    double mass;         /* beyond a column, towards the foot */
    double centre;       /* that column's likeliest height */
    double below, above; /* how far the band reaches from there */
    double tilt;
    double spacing; /* the change in mass over which the table's rows stay alike */
} pfss_band_node;

typedef struct {
    double ln_fugacity, extension; /* of the whole dome */
    double roughness;              /* the standard deviation of a step on level ground */
    double cliff;                  /* the greatest height from which the profile may jump down */
    pfss_band_node nodes[PFSS_BAND_NODES]; /* from the foot to the top */
} pfss_band;

/* The steps K(|s|) exp(t s), at a range of tilts. */
typedef struct {
    int count;
    struct {
        double tilt, ln_sum, slope, variance;
    } at[PFSS_TILTS];
} pfss_tilts;

/* Up to the steepest slope that a dome of about this height could have. */
void pfss_tilts_init(pfss_tilts *self, const pfss_weights *weights, double ln_site, double height);

/* `height` is a guess at the top. False if there is no dome of this mass. */
bool pfss_band_find(pfss_band *self, const pfss_weights *weights, const pfss_tilts *tilts,
                    double ln_site, double mass, double height);
/* Makes room for cliffs. `rectangle` is the height that the condensate would have as one. */
void pfss_band_allow_cliffs(pfss_band *self, double rectangle);
/* Every height up to `mass`, and a row for every mass. */
void pfss_band_cover_all(pfss_band *self, double mass);

/* Between the nodes, or at the nearest. */
pfss_band_node pfss_band_at(const pfss_band *self, double mass);

/* How far columns have strayed from the centre at each node, as shares of the band's reach. */
typedef struct {
    double below[PFSS_BAND_NODES], above[PFSS_BAND_NODES];
    double count, sum, squares; /* of 1 / the highest column, which scatters as the width does */
} pfss_band_use;

void pfss_band_note(const pfss_band *self, const int32_t *heights, int32_t length, int32_t mass,
                    pfss_band_use *use);
/* Widens the band where columns came near its edge. False if none did. */
bool pfss_band_widen(pfss_band *self, const pfss_band_use *use);

#endif
