/* A random choice among a few settings of a move, whose odds warm-up learns.
 * The odds never depend on the configuration, so a move and its reverse share them. */
#ifndef PFSS_CORE_STEADY_DIAL_H
#define PFSS_CORE_STEADY_DIAL_H

#include "core/bytes.h"

enum { PFSS_DIAL_BITS = 8, PFSS_DIAL_SLOTS = 1 << PFSS_DIAL_BITS, PFSS_MAX_SETTINGS = 32 };

typedef struct {
    int32_t settings;
    uint8_t slots[PFSS_DIAL_SLOTS]; /* a random slot holds the setting */
    double tries[PFSS_MAX_SETTINGS], work[PFSS_MAX_SETTINGS], gain[PFSS_MAX_SETTINGS];
} pfss_dial;

/* With even odds. */
void pfss_dial_init(pfss_dial *self, int32_t settings);

static inline void pfss_dial_note(pfss_dial *self, int setting, double work, double gain) {
    self->tries[setting]++;
    self->work[setting] += work;
    self->gain[setting] += gain;
}

/* Gives each setting work in proportion to its gain for each unit of work, and at least one slot.
 * Older notes then count for less. */
void pfss_dial_tune(pfss_dial *self);
void pfss_dial_stream(pfss_dial *self, pfss_stream *stream);

#endif
