/* What is measured on one configuration. Every value ignores rotation and mirroring. */
#ifndef PFSS_CORE_MEASURE_OBSERVABLES_H
#define PFSS_CORE_MEASURE_OBSERVABLES_H

#include "core/measure/condensate.h"
#include "core/measure/folded.h"

/* The table of observables: the name, and two functions of observables.c. The first measures a
 * configuration, and is NULL where a method supplies the value. The second gives the least step by
 * which the value can change. Results list them in this order, so new rows go last. */
#define PFSS_OBSERVABLES(ROW)                                                                      \
    ROW(WIDTH_CM, "width_cm", width_cm, half_a_site)                                               \
    ROW(EXTENSION, "extension", extension, one)                                                    \
    ROW(CONDENSATE_MASS, "condensate_mass", condensate_mass, one)                                  \
    ROW(LOG_WEIGHT, "log_weight", log_weight, one_rare_state)                                      \
    ROW(GAS_DENSITY, "gas_density", gas_density, one_in_the_gas)                                   \
    ROW(MAX_OCCUPATION, "max_occupation", max_occupation, one)                                     \
    ROW(EMPTY_FRACTION, "empty_fraction", empty_fraction, one_in_the_ring)                         \
    ROW(HOP_RATE, "hop_rate", hop_rate, one_site_s_rate)                                           \
    ROW(CURRENT, "current", NULL, NULL)                                                            \
    ROW(CONDENSATE_FRACTION, "condensate_fraction", condensate_fraction, one_of_the_particles)

#define PFSS_OBSERVABLE_ID(ID, name, measure, step) PFSS_##ID,
typedef enum { PFSS_OBSERVABLES(PFSS_OBSERVABLE_ID) PFSS_OBSERVABLE_COUNT } pfss_observable;

/* The first of the observables decide when a point has converged. */
enum { PFSS_MONITORED_COUNT = PFSS_LOG_WEIGHT + 1 };

extern const char *const pfss_observable_names[PFSS_OBSERVABLE_COUNT];

/* gas_density is NAN on a full ring, and current is NAN until the dynamics fills it in. */
typedef struct {
    pfss_condensate condensate;
    double values[PFSS_OBSERVABLE_COUNT];
} pfss_measurement;

void pfss_measure(const pfss_weights *weights, const int32_t *occupations, int32_t sites,
                  int32_t threshold, pfss_measurement *out);
/* The same, but that the condensate's place is in the list, and that hop_rate has only the same
 * average. So a chain must measure all its rings in one of the two ways. */
void pfss_measure_folded(const pfss_weights *weights, const pfss_folded *folded, int32_t threshold,
                         pfss_measurement *out);

/* Whether pfss_measure gives it a value. */
bool pfss_observable_is_measured(pfss_observable observable);
/* How far it moves from `mean` when a configuration changes by one column or one particle.
 * `extension` is the mean of that observable. */
double pfss_observable_step(pfss_observable observable, const pfss_model *model, int32_t sites,
                            int32_t particles, double mean, double extension);

#endif
