/* Warm-up: brings a ring into the steady state with the multiscale sampler, and tunes that sampler.
 *
 * It runs in stages of growing length, and tunes after each. It ends with the first stage that
 * spans many autocorrelation times of every monitored observable and agrees with the stage before.
 * A start that leads into a less likely state (start.h) is given up.
 * None of this keeps detailed balance, and none of it is measured. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_EQUILIBRATE_H
#define PFSS_CORE_METHODS_MULTISCALE_EQUILIBRATE_H

#include "core/measure/observables.h"
#include "core/methods/multiscale/multiscale.h"

enum { PFSS_STAGE_POINTS = 48 };

/* It points into itself, so it must stay where it was initialised. */
typedef struct {
    pfss_ring ring;
    pfss_multiscale sampler;
    const pfss_point *point; /* borrowed */
    int32_t index;
    bool done, restarted;
    bool has_rivals; /* the modes can match the forecast */
    int64_t sweeps;
    int32_t stage, stage_sweeps;
    double series[PFSS_MONITORED_COUNT][PFSS_STAGE_POINTS];
    /* Of the last stage that ended; tau is the longest, in sweeps. */
    double mean[PFSS_MONITORED_COUNT], variance[PFSS_MONITORED_COUNT];
    double tau, sweep_work;
} pfss_equilibrator;

/* Free it even if this fails. */
pfss_status pfss_equilibrator_init(pfss_equilibrator *self, const pfss_point *point, int32_t index,
                                   uint64_t stream_id);
void pfss_equilibrator_free(pfss_equilibrator *self);
void pfss_equilibrator_serialize(pfss_equilibrator *self, pfss_serializer *serializer);
size_t pfss_equilibrator_memory(const pfss_point *point);

/* Puts the ring on its start. */
void pfss_equilibrator_rewind(pfss_equilibrator *self);

/* Does about `work` units (chain.h). Once `done` is set, ring.occupations is the result. */
pfss_status pfss_equilibrator_advance(pfss_equilibrator *self, int64_t work);

/* Whether the weight kept changing in the last stage of a finished warm-up. */
bool pfss_equilibrator_saw_motion(const pfss_equilibrator *self);

#endif
