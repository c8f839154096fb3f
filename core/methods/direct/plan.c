#include "core/methods/direct/plan.h"

#include <stdio.h>

#include "core/methods/direct/census/layout.h"
#include "core/methods/multiscale/markov.h"
#include "core/methods/multiscale/survey.h"

/* For the tables of a point that asks for this sampler by name. */
static const double MOST_WORK = 2e10;
/* About what making a census takes. */
static const double CENSUS_WORK = 5e7;
/* A shorter ring gains nothing from a census. */
enum { FEWEST_CENSUS_SITES = 64 };

/* Good tables show that a condensate is stable, not that it outweighs a uniform ring. */
static bool has_no_rival(const pfss_point *point) {
    return point->forecast.basin == PFSS_BASIN_CONDENSED && !pfss_markov_is_in_doubt(point);
}

static bool may_lead(const pfss_point *point) {
    return point->start == PFSS_START_AUTO && point->stop.warmup == PFSS_AUTO;
}

bool pfss_direct_tables_may_lead(const pfss_point *point) {
    return has_no_rival(point) && may_lead(point);
}

pfss_cost pfss_direct_cost(const pfss_point *point) {
    const pfss_direct_plan *plan = &point->direct;
    pfss_cost out = pfss_markov_cost(point);
    out.work = out.work / 20 + plan->dome_work / point->chains;
    out.memory += pfss_direct_draw_memory(point);
    out.shared_memory = (size_t)fmax((double)pfss_direct_tables_memory(point), plan->census_bytes);
    if (plan->census_bytes > 0)
        out.memory +=
            2 * pfss_folded_memory(point->sites) + sizeof(int32_t) * PFSS_HEAVIEST_IF_FLAT;
    if (plan->most_work > 0 && !plan->has_dome && !plan->has_plateau && plan->census_bytes == 0)
        snprintf(out.refusal, sizeof out.refusal,
                 "the sampler \"direct\" cannot draw this ring: %s; the sampler "
                 "\"multiscale\" can do this point",
                 point->forecast.mass > 0 ? "no table within its limits holds the condensate"
                 : !may_lead(point)
                     ? "no condensate is expected, and a fluid is only drawn with an automatic "
                       "start and warm-up"
                     : "no condensate is expected, and a fluid is only drawn on a long ring with a "
                       "thin gas and gentle weights");
    return out;
}

/* A census looks only near the fluid and near the forecast's condensate. Where a table has a bump,
 * or its K stops falling, clusters that lie far from both can outweigh them. */
static bool may_hide_a_state(const pfss_model *model) {
    const double rounding = 1e-6;
    int32_t last = model->ln_k.count;
    return pfss_families[model->family]->takes_lists && !pfss_has_flat_bonds(model) &&
           (pfss_survey_unevenness(model) > rounding ||
            pfss_model_ln_k(model, last + 1) >= pfss_model_ln_k(model, last));
}

/* Where a condensate is sure, a census pays only if the gas takes most of the time, or has the
 * long tail of a zero-range process. */
static void plan(pfss_point *point, double most_work) {
    pfss_direct_plan *plan = &point->direct;
    *plan = pfss_direct_tables_plan(point, most_work);
    bool needs_none = has_no_rival(point) && (plan->has_dome || plan->has_plateau) &&
                      !pfss_has_flat_bonds(&point->model) &&
                      point->sites < 2000 + 30.0 * point->forecast.extension;
    if (!needs_none && may_lead(point) && point->sites >= FEWEST_CENSUS_SITES &&
        !pfss_markov_is_rugged(&point->model) && !may_hide_a_state(&point->model))
        plan->census_bytes = pfss_census_plan(point);
}

void pfss_direct_prepare(pfss_point *point) {
    plan(point, MOST_WORK);
}

bool pfss_direct_suits(pfss_point *point, double worth, double most_work, double most_memory) {
    pfss_point planned = *point;
    plan(&planned, fmin(fmin(worth, most_work), MOST_WORK));
    pfss_direct_plan *made = &planned.direct;
    made->is_optional = true;
    if (!has_no_rival(point))
        made->has_dome = made->has_plateau = false;
    if (made->census_bytes > most_memory || most_work < CENSUS_WORK)
        made->census_bytes = 0;
    bool suits = (made->has_dome || made->has_plateau || made->census_bytes > 0) &&
                 (double)pfss_direct_tables_memory(&planned) <= most_memory;
    if (suits)
        *point = planned;
    return suits;
}
