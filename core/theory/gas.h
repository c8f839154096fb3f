/* The critical gas: the leading eigenvector phi of the transfer matrix g(m, n). */
#ifndef PFSS_CORE_THEORY_GAS_H
#define PFSS_CORE_THEORY_GAS_H

#include "core/model/model.h"
#include "core/status.h"

typedef enum {
    PFSS_DENSITY_NONE,        /* the model never condenses */
    PFSS_DENSITY_SETTLED,     /* critical_density is the value */
    PFSS_DENSITY_LOWER_BOUND, /* it had not settled at the largest cut-off */
} pfss_density_state;

/* Plain numbers, so that a caller can cache it for each model. With PFSS_DENSITY_NONE the reals
 * are NAN and the whole numbers 0. */
typedef struct {
    pfss_density_state state;
    double critical_density;
    double ln_fugacity;    /* cancels a linear tail of ln p; 0 but for tables */
    double ln_eigenvalue;  /* ln Z for each site of gas, at that fugacity */
    double susceptibility; /* the variance of the gas's mass, for each site; may be infinite */
    int32_t cutoff;        /* 0 where the values have a closed form */
    int32_t high_level;    /* the lowest occupation that at most 1 gas site in 20 exceeds */
} pfss_gas;

/* Asked every few milliseconds of slow work; true ends it with PFSS_ERR_INTERRUPTED. */
typedef struct {
    bool (*wanted)(void *context); /* may be NULL */
    void *context;
} pfss_interrupt;

/* Microseconds for most models, and up to about a second where beta and gamma are both small. */
pfss_status pfss_gas_solve(const pfss_model *model, pfss_interrupt interrupt, pfss_gas *out);

/* For maps of many models: about four digits, and a lower bound sooner, within milliseconds. */
pfss_status pfss_gas_sketch(const pfss_model *model, pfss_interrupt interrupt, pfss_gas *out);

#endif
