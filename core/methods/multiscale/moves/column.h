/* The column move in its parts, so that tests can reverse it and break it. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_MOVES_COLUMN_H
#define PFSS_CORE_METHODS_MULTISCALE_MOVES_COLUMN_H

#include "core/methods/multiscale/moves/move.h"
#include "core/methods/multiscale/spread.h"

/* A link between a narrow state and a wide one. Only `grow` tells the two directions apart. */
typedef struct {
    bool grow, on_flank;
    int32_t column, height;   /* in the wide state */
    int32_t gas_site, gas;    /* in the narrow state */
    pfss_intervals intervals; /* of the narrow run */
} pfss_column_link;

typedef struct {
    pfss_column_link link;
    pfss_spread spread;
    double local_change; /* in ln weight, but for the p of the columns that are spread over */
    double ln_hastings;
} pfss_column_proposal;

/* Each returns false if there is no such move. */
bool pfss_column_draw(pfss_workspace *space, const uint8_t *settings, bool on_flank,
                      pfss_column_link *out);
bool pfss_column_propose(pfss_workspace *space, const pfss_column_link *link,
                         pfss_column_proposal *out);

/* Applies the proposal if the Metropolis-Hastings test accepts it. */
bool pfss_column_try(pfss_workspace *space, const pfss_column_proposal *proposal);
void pfss_column_apply(pfss_workspace *space, const pfss_column_proposal *proposal);

#endif
