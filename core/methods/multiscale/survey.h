/* The search for a ring's modes. It goes by the weights themselves, and takes milliseconds on a
 * ring of any size. It may miss a mode: that loses a check and a shortcut, but biases nothing. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_SURVEY_H
#define PFSS_CORE_METHODS_MULTISCALE_SURVEY_H

#include "core/methods/multiscale/modes.h"

/* Up to this size the search is thorough whatever the weights. */
enum { PFSS_SHORT_RING = PFSS_MAX_TERRACES / 2 };

/* A longer ring with soft weights needs none: entropy rules its states, as the forecast knows. */
bool pfss_survey_is_needed(const pfss_model *model, int32_t sites);

/* How far a table's ln K rises, or its ln p bends both ways; 0 for the other families. Such weights
 * can prefer a repeating pattern, which on a long ring has too many terraces for a mode. */
double pfss_survey_unevenness(const pfss_model *model);

/* Adds to `modes` what it finds. */
void pfss_survey(const pfss_weights *weights, int32_t sites, int32_t particles, pfss_rng *rng,
                 pfss_modes *modes);

#endif
