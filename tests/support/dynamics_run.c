#include "tests/support/dynamics_run.h"

#include <string.h>

#include "core/methods/dynamics/dynamics.h"

static void require(pfss_status status) {
    if (status != PFSS_OK)
        abort();
}

pfss_point dynamics_point(pfss_model model, int32_t sites, int32_t particles, double right,
                          double time) {
    pfss_point point = {.method = &pfss_dynamics_method,
                        .model = model,
                        .sites = sites,
                        .particles = particles,
                        .start = PFSS_START_FLAT,
                        .chains = 4,
                        .seed = 1,
                        .dynamics = {.right = right, .time = time, .grid_points = 11}};
    pfss_gas gas;
    require(pfss_gas_solve(&model, (pfss_interrupt){0}, &gas));
    require(pfss_point_prepare(&point, &gas, 0));
    return point;
}

dynamics_run *dynamics_run_cut(const pfss_point *point, int64_t work) {
    dynamics_run *self = calloc(1, sizeof *self);
    require(self ? PFSS_OK : PFSS_ERR_NO_MEMORY);
    bool cut[PFSS_MAX_CHAINS];
    for (int32_t index = 0; index < point->chains; index++) {
        bool finished = false;
        require(pfss_chain_create(point, index, &self->chains[index]));
        require(pfss_chain_advance(self->chains[index], 0, work, &finished));
        cut[index] = !finished;
    }
    require(pfss_summarise(point, (const pfss_chain *const *)self->chains, cut, 0, &self->summary));
    self->evolution = *(const pfss_evolution *)self->summary->details;
    return self;
}

dynamics_run *dynamics_run_whole(const pfss_point *point) {
    return dynamics_run_cut(point, INT64_MAX / 2);
}

void dynamics_run_free(dynamics_run *self) {
    pfss_summary_free(self->summary);
    for (int index = 0; index < PFSS_MAX_CHAINS && self->chains[index]; index++)
        pfss_chain_free(self->chains[index]);
    free(self);
}

bool dynamics_run_warns(const dynamics_run *self, const char *code) {
    for (int32_t i = 0; i < self->summary->warning_count; i++)
        if (strcmp(self->summary->warnings[i].code, code) == 0)
            return true;
    return false;
}
