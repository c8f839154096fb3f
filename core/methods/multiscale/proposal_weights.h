/* A random choice among a few settings of a move, whose odds warm-up learns.
 * The odds never depend on the configuration, so a move and its reverse share them. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_PROPOSAL_WEIGHTS_H
#define PFSS_CORE_METHODS_MULTISCALE_PROPOSAL_WEIGHTS_H

#include "core/serializer.h"

enum {
    PFSS_PROPOSAL_BITS = 8,
    PFSS_PROPOSAL_SLOTS = 1 << PFSS_PROPOSAL_BITS,
    PFSS_MAX_SETTINGS = 32
};

typedef struct {
    int32_t settings;
    uint8_t slots[PFSS_PROPOSAL_SLOTS]; /* a random slot holds the setting */
    double tries[PFSS_MAX_SETTINGS], work[PFSS_MAX_SETTINGS], gain[PFSS_MAX_SETTINGS];
} pfss_proposal_weights;

/* With even odds. */
void pfss_proposal_weights_init(pfss_proposal_weights *self, int32_t settings);

static inline void pfss_proposal_weights_note(pfss_proposal_weights *self, int setting, double work,
                                              double gain) {
    self->tries[setting]++;
    self->work[setting] += work;
    self->gain[setting] += gain;
}

/* Gives each setting work in proportion to its gain for each unit of work, and at least one slot.
 * Older notes then count for less. */
void pfss_proposal_weights_tune(pfss_proposal_weights *self);
void pfss_proposal_weights_serialize(pfss_proposal_weights *self, pfss_serializer *serializer);

#endif
