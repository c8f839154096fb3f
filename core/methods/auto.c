#include "core/methods/auto.h"

#include "core/methods/exact/exact.h"
#include "core/methods/multiscale/markov.h"

/* Sums of up to this much work are always worth their certainty. Where a chain is in doubt, so are
 * those of up to the next. */
static const double CHEAP_WORK = 3e8, AFFORDABLE_WORK = 3e10;
static const double CHEAP_MEMORY = 6e7, AFFORDABLE_MEMORY = 4e8;
/* One particle that changes ln weight by more than this makes the weights stiff. */
static const double STIFF_STEP = 3;

static bool asks_for_a_chain(const pfss_point *point) {
    return point->start != PFSS_START_AUTO || point->stop.sweeps > 0 ||
           point->stop.warmup != PFSS_AUTO;
}

/* Whether the ring may have a state that a chain finds or leaves only rarely. */
static bool chain_is_in_doubt(const pfss_point *point) {
    const pfss_model *model = &point->model;
    double step = fmax(fabs(pfss_model_ln_k(model, 1) - pfss_model_ln_k(model, 0)),
                       fabs(pfss_model_ln_p(model, 1) - pfss_model_ln_p(model, 0)));
    return point->forecast.basin == PFSS_BASIN_TOO_CLOSE || step > STIFF_STEP ||
           pfss_families[model->family]->takes_lists;
}

void pfss_auto_choose(pfss_point *point, double most_work, double most_memory) {
    point->method = &pfss_multiscale_method;
    if (asks_for_a_chain(point) || point->without_sums)
        return;
    /* Draws from the sums take about a quarter of a chain's work. */
    double saving = point->method->cost(point).work * point->chains / 4;
    bool doubt = chain_is_in_doubt(point);
    double worth = doubt ? AFFORDABLE_WORK : fmin(CHEAP_WORK + saving, AFFORDABLE_WORK);
    pfss_exact_adopt(point, fmin(worth, most_work),
                     fmin(doubt ? AFFORDABLE_MEMORY : CHEAP_MEMORY, most_memory));
}

double pfss_auto_work_in_time(const pfss_point *point) {
    return point->stop.max_seconds > 0 ? point->stop.max_seconds * 1e9 / 3 : HUGE_VAL;
}

/* One task makes all the draws within one stop.max_seconds, and each batch of them may go through
 * the sums again. So a great many are left to chains, if those share the work out better. */
static void prepare(pfss_point *point) {
    pfss_point summed = *point;
    pfss_auto_choose(&summed, pfss_auto_work_in_time(point), HUGE_VAL);
    point->method = &pfss_multiscale_method;
    double one_chain = point->method->cost(point).work;
    double bearable =
        fmin(pfss_auto_work_in_time(point), AFFORDABLE_WORK + one_chain * point->chains);
    if (summed.method->cost(&summed).work * point->chains <= fmax(2 * bearable, one_chain))
        *point = summed;
}

/* Until it has chosen, it counts as the sampler that can do every point. */
const pfss_method pfss_auto_method = {
    .name = "auto",
    .help = "Whichever sampler is right and quickest for the point.",
    .kind = &pfss_steady_state_kind,
    .prepare = prepare,
    .cost = pfss_markov_cost,
    .criteria = pfss_markov_criteria,
};
