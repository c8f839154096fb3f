#include "tests/support/master_equation.h"

#include <gsl/gsl_linalg.h>
#include <string.h>

#include "tests/support/hopping_ring.h"

enum { MAX_SITES = 16 };

static void add_hop(gsl_matrix *generator, const enumeration *ring, int32_t from, int32_t site,
                    int32_t step, double rate) {
    int32_t after[MAX_SITES];
    memcpy(after, enumeration_state(ring, from), (size_t)ring->sites * sizeof *after);
    after[site]--;
    after[(site + step + ring->sites) % ring->sites]++;
    *gsl_matrix_ptr(generator, (size_t)from, (size_t)enumeration_index(ring, after)) += rate;
    *gsl_matrix_ptr(generator, (size_t)from, (size_t)from) -= rate;
}

void master_equation_solve(enumeration *ring, double right, const int32_t *start, double time) {
    size_t count = (size_t)ring->count;
    gsl_matrix *generator = gsl_matrix_calloc(count, count);
    gsl_matrix *propagator = gsl_matrix_alloc(count, count);
    for (int32_t from = 0; from < ring->count; from++) {
        const int32_t *state = enumeration_state(ring, from);
        for (int32_t site = 0; site < ring->sites; site++) {
            if (state[site] == 0)
                continue;
            double rate = exp(hopping_ring_ln_rate(&ring->model, state, ring->sites, site));
            add_hop(generator, ring, from, site, 1, time * rate * right);
            add_hop(generator, ring, from, site, -1, time * rate * (1 - right));
        }
    }
    gsl_linalg_exponential_ss(generator, propagator, GSL_PREC_DOUBLE);
    size_t first = (size_t)enumeration_index(ring, start);
    for (size_t to = 0; to < count; to++)
        ring->probability[to] = gsl_matrix_get(propagator, first, to);
    gsl_matrix_free(generator);
    gsl_matrix_free(propagator);
}
