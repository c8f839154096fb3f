#include "core/status.h"

const char *pfss_status_text(pfss_status status) {
    switch (status) {
    case PFSS_OK:
        return "no error";
    case PFSS_ERR_NO_MEMORY:
        return "out of memory";
    case PFSS_ERR_BAD_ARGUMENT:
        return "an argument is outside its range";
    case PFSS_ERR_DAMAGED_CHECKPOINT:
        return "the saved chain is damaged";
    case PFSS_ERR_FOREIGN_CHECKPOINT:
        return "the saved chain belongs to another point or sampler version";
    case PFSS_ERR_NO_CRITICAL_DENSITY:
        return "condensate_mass needs a critical density, and this model has none within reach; "
               "give particles or density instead";
    case PFSS_ERR_TOO_LARGE:
        return "the point needs more sites or particles than the sampler can hold";
    case PFSS_ERR_NUMERIC:
        return "a numerical method failed";
    case PFSS_ERR_INTERRUPTED:
        return "the caller interrupted the work";
    }
    return "unknown error";
}
