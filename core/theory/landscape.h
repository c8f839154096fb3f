/* The probability landscape: ln P along the path from one site through ever wider rectangles.
 *
 * From a rectangle of W columns, particles leave the top evenly for a new column beside it, until
 * that is as high as the others. Rectangles are the landscape's peaks, and the states between them
 * are the barriers that moves of single particles must cross. */
#ifndef PFSS_CORE_THEORY_LANDSCAPE_H
#define PFSS_CORE_THEORY_LANDSCAPE_H

#include "core/model/model.h"

typedef struct {
    double columns;   /* W, plus the share of the way to W + 1 */
    int64_t moves;    /* of single particles, since the path began */
    double ln_weight; /* relative to an empty ring; ln P up to a constant */
} pfss_landscape_point;

/* A path that is long enough to show the likeliest rectangle well: from 8 to 200 columns, and never
 * more than `particles`. */
int32_t pfss_landscape_default_columns(const pfss_model *model, int32_t particles);

/* Fills (columns - 1) * steps + 1 points; every steps-th is a rectangle.
 * Needs 1 <= columns <= particles and steps >= 1. */
void pfss_landscape_trace(const pfss_model *model, int32_t particles, int32_t columns,
                          int32_t steps, pfss_landscape_point *out);

#endif
