/* The free energy of one bond of a fluctuating profile, as a function of its mean slope.
 *
 * Steps are drawn from K(|x|) exp(t x), with the tilt t that gives the slope. No step can be larger
 * than a limit, which the profile's height sets. That lets a K with a heavy tail be tilted too: a
 * steep slope is then made of rare large jumps. */
#ifndef PFSS_CORE_THEORY_STEPS_H
#define PFSS_CORE_THEORY_STEPS_H

#include "core/model/model.h"

enum { PFSS_STEP_NODES = 160, PFSS_STEP_SLOPES = 64 };

typedef struct {
    const pfss_model *model;
    double limit;
    int count;
    double size[PFSS_STEP_NODES], ln_weight[PFSS_STEP_NODES]; /* a quadrature of K */
    double level;                     /* the free energy at slope 0: ln of the sum of K */
    double variance;                  /* of a step at slope 0 */
    double ln_cost[PFSS_STEP_SLOPES]; /* on a geometric grid of slopes; NAN until needed */
} pfss_steps;

void pfss_steps_init(pfss_steps *self, const pfss_model *model, double limit);
double pfss_steps_free_energy(pfss_steps *self, double slope);

/* pfss_model_ln_k or pfss_model_ln_p, interpolated between whole numbers. */
double pfss_between(double (*ln_weight)(const pfss_model *, int32_t), const pfss_model *model,
                    double argument);

#endif
