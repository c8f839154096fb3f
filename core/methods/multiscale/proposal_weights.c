#include "core/methods/multiscale/proposal_weights.h"

#include <math.h>

static void share_slots(pfss_proposal_weights *self, const double *odds) {
    double total = 0;
    for (int32_t k = 0; k < self->settings; k++)
        total += odds[k];
    if (!(total > 0) || !isfinite(total))
        return;
    double passed = 0;
    int32_t slot = 0;
    for (int32_t k = 0; k < self->settings; k++) {
        passed += odds[k];
        int32_t end =
            k + 1 + (int32_t)lround(passed / total * (PFSS_PROPOSAL_SLOTS - self->settings));
        for (; slot < end && slot < PFSS_PROPOSAL_SLOTS; slot++)
            self->slots[slot] = (uint8_t)k;
    }
}

void pfss_proposal_weights_init(pfss_proposal_weights *self, int32_t settings) {
    double odds[PFSS_MAX_SETTINGS];
    *self = (pfss_proposal_weights){.settings = settings};
    for (int32_t k = 0; k < PFSS_MAX_SETTINGS; k++)
        odds[k] = 1;
    share_slots(self, odds);
}

void pfss_proposal_weights_tune(pfss_proposal_weights *self) {
    const double memory = 0.25;
    double tries = 0;
    double work = 0;
    double gain = 0;
    for (int32_t k = 0; k < self->settings; k++) {
        tries += self->tries[k];
        work += self->work[k];
        gain += self->gain[k];
    }
    if (!(gain > 0))
        return;
    double odds[PFSS_MAX_SETTINGS] = {0};
    for (int32_t k = 0; k < self->settings; k++) {
        /* Half an average try for everyone, so that an untried setting is not written off. */
        double its_work = self->work[k] + 0.5 * work / tries;
        double its_gain = self->gain[k] + 0.5 * gain / tries;
        double cost = fmax(its_work / (self->tries[k] + 0.5), 0.5 * work / tries);
        odds[k] = its_gain / (self->tries[k] + 0.5) / (cost * cost);
        self->tries[k] *= memory;
        self->work[k] *= memory;
        self->gain[k] *= memory;
    }
    share_slots(self, odds);
}

void pfss_proposal_weights_serialize(pfss_proposal_weights *self, pfss_serializer *serializer) {
    int32_t slots[PFSS_MAX_SETTINGS] = {0};
    for (int i = 0; i < PFSS_PROPOSAL_SLOTS; i++)
        slots[self->slots[i]]++;
    int32_t slot = 0;
    for (int32_t k = 0; k < self->settings; k++) {
        pfss_serialize_bounded(serializer, &slots[k], 0, PFSS_PROPOSAL_SLOTS - slot);
        for (int32_t i = 0; i < slots[k] && slot < PFSS_PROPOSAL_SLOTS; i++)
            self->slots[slot++] = (uint8_t)k;
        double *notes[] = {&self->tries[k], &self->work[k], &self->gain[k]};
        for (size_t i = 0; i < sizeof notes / sizeof *notes; i++) {
            pfss_serialize_reals(serializer, notes[i], 1);
            pfss_serializer_require(serializer, *notes[i] >= 0 && isfinite(*notes[i]));
        }
    }
}
