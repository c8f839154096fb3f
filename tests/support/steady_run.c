#include "tests/support/steady_run.h"

#include <string.h>

#include "core/methods/multiscale/markov.h"

const pfss_method *const chain_methods[CHAIN_METHOD_COUNT] = {
    &pfss_multiscale_method, &pfss_local_method, &pfss_nonlocal_method};

static void require(pfss_status status) {
    if (status != PFSS_OK)
        abort();
}

pfss_point steady_point(pfss_model model, int32_t sites, int32_t particles) {
    pfss_point point = {.method = &pfss_multiscale_method,
                        .model = model,
                        .sites = sites,
                        .particles = particles,
                        .threshold = PFSS_AUTO,
                        .chains = 4,
                        .seed = 1,
                        .stop = {.ess = 1000, .warmup = PFSS_AUTO},
                        .keep_samples = 32};
    pfss_gas gas;
    require(pfss_gas_solve(&model, (pfss_interrupt){0}, &gas));
    require(pfss_point_prepare(&point, &gas, 0));
    return point;
}

pfss_point steady_with(pfss_point point, const pfss_method *method) {
    point.method = method;
    if (method->prepare)
        method->prepare(&point);
    if (method->choose)
        require(method->choose(&point, (pfss_interrupt){0}));
    return point;
}

/* Returns whether the chain was cut. */
static bool run_round(pfss_chain *chain, int32_t round, int64_t work) {
    const int64_t slice = work < 10000000 ? work : 10000000;
    bool finished = false;
    for (int64_t left = work; left > 0 && !finished; left -= slice)
        require(pfss_chain_advance(chain, round, slice, &finished));
    return !finished;
}

steady_run steady_run_cut(const pfss_point *point, int64_t work) {
    steady_run self = {0};
    bool cut[PFSS_MAX_CHAINS];
    pfss_point sharing = *point;
    require(pfss_share(&sharing, (pfss_interrupt){0}));
    for (int32_t index = 0; index < point->chains; index++)
        require(pfss_chain_create(&sharing, index, &self.chains[index]));
    do {
        pfss_summary_free(self.summary);
        for (int32_t index = 0; index < point->chains; index++)
            cut[index] = run_round(self.chains[index], self.rounds, work);
        require(pfss_summarise(point, (const pfss_chain *const *)self.chains, cut, self.rounds++,
                               &self.summary));
    } while (self.summary->wants_another_round);
    /* The chains advance no further. */
    if (!point->shared)
        pfss_unshare(&sharing);
    return self;
}

steady_run steady_run_whole(const pfss_point *point) {
    return steady_run_cut(point, INT64_MAX);
}

void steady_run_free(steady_run *self) {
    pfss_summary_free(self->summary);
    for (int index = 0; index < PFSS_MAX_CHAINS; index++)
        pfss_chain_free(self->chains[index]);
}

bool summary_warns(const pfss_summary *summary, const char *code) {
    return summary_says(summary, code, "");
}

bool summary_says(const pfss_summary *summary, const char *code, const char *words) {
    for (int32_t i = 0; i < summary->warning_count; i++)
        if (strcmp(summary->warnings[i].code, code) == 0 &&
            strstr(summary->warnings[i].text, words))
            return true;
    return false;
}
