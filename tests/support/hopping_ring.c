#include "tests/support/hopping_ring.h"

#include <string.h>

void hopping_ring_init(pfss_hopping *self, pfss_model model, double right, const int32_t *start,
                       int32_t sites) {
    pfss_point point = {.model = model, .sites = sites, .seed = 1, .dynamics.right = right};
    for (int32_t site = 0; site < sites; site++)
        point.particles += start[site];
    if (pfss_hopping_init(self, &point, 0) != PFSS_OK)
        abort();
    hopping_ring_restart(self, start);
}

void hopping_ring_restart(pfss_hopping *self, const int32_t *start) {
    memcpy(self->occupations, start, (size_t)self->sites * sizeof *start);
    pfss_hopping_renew_rates(self);
    self->clock = (pfss_clock){.ln_bursts = -INFINITY};
    self->tally = (pfss_hop_tally){0};
}

void hopping_ring_run(pfss_hopping *self, double stop) {
    int64_t work = INT64_MAX;
    pfss_hopping_run(self, stop, INT64_MAX, &work);
}

void hopping_ring_hop(pfss_hopping *self, int64_t hops) {
    int64_t work = INT64_MAX;
    pfss_hopping_run(self, PFSS_MAX_TIME, self->tally.hops + hops, &work);
}

static double ln_g(const pfss_model *model, int32_t m, int32_t n) {
    return 0.5 * (pfss_model_ln_p(model, m) + pfss_model_ln_p(model, n)) +
           pfss_model_ln_k(model, abs(m - n));
}

double hopping_ring_ln_rate(const pfss_model *model, const int32_t *occupations, int32_t sites,
                            int32_t site) {
    int32_t left = occupations[(site + sites - 1) % sites];
    int32_t here = occupations[site];
    int32_t right = occupations[(site + 1) % sites];
    if (here == 0)
        return -INFINITY;
    return ln_g(model, here - 1, left) + ln_g(model, here - 1, right) - ln_g(model, here, left) -
           ln_g(model, here, right);
}
