/* The direct sampler's tables, of a chosen kind or wrong on purpose. Any failure aborts. */
#ifndef PFSS_TESTS_SUPPORT_DIRECT_TABLES_H
#define PFSS_TESTS_SUPPORT_DIRECT_TABLES_H

#include "core/methods/direct/direct.h"

/* Whatever the forecast expects. */
pfss_direct_tables *direct_tables_of(const pfss_point *point, bool has_plateau);

/* The tables of a point that shares them, and has no census. */
pfss_direct_tables *direct_tables_shared(const pfss_point *point);

/* For a ring of any length: strata of one to three masses from the leader `first` on, with
 * fugacities that are off by `error`. With `giants`, those draw the leaders above `cut`. */
pfss_census *census_by_hand(const pfss_point *point, int32_t first, int32_t cut, double error,
                            const pfss_direct_tables *giants);

/* Adds noise and a bias to every odds, cuts off steps that matter, and gives the gas another
 * fugacity and span. What the trial found stays as it was. */
void direct_tables_spoil(pfss_direct_tables *self);

#endif
