/* What a family of weights provides. To add one, write a file like evans.c and give it a row in
 * the table in model.h: the request reader, the schema, the form and the theory go by that. */
#ifndef PFSS_CORE_MODEL_FAMILY_H
#define PFSS_CORE_MODEL_FAMILY_H

#include "core/model/model.h"
#include "core/model/prediction.h"

typedef struct {
    const char *name;
    double minimum, maximum; /* both allowed */
    double fallback;         /* NAN where the user must give it */
    const char *help;
} pfss_parameter;

typedef enum {
    PFSS_NEVER_CONDENSES, /* the density grows without limit as the fugacity does */
    PFSS_MAY_CONDENSE,    /* the transfer matrix decides */
    PFSS_CONDENSES,       /* known, even where p is flat and the empty site binds only weakly */
} pfss_condensation;

typedef struct {
    const char *name, *help;
    int parameter_count;
    pfss_parameter parameters[PFSS_MAX_PARAMETERS];
    bool takes_lists;
    double (*ln_k)(const pfss_model *model, int32_t step);
    double (*ln_p)(const pfss_model *model, int32_t occupation);
    /* At fugacity 1: a ln p that falls linearly must leave that slope out, as lists need not. */
    pfss_condensation (*condensation)(const pfss_model *model);

    /* The rest may be NULL, and is asked only of a model that condenses. */
    pfss_gas (*gas)(const pfss_model *model); /* a closed form, where that is PFSS_CONDENSES */
    pfss_prediction (*predict)(const pfss_model *model);
} pfss_family;

#define PFSS_DECLARE_FAMILY(ID, name) extern const pfss_family pfss_##name##_family;
PFSS_FAMILIES(PFSS_DECLARE_FAMILY)

extern const pfss_family *const pfss_families[PFSS_FAMILY_COUNT];

/* The family's id, or -1. `name` may be NULL. */
int pfss_family_find(const char *name);

/* Whether K is a constant, so that the sites of an infinite ring are independent. */
bool pfss_model_is_zero_range(const pfss_model *self);
/* Whether the model is known to be fluid at every density. That is never said of lists, whose
 * straight tails may stand for something else. */
bool pfss_model_is_always_fluid(const pfss_model *self);
/* Whether the critical density is that of a zero-range table's listed values (table.c). */
bool pfss_gas_is_of_list(const pfss_model *model, const pfss_gas *gas);

/* Takes microseconds. `gas` is this model's: it decides whether the model condenses at all. */
pfss_prediction pfss_predict(const pfss_model *model, const pfss_gas *gas);

#endif
