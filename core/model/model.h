/* Weight families. A configuration of the ring weighs prod_i p(m_i) K(|m_i - m_{i+1}|). */
#ifndef PFSS_CORE_MODEL_MODEL_H
#define PFSS_CORE_MODEL_MODEL_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { PFSS_WACLAW, PFSS_EVANS, PFSS_ZRP, PFSS_TABLE, PFSS_FAMILY_COUNT } pfss_family_id;

/* Places in pfss_model.parameters. */
enum { PFSS_WACLAW_BETA, PFSS_WACLAW_GAMMA, PFSS_WACLAW_A, PFSS_WACLAW_B, PFSS_MAX_PARAMETERS };
enum { PFSS_EVANS_J, PFSS_EVANS_U };
enum { PFSS_ZRP_B };

/* Values at 0, 1, 2, ... Past the end the last step repeats; a single value is a constant. */
typedef struct {
    const double *values; /* borrowed */
    int32_t count;
} pfss_list;

typedef struct {
    pfss_family_id family;
    double parameters[PFSS_MAX_PARAMETERS];
    pfss_list ln_k, ln_p; /* PFSS_TABLE only */
} pfss_model;

typedef struct {
    const char *name;
    double minimum, maximum; /* both allowed */
    double fallback;         /* NAN where the user must give it */
} pfss_parameter;

typedef struct {
    const char *name;
    int parameter_count;
    pfss_parameter parameters[PFSS_MAX_PARAMETERS];
    bool takes_lists;
    double (*ln_k)(const pfss_model *model, int32_t step);
    double (*ln_p)(const pfss_model *model, int32_t occupation);
} pfss_family;

extern const pfss_family pfss_families[PFSS_FAMILY_COUNT];

/* Both take arguments >= 0. Hot loops use core/model/weights.h instead. */
double pfss_model_ln_k(const pfss_model *self, int32_t step);
double pfss_model_ln_p(const pfss_model *self, int32_t occupation);

/* Equal for equal models, on every machine. */
uint64_t pfss_model_hash(const pfss_model *self);

#endif
