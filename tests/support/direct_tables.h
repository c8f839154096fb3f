/* The direct sampler's tables, of a chosen kind or wrong on purpose. Any failure aborts. */
#ifndef PFSS_TESTS_SUPPORT_DIRECT_TABLES_H
#define PFSS_TESTS_SUPPORT_DIRECT_TABLES_H

#include "core/methods/direct/direct.h"

/* Whatever the forecast expects. */
pfss_direct_tables *direct_tables_of(const pfss_point *point, bool has_plateau);

/* Adds noise and a bias to every odds, cuts off steps that matter, and gives the gas another
 * fugacity and span. What the trial found stays as it was. */
void direct_tables_spoil(pfss_direct_tables *self);

#endif
