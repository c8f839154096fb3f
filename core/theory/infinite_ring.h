/* The equation of state: an infinite ring at a given density.
 *
 * A fugacity z turns the transfer matrix into z^((m + n) / 2) g(m, n). Its leading eigenvector
 * gives the distribution of occupations, and so the density. A fluid has the z that gives its
 * density, and z is also its hop rate. Above the critical density z stays at its largest value, and
 * a condensate takes the mass that the gas cannot hold. */
#ifndef PFSS_CORE_THEORY_INFINITE_RING_H
#define PFSS_CORE_THEORY_INFINITE_RING_H

#include "core/theory/gas.h"

enum { PFSS_RING_OCCUPATIONS = 1024 };

/* What did not settle within the allowed work is NAN. The rest is good to about six digits. */
typedef struct {
    double hop_rate;
    double condensate_fraction; /* 0 in a fluid */
} pfss_ring_state;

/* The gas of such a ring. */
typedef struct {
    double correlation_length; /* in sites, to three digits; 0 where the sites are independent */
    int32_t count;             /* up to the last P(m) above 1e-12; 0 where P is out of reach */
    double occupation[PFSS_RING_OCCUPATIONS];
} pfss_ring_gas;

/* Both need the model's critical gas and a density above 0. The first takes about a millisecond,
 * and gives up after about a tenth of a second. The second gives up after a second or two. */
pfss_status pfss_infinite_ring_state(const pfss_model *model, const pfss_gas *critical,
                                     double density, pfss_ring_state *out);
pfss_status pfss_infinite_ring_solve(const pfss_model *model, const pfss_gas *critical,
                                     double density, pfss_interrupt interrupt,
                                     pfss_ring_state *state, pfss_ring_gas *gas);

#endif
