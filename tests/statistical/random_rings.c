/* Random models on short rings: every sampler's every observable against enumeration.
 * PFSS_RINGS and PFSS_RINGS_SEED in the environment choose a longer run, or another. */
#include <criterion/criterion.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <stdio.h>

#include "core/methods/methods.h"
#include "core/model/family.h"
#include "tests/support/enumerate.h"
#include "tests/support/steady_run.h"

TestSuite(random_rings, .timeout = 7200);

enum { USUAL_RINGS = 60, MOST_STATES = 4000, MOST_SITES = 12, MOST_PARTICLES = 200 };
enum { LONGEST_LIST = 7, MOST_METHODS = 16 };
/* For one chain and round. A point that needs more is cut, and does not converge. */
static const int64_t PATIENCE = 30000000;
/* How often sound errors leave one of a point's means five of them off. Normal errors would give
 * 5e-6, but a stiff ring's means rest on a few rare events. */
static const double CHANCE = 5e-4;

typedef struct {
    pfss_point point;
    double ln_k[LONGEST_LIST], ln_p[LONGEST_LIST];
} random_ring;

typedef struct {
    int converged, wrong, without_rate;
} score;

static int from_environment(const char *name, int fallback) {
    const char *text = getenv(name); /* NOLINT(concurrency-mt-unsafe): a test has one thread */
    return text ? (int)strtol(text, NULL, 10) : fallback;
}

/* Every octave alike. */
static double draw_scale(pfss_rng *rng, double least, double most) {
    return least * pow(most / least, pow(pfss_rng_unit(rng), 1.5));
}

/* Over the whole range, its ends included, but most often where the states compete. */
static double draw_parameter(pfss_rng *rng, const pfss_parameter *range) {
    if (pfss_rng_below(rng, 20) == 0)
        return pfss_rng_coin(rng) ? range->minimum : range->maximum;
    double value = range->maximum > 10 ? draw_scale(rng, 0.3, range->maximum)
                                       : range->maximum * pow(pfss_rng_unit(rng), 2);
    return range->minimum < 0 && pfss_rng_below(rng, 4) == 0 ? -value : value;
}

static pfss_list draw_list(pfss_rng *rng, double scale, double *values) {
    int32_t count = 1 + pfss_rng_below(rng, LONGEST_LIST);
    for (int32_t i = 0; i < count; i++)
        values[i] = scale * (1.25 * pfss_rng_unit(rng) - 1);
    return (pfss_list){values, count};
}

static void draw_ring(pfss_rng *rng, random_ring *out) {
    pfss_model model = {.family = (pfss_family_id)pfss_rng_below(rng, PFSS_FAMILY_COUNT)};
    const pfss_family *family = pfss_families[model.family];
    for (int i = 0; i < family->parameter_count; i++)
        model.parameters[i] = draw_parameter(rng, &family->parameters[i]);
    if (family->takes_lists) {
        double scale = draw_scale(rng, 1, pfss_rng_coin(rng) ? 30 : PFSS_MAX_LIST_VALUE);
        model.ln_k = draw_list(rng, scale, out->ln_k);
        model.ln_p = draw_list(rng, scale, out->ln_p);
    }
    unsigned sites = 2 + (unsigned)(pow(pfss_rng_unit(rng), 1.5) * (MOST_SITES - 1));
    unsigned most = 1;
    while (most < MOST_PARTICLES && gsl_sf_choose(most + sites, sites - 1) <= MOST_STATES)
        most++;
    out->point =
        steady_point(model, (int32_t)sites, 1 + (int32_t)(most * sqrt(pfss_rng_unit(rng))));
    out->point.seed = (uint64_t)pfss_rng_below(rng, INT32_MAX);
}

static void print_ring(const pfss_point *point) {
    const pfss_model *model = &point->model;
    const pfss_family *family = pfss_families[model->family];
    printf("%s, N=%d M=%d seed=%d, %s", point->method->name, point->sites, point->particles,
           (int)point->seed, family->name);
    for (int i = 0; i < family->parameter_count; i++)
        printf(" %s=%.6g", family->parameters[i].name, model->parameters[i]);
    for (int32_t i = 0; i < model->ln_k.count; i++)
        printf("%s%.6g", i ? "," : " ln_k=", model->ln_k.values[i]);
    for (int32_t i = 0; i < model->ln_p.count; i++)
        printf("%s%.6g", i ? "," : " ln_p=", model->ln_p.values[i]);
}

static void judge(pfss_point point, const pfss_method *method, const double *exact, score *tally) {
    point = steady_with(point, method);
    if (pfss_chain_cost(&point).refusal[0])
        return;
    steady_run run = steady_run_cut(&point, PATIENCE);
    const pfss_summary *summary = run.summary;
    bool wrong = false;
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT && summary->converged; i++) {
        pfss_estimate found = summary->observables[i];
        /* The enumeration rounds too, and hop_rate as much as the weights do. */
        double rounding = 1e-12 * (i == PFSS_HOP_RATE ? 1 + fabs(exact[PFSS_LOG_WEIGHT]) / 100 : 1);
        if (!(fabs(found.mean - exact[i]) > 5 * found.error + rounding * fabs(found.mean)))
            continue;
        if (!wrong)
            print_ring(&point);
        printf("; %s %.6g +- %.2g, not %.6g", pfss_observable_names[i], found.mean, found.error,
               exact[i]);
        wrong = true;
    }
    printf("%s", wrong ? "\n" : "");
    bool has_rate = !isnan(summary->observables[PFSS_HOP_RATE].mean);
    cr_expect(has_rate || !summary->converged || summary_warns(summary, "heavy_tail") ||
              summary_warns(summary, "hop_rate_too_large"));
    tally->converged += summary->converged;
    tally->wrong += wrong;
    tally->without_rate += summary->converged && !has_rate;
    steady_run_free(&run);
}

static bool is_tested(const pfss_method *method, bool without_sums) {
    return method->kind == &pfss_steady_state_kind &&
           (!without_sums || method->progress == pfss_markov_progress);
}

static void hold_against_enumeration(bool without_sums) {
    int rings = from_environment("PFSS_RINGS", USUAL_RINGS);
    pfss_rng rng;
    pfss_rng_seed(&rng, (uint64_t)from_environment("PFSS_RINGS_SEED", 1), 0);
    score scores[MOST_METHODS] = {0};
    for (int k = 0; k < rings; k++) {
        random_ring ring;
        draw_ring(&rng, &ring);
        pfss_point *point = &ring.point;
        point->without_sums = without_sums;
        enumeration states = enumerate_ring(&point->model, point->sites, point->particles);
        double exact[PFSS_OBSERVABLE_COUNT];
        enumeration_means(&states, point->threshold, exact);
        enumeration_free(&states);
        for (int row = 0; pfss_methods[row]; row++)
            if (is_tested(pfss_methods[row], without_sums))
                judge(*point, pfss_methods[row], exact, &scores[row]);
    }
    for (int row = 0; pfss_methods[row]; row++) {
        if (!is_tested(pfss_methods[row], without_sums))
            continue;
        const char *name = pfss_methods[row]->name;
        score found = scores[row];
        printf("%s%s: %d of %d rings converged, %d of them over five errors off, %d without "
               "hop_rate\n",
               name, without_sums ? " without sums" : "", found.converged, rings, found.wrong,
               found.without_rate);
        cr_expect_geq(found.converged, rings / 2, "%s seldom converges", name);
        cr_expect(found.wrong == 0 ||
                      gsl_cdf_poisson_Q((unsigned)found.wrong - 1, CHANCE * rings) > 0.001,
                  "%s converges on wrong values", name);
    }
    (void)fflush(stdout);
}

Test(random_rings, as_users_get_them) {
    hold_against_enumeration(false);
}

/* What a ring faces that is too large to be summed. */
Test(random_rings, without_sums) {
    hold_against_enumeration(true);
}
