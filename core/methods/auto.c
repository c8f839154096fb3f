#include "core/methods/auto.h"

#include "core/methods/direct/census/layout.h"
#include "core/methods/direct/direct.h"
#include "core/methods/exact/exact.h"
#include "core/methods/multiscale/markov.h"

/* Sums of up to this much work are always worth their certainty. Where a chain is in doubt, so are
 * those of up to the next. */
static const double CHEAP_WORK = 3e8, AFFORDABLE_WORK = 3e10;
/* Beyond this they give way to a good census, which leaves no doubt either. */
static const double QUICK_WORK = 1e9;
static const double CHEAP_MEMORY = 6e7, AFFORDABLE_MEMORY = 4e8;

static bool asks_for_a_chain(const pfss_point *point) {
    return point->start != PFSS_START_AUTO || point->stop.sweeps > 0 ||
           point->stop.warmup != PFSS_AUTO;
}

/* Draws from sums or tables take at most about a quarter of the work of multiscale's chains. */
static double saving_of_draws(const pfss_point *point) {
    return pfss_markov_cost(point).work * point->chains / 4;
}

static bool adopt_sums(pfss_point *point, double most_work, double most_memory) {
    bool doubt = pfss_markov_is_in_doubt(point);
    double worth =
        doubt ? AFFORDABLE_WORK : fmin(CHEAP_WORK + saving_of_draws(point), AFFORDABLE_WORK);
    return !asks_for_a_chain(point) && !point->without_sums &&
           pfss_exact_adopt(point, fmin(worth, most_work),
                            fmin(doubt ? AFFORDABLE_MEMORY : CHEAP_MEMORY, most_memory));
}

static void choose_chain(pfss_point *point, double most_work, double most_memory) {
    bool draws = !asks_for_a_chain(point) && !point->without_sums &&
                 pfss_direct_suits(point, saving_of_draws(point), most_work, most_memory);
    point->method = draws ? &pfss_direct_method : &pfss_multiscale_method;
}

void pfss_auto_choose(pfss_point *point, double most_work, double most_memory) {
    if (!adopt_sums(point, most_work, most_memory))
        choose_chain(point, most_work, most_memory);
}

double pfss_auto_work_in_time(const pfss_point *point) {
    return point->stop.max_seconds > 0 ? point->stop.max_seconds * 1e9 / 3 : HUGE_VAL;
}

/* One task makes all the draws within one stop.max_seconds, and each batch of them may go through
 * the sums again. So a great many are left to chains, if those share the work out better. */
static pfss_status choose(pfss_point *point, pfss_interrupt interrupt) {
    pfss_point summed = *point;
    double most_work = pfss_auto_work_in_time(point), one_chain = pfss_markov_cost(point).work;
    double bearable = fmin(most_work, AFFORDABLE_WORK + one_chain * point->chains);
    bool can_sum =
        adopt_sums(&summed, most_work, HUGE_VAL) &&
        summed.method->cost(&summed).work * point->chains <= fmax(2 * bearable, one_chain);
    if (!can_sum || summed.cutoffs.work > QUICK_WORK)
        choose_chain(point, most_work, HUGE_VAL);
    bool has_census = false;
    pfss_status status = can_sum ? pfss_census_try(point, interrupt, &has_census) : PFSS_OK;
    if (can_sum && !has_census)
        *point = summed;
    return status;
}

static uint64_t stream_id(const pfss_point *point, int32_t index) {
    return pfss_multiscale_method.stream_id(point, index);
}

/* Until it has chosen, it counts as the sampler that can do every point. */
const pfss_method pfss_auto_method = {
    .name = "auto",
    .help = "Exact sums for a small point, direct draws for most others, else a Markov chain.",
    .kind = &pfss_steady_state_kind,
    .choose = choose,
    .cost = pfss_markov_cost,
    .criteria = pfss_markov_criteria,
    .stream_id = stream_id,
};
