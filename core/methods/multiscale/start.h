/* Where chains begin, and which basin a configuration lies in. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_START_H
#define PFSS_CORE_METHODS_MULTISCALE_START_H

#include "core/methods/multiscale/modes.h"
#include "core/point.h"

/* The start that the point asks for. "auto" and "steady_state" give pfss_start_forecast. */
void pfss_start_fill(const pfss_point *point, int32_t index, int32_t *occupations);

/* The forecast's basin, with chains narrower and wider than expected in turn. Where the forecast
 * cannot choose, every other chain starts flat, so that R-hat sees if the basins do not mix. */
void pfss_start_forecast(const pfss_point *point, int32_t index, int32_t *occupations);

/* The forecast knows neither whole numbers nor uneven tables. So where the modes can match its
 * start, two chains in four begin at a mode instead, and for such a table one begins at random.
 * Returns whether they can. */
bool pfss_start_dispersed(const pfss_point *point, int32_t index, const pfss_modes *modes,
                          pfss_ring *ring);

/* Is the heaviest mode sure to outweigh the whole state that this configuration is typical of? */
bool pfss_start_is_outweighed(const pfss_modes *modes, const pfss_ring *ring);

/* Is this configuration outside the basin that pfss_start_forecast would put the chain in? */
bool pfss_start_has_strayed(const pfss_point *point, int32_t index, const int32_t *occupations);

#endif
