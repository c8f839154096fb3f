/* The critical gas: the leading eigenvector phi of the transfer matrix g(m, n). */
#ifndef PFSS_CORE_THEORY_GAS_H
#define PFSS_CORE_THEORY_GAS_H

#include "core/model/family.h"
#include "core/status.h"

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
