/* The table of methods. */
#ifndef PFSS_CORE_METHODS_METHODS_H
#define PFSS_CORE_METHODS_METHODS_H

#include "core/methods/method.h"

/* It ends in NULL. The first method of each kind is that kind's default, and the first of all is
 * the default of a request. */
extern const pfss_method *const pfss_methods[];

/* The method of that name and kind, or NULL. Either name may be NULL for the default. */
const pfss_method *pfss_method_find(const char *kind, const char *name);

#endif
