/* The hopping process itself: rejection-free kinetic Monte Carlo in continuous time.
 *
 * A hop happens when the integral of the total rate over time has used up an exponential random
 * number. What is left of that number is kept across a stop, so the sequence of hops is the same
 * wherever the process is stopped, looked at or saved. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_HOPPING_H
#define PFSS_CORE_METHODS_DYNAMICS_HOPPING_H

#include "core/methods/dynamics/log_tree.h"
#include "core/methods/dynamics/rate_tree.h"
#include "core/methods/dynamics/rates.h"
#include "core/point.h"

/* The time is the sum of three parts, so that no wait is too short to count. */
typedef struct {
    double time;
    double remainder; /* what rounding has left out of `time` */
    double ln_bursts; /* the waits between hops at huge rates, which would underflow */
} pfss_clock;

typedef struct {
    int64_t hops, hops_right;
    double rate_integral; /* of the total rate over time */
} pfss_hop_tally;

typedef struct {
    pfss_rng rng;
    int32_t sites, particles;
    double right;
    int32_t *occupations;
    pfss_weights weights;
    pfss_rates rates;
    pfss_rate_tree ordinary;
    pfss_log_tree huge; /* each site's rate is in one of the two trees */
    double until_hop;   /* what is left of the exponential number */
    pfss_clock clock;
    pfss_hop_tally tally; /* the caller may reset it, and the clock */
} pfss_hopping;

/* Leaves the ring empty: fill in `occupations`, then call pfss_hopping_renew_rates.
 * After a failure, pfss_hopping_free is still safe. */
pfss_status pfss_hopping_init(pfss_hopping *self, const pfss_point *point, uint64_t stream_id);
void pfss_hopping_free(pfss_hopping *self);
void pfss_hopping_renew_rates(pfss_hopping *self);

/* Hops until the clock shows `stop`, and then returns true. It returns false once tally.hops has
 * reached `hop_limit`, or *work (in the units of pfss_chain_advance) is used up. */
bool pfss_hopping_run(pfss_hopping *self, double stop, int64_t hop_limit, int64_t *work);
/* The same, but it ends at the last hop before `stop`, and so leaves no trace of having stopped. */
bool pfss_hopping_approach(pfss_hopping *self, double stop, int64_t hop_limit, int64_t *work);

void pfss_hopping_serialize(pfss_hopping *self, pfss_serializer *serializer);
size_t pfss_hopping_memory(const pfss_point *point);

#endif
