/* A model: a family of weights, and values for its parameters.
 * A configuration of the ring weighs prod_i p(m_i) K(|m_i - m_{i+1}|). */
#ifndef PFSS_CORE_MODEL_MODEL_H
#define PFSS_CORE_MODEL_MODEL_H

#include <stdbool.h>
#include <stdint.h>

/* The table of families. Each is one file in this folder, which defines pfss_NAME_family
 * (family.h). A row's place is part of every random stream, so new rows go last. */
#define PFSS_FAMILIES(ROW)                                                                         \
    ROW(WACLAW, waclaw)                                                                            \
    ROW(EVANS, evans)                                                                              \
    ROW(ZRP, zrp)                                                                                  \
    ROW(TABLE, table)

#define PFSS_FAMILY_ID(ID, name) PFSS_##ID,
typedef enum { PFSS_FAMILIES(PFSS_FAMILY_ID) PFSS_FAMILY_COUNT } pfss_family_id;

enum { PFSS_MIN_SITES = 2, PFSS_MAX_SITES = 10000000, PFSS_MAX_PARTICLES = 1000000000 };
enum { PFSS_MAX_PARAMETERS = 6, PFSS_MAX_LIST_VALUE = 1000000 };

/* Values at 0, 1, 2, ... Past the end the last step repeats; a single value is a constant. */
typedef struct {
    const double *values; /* borrowed */
    int32_t count;
} pfss_list;

typedef struct {
    pfss_family_id family;
    double parameters[PFSS_MAX_PARAMETERS]; /* in the order in which the family lists them */
    pfss_list ln_k, ln_p;                   /* empty unless the family takes lists */
} pfss_model;

/* Both take arguments >= 0. Hot loops use core/model/weights.h instead. */
double pfss_model_ln_k(const pfss_model *self, int32_t step);
double pfss_model_ln_p(const pfss_model *self, int32_t occupation);

/* Equal for equal models, on every machine. */
uint64_t pfss_model_hash(const pfss_model *self);

#endif
