#include "core/methods/methods.h"

#include <string.h>

#include "core/methods/auto.h"
#include "core/methods/direct/direct.h"
#include "core/methods/dynamics/dynamics.h"
#include "core/methods/exact/exact.h"
#include "core/methods/local/local.h"
#include "core/methods/multiscale/markov.h"

const pfss_method *const pfss_methods[] = {
    &pfss_auto_method,  &pfss_exact_method,    &pfss_direct_method,   &pfss_multiscale_method,
    &pfss_local_method, &pfss_nonlocal_method, &pfss_dynamics_method, NULL,
};

const pfss_method *pfss_method_find(const char *kind, const char *name) {
    for (const pfss_method *const *row = pfss_methods; *row; row++)
        if ((!kind || strcmp(kind, (*row)->kind->name) == 0) &&
            (!name || strcmp(name, (*row)->name) == 0))
            return *row;
    return NULL;
}
