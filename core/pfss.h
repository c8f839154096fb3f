/* libpfss: samples the steady state of one point, as `pfss run` does and with the same numbers.
 * Compile and link with `pkg-config --cflags --libs pfss`.
 *
 * Settings and observables have the names that they have in a job. The library keeps no global
 * state and starts no thread; use each simulation from one thread at a time. */
#ifndef PFSS_H
#define PFSS_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

typedef struct pfss_simulation pfss_simulation;

/* The same settings give the same numbers for as long as this stays the same. */
int pfss_sampler_version(void);

/* `family` is "waclaw", "evans", "zrp" or "table". NULL only when memory runs out. */
pfss_simulation *pfss_simulation_create(const char *family);
void pfss_simulation_free(pfss_simulation *self);

/* Why the simulation has failed, or NULL. The first failure sticks, and later calls do nothing, so
 * it is enough to look once, after the last step. */
const char *pfss_simulation_error(const pfss_simulation *self);

/* Before the first step, sets a parameter of the family, or one of "particles", "condensate_mass",
 * "sites", "threshold", "chains", "seed", "ess", "sweeps" and "warmup". The defaults are a job's,
 * but that the seed is 0. As in a job, fractions are rounded to 15 digits, in tables too. */
void pfss_simulation_set(pfss_simulation *self, const char *name, double value);
/* One of a job's samplers, such as "exact" or "multiscale". The default is "auto". */
void pfss_simulation_set_sampler(pfss_simulation *self, const char *name);
/* The lists of the family "table". They are copied. */
void pfss_simulation_set_table(pfss_simulation *self, const double *ln_k, size_t ln_k_count,
                               const double *ln_p, size_t ln_p_count);

/* Works for some milliseconds; the first step can take seconds. Returns 1 while there is more to
 * do, and 0 once the simulation has finished or failed. */
int pfss_simulation_step(pfss_simulation *self);

/* A setting, or "critical_density". What was left open is settled by the first step.
 * NAN for an unknown name, and for what is undefined. */
double pfss_simulation_get(const pfss_simulation *self, const char *name);
/* From the first step on, the one that "auto" has chosen. */
const char *pfss_simulation_sampler(const pfss_simulation *self);

/* The results. Until the simulation has finished, they are NAN, 0 or NULL. What they point to
 * lasts as long as the simulation. */

/* The mean of an observable such as "width_cm". `error` may be NULL. */
double pfss_simulation_mean(const pfss_simulation *self, const char *observable, double *error);
/* ln of the sum of all configurations' weights; NAN where the sampler does not know it. */
double pfss_simulation_ln_z(const pfss_simulation *self, double *error);
int pfss_simulation_converged(const pfss_simulation *self);
/* In plain words. `index` counts from 0; NULL past the last. */
const char *pfss_simulation_warning(const pfss_simulation *self, size_t index);
/* The characteristic shape: returns the length of the three arrays. */
size_t pfss_simulation_shape(const pfss_simulation *self, const double **xi, const double **height,
                             const double **error);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
