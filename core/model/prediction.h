/* What theory predicts for a large condensate. Whatever it leaves undefined is NAN. */
#ifndef PFSS_CORE_MODEL_PREDICTION_H
#define PFSS_CORE_MODEL_PREDICTION_H

#include "core/theory/gas.h"

typedef enum {
    PFSS_PREDICTED_UNKNOWN, /* a table, about which theory says nothing */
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

/* Takes microseconds. `gas` is this model's, from pfss_gas_solve: it decides whether the model
 * condenses at all. */
pfss_prediction pfss_predict(const pfss_model *model, const pfss_gas *gas);

/* "fluid", "peak", "rectangular" or "smooth"; NULL for PFSS_PREDICTED_UNKNOWN. */
const char *pfss_predicted_phase_name(pfss_predicted_phase phase);

/* "rectangle" or "evans"; NULL for PFSS_ENVELOPE_NONE. */
const char *pfss_envelope_name(pfss_envelope_id id);

/* 0 for |xi| > reach. At |xi| = reach the rectangle still has its full height. */
double pfss_envelope_height(const pfss_envelope *self, double xi);

#endif
