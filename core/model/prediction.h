/* What theory predicts for a model: its critical gas, and the shape of a large condensate.
 * Whatever it leaves undefined is NAN. */
#ifndef PFSS_CORE_MODEL_PREDICTION_H
#define PFSS_CORE_MODEL_PREDICTION_H

#include <stdint.h>

typedef enum {
    PFSS_DENSITY_NONE,        /* the model never condenses */
    PFSS_DENSITY_SETTLED,     /* critical_density is the value */
    PFSS_DENSITY_LOWER_BOUND, /* it had not settled at the largest cut-off */
} pfss_density_state;

/* The critical gas, in plain numbers, so that a caller can cache it for each model. With
 * PFSS_DENSITY_NONE the reals are NAN and the whole numbers 0. */
typedef struct {
    pfss_density_state state;
    double critical_density;
    double ln_fugacity;    /* cancels a linear tail of ln p; 0 but for tables */
    double ln_eigenvalue;  /* ln Z for each site of gas, at that fugacity */
    double susceptibility; /* the variance of the gas's mass, for each site; may be infinite */
    int32_t cutoff;        /* 0 where the values have a closed form */
    int32_t high_level;    /* the lowest occupation that at most 1 gas site in 20 exceeds */
} pfss_gas;

/* The share of gas sites that may lie above high_level. */
#define PFSS_HIGH_SHARE 0.05

typedef enum {
    PFSS_PREDICTED_UNKNOWN, /* theory says nothing, as for a table */
    PFSS_PREDICTED_FLUID,
    PFSS_PREDICTED_PEAK,
    PFSS_PREDICTED_RECTANGULAR,
    PFSS_PREDICTED_SMOOTH,
} pfss_predicted_phase;

typedef enum { PFSS_ENVELOPE_NONE, PFSS_ENVELOPE_RECTANGLE, PFSS_ENVELOPE_EVANS } pfss_envelope_id;

/* The limit of the characteristic shape, in its units: xi = (x - x_CM) / width_cm, and area 1. */
typedef struct {
    pfss_envelope_id id;
    double reach; /* it is above zero for |xi| < reach */
    /* PFSS_ENVELOPE_EVANS only. The extension tends to w sqrt(M_c), and width_cm to
     * width_factor sqrt(M_c). */
    double coupling, v, w, width_factor;
} pfss_envelope;

typedef struct {
    pfss_predicted_phase phase;
    double alpha; /* width ~ M_c^alpha */
    double r_dev; /* how far the smooth shape's cost exponent lies above the rectangle's */
    pfss_envelope envelope;
} pfss_prediction;

/* The prediction of a phase without an exponent, a peak, and a rectangle. */
pfss_prediction pfss_prediction_without_exponent(pfss_predicted_phase phase);
pfss_prediction pfss_prediction_of_peak(void);
pfss_prediction pfss_prediction_of_rectangle(double alpha);
/* The dome of K(x) = exp(-coupling x) with p(0) = exp(pinning), whose envelope is known. */
pfss_prediction pfss_prediction_of_evans(double coupling, double pinning);

/* "fluid", "peak", "rectangular" or "smooth"; NULL for PFSS_PREDICTED_UNKNOWN. */
const char *pfss_predicted_phase_name(pfss_predicted_phase phase);

/* "rectangle" or "evans"; NULL for PFSS_ENVELOPE_NONE. */
const char *pfss_envelope_name(pfss_envelope_id id);

/* 0 for |xi| > reach. At |xi| = reach the rectangle still has its full height. */
double pfss_envelope_height(const pfss_envelope *self, double xi);

#endif
