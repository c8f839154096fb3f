/* The exponent alpha in size ~ mass^alpha, from the points of one model. The size is width_cm or
 * extension. Nothing here knows the model or the prediction. Undefined numbers are NAN. */
#ifndef PFSS_CORE_STATS_SCALING_H
#define PFSS_CORE_STATS_SCALING_H

#include <stdbool.h>
#include <stdint.h>

#include "core/status.h"

typedef struct {
    double mean, error;
} pfss_value;

typedef struct {
    pfss_value mass, size; /* the measured condensate_mass, and width_cm or extension */
    double rounding;       /* as in the point's summary */
    bool converged;        /* false for a point that failed, too */
    bool condensed;        /* pfss_shape_is_condensed */
    bool ring_too_short;
} pfss_scaling_point;

typedef enum {
    PFSS_FIT_USED,
    PFSS_FIT_FINITE_SIZE, /* left out as the slope still drifts at this mass */
    PFSS_FIT_NOT_CONVERGED,
    PFSS_FIT_NO_CONDENSATE,
    PFSS_FIT_RING_TOO_SHORT,
    PFSS_FIT_ROLE_COUNT
} pfss_fit_role;

/* "used", "finite_size", "not_converged", "no_condensate", "ring_too_short" */
extern const char *const pfss_fit_role_names[PFSS_FIT_ROLE_COUNT];

/* Between neighbouring masses, of all sound points, whether the fit used them or not. */
typedef struct {
    double from_mass, to_mass;
    pfss_value slope;
} pfss_local_slope;

typedef struct {
    pfss_value alpha; /* NAN with fewer than three sound masses; `reason` then says so */
    /* The power of the mass with which a fitted correction fades. Without one it is NAN, and alpha
     * is an effective slope: that of these masses, which may go on drifting beyond its error. */
    double correction_exponent;
    /* alpha.error is these three in quadrature. */
    double statistical_error; /* from the points' own errors */
    double scatter_error;     /* from what a power law does not explain, such as steps */
    double drift_error;       /* from the change of slope with mass */
    double amplitude;         /* the fitted line is size = amplitude * mass^alpha */
    double chi_square;        /* of the used points about it, with their own errors */
    int32_t degrees_of_freedom;
    char reason[640];     /* which masses were used and why, in plain words */
    pfss_fit_role *roles; /* one for each point, in the order given */
    int32_t slope_count;
    pfss_local_slope *slopes; /* by rising mass */
} pfss_scaling;

/* The points come in any order. Those of nearly equal mass, such as from a scan over the ring's
 * length, count as one mass. Free the result whatever the status. */
pfss_status pfss_scaling_fit(const pfss_scaling_point *points, int32_t count, pfss_scaling *out);
void pfss_scaling_free(pfss_scaling *self);

#endif
