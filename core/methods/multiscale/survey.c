/* Rectangles of many widths are tried first. Simulated annealing then sets out from the best of
 * them, from a peak and from a flat ring. It moves whole terraces, so the barriers that hold a
 * chain back are not in its way. */
#include "core/methods/multiscale/survey.h"

#include <string.h>

/* In ln weight, for one step of one particle and for the first particle on a site. */
static const double SOFTEST_STEP = 1.5, SOFTEST_SITE = 3;
enum { NEARBY_WIDTHS = 64, FEWEST_ANNEALINGS = 8, MOST_ANNEALINGS = 64, ANNEALING_STEPS = 400 };
enum { WEARING_STEPS = 2000 };

typedef struct {
    const pfss_weights *weights;
    int32_t sites, particles;
    pfss_rng *rng;
    pfss_modes *modes;
} survey;

bool pfss_survey_is_needed(const pfss_model *model, int32_t sites) {
    return sites <= PFSS_SHORT_RING || model->ln_k.count > 0 ||
           pfss_model_ln_k(model, 0) - pfss_model_ln_k(model, 1) > SOFTEST_STEP ||
           fabs(pfss_model_ln_p(model, 0) - pfss_model_ln_p(model, 1)) > SOFTEST_SITE;
}

double pfss_survey_unevenness(const pfss_model *model) {
    const double *ln_p = model->ln_p.values;
    double up = 0;
    double down = 0;
    for (int32_t m = 2; m < model->ln_p.count; m++) {
        double bend = ln_p[m] - 2 * ln_p[m - 1] + ln_p[m - 2];
        up = fmax(up, bend);
        down = fmax(down, -bend);
    }
    double most = fmin(up, down);
    double lowest = INFINITY;
    for (int32_t step = 0; step < model->ln_k.count; step++) {
        lowest = fmin(lowest, model->ln_k.values[step]);
        most = fmax(most, model->ln_k.values[step] - lowest);
    }
    return most;
}

/* Tidies the outline, offers its mode and returns its ln weight: -INFINITY if it has too many
 * terraces. */
static double weigh(survey *self, pfss_outline *outline) {
    pfss_outline_tidy(outline);
    if (outline->count > PFSS_MAX_TERRACES)
        return -INFINITY;
    pfss_mode mode = pfss_mode_of(outline, self->weights);
    pfss_modes_offer(self->modes, &mode);
    return mode.ln_total;
}

/* Two terraces that hold the mass as evenly as can be, or with the remainder on one site. */
static void level(int32_t length, int32_t mass, bool piled, pfss_terrace out[2]) {
    int32_t raised = piled ? 1 : mass % length;
    out[0] = (pfss_terrace){raised, mass / length + (piled ? mass % length : 1)};
    out[1] = (pfss_terrace){length - raised, mass / length};
}

static pfss_outline rectangle(const survey *self, int32_t width) {
    pfss_outline outline = {3, {{self->sites - width, 0}}};
    level(width, self->particles, false, outline.terraces + 1);
    return outline;
}

/* What does not fill a layer can also lie in the middle of the top, at the foot, or in the gas. */
static double weigh_width(survey *self, int32_t width) {
    int32_t height = self->particles / width;
    int32_t rest = self->particles % width;
    int32_t room = self->sites - width;
    pfss_outline ways[] = {
        rectangle(self, width),
        {4, {{room, 0}, {1, height}, {rest, height + 1}, {width - rest - 1, height}}},
        {3, {{room, 0}, {1, height + rest}, {width - 1, height}}},
        {3, {{room - 1, 0}, {1, rest}, {width, height}}},
        {4, {{room - 2, 0}, {1, rest}, {1, 0}, {width, height}}},
        {4, {{room - rest - 1, 0}, {rest, 1}, {1, 0}, {width, height}}},
    };
    double heaviest = -INFINITY;
    for (size_t k = 0; k < (rest > 0 ? sizeof ways / sizeof *ways : 1); k++)
        if (ways[k].terraces[0].length >= 0)
            heaviest = fmax(heaviest, weigh(self, &ways[k]));
    return heaviest;
}

/* Near the best width every one is tried, since one that divides the mass saves a step. */
static int32_t best_width(survey *self) {
    int32_t best = 1;
    double heaviest = -INFINITY;
    for (int32_t finest = 8; finest <= 8 * NEARBY_WIDTHS * NEARBY_WIDTHS; finest *= NEARBY_WIDTHS) {
        int32_t reach = finest == 8 ? self->sites : NEARBY_WIDTHS * (1 + best / finest);
        int32_t last = (int32_t)fmin(fmin(best + reach, self->sites), self->particles);
        for (int32_t width = best > reach ? best - reach : 1; width <= last;
             width += 1 + width / finest) {
            double ln_weight = weigh_width(self, width);
            best = ln_weight > heaviest ? width : best;
            heaviest = fmax(heaviest, ln_weight);
        }
    }
    return best;
}

/* From 1 to `largest`: every octave alike, but for a liking for small numbers. */
static int32_t draw_size(pfss_rng *rng, int32_t largest) {
    double unit = pfss_rng_unit(rng);
    return (int32_t)fmin(pow(largest + 1.0, unit * sqrt(unit)), largest);
}

/* Cuts a piece off either end of a terrace, or leaves it whole. Returns the piece's index. */
static int32_t cut(pfss_rng *rng, pfss_outline *outline, int32_t index) {
    pfss_terrace *terrace = outline->terraces + index;
    if (terrace->length == 1 || pfss_rng_coin(rng))
        return index;
    int32_t length = draw_size(rng, terrace->length - 1);
    int side = pfss_rng_coin(rng);
    memmove(terrace + 1, terrace, (size_t)(outline->count++ - index) * sizeof *terrace);
    terrace[side].length = length;
    terrace[!side].length -= length;
    return index + side;
}

/* Level with a terrace or with the ground, or some way off that. */
static int64_t draw_height(survey *self, const pfss_outline *outline) {
    int32_t model = pfss_rng_below(self->rng, outline->count + 1);
    int64_t height = model < outline->count ? outline->terraces[model].height : 0;
    if (pfss_rng_coin(self->rng))
        return height;
    int64_t step = draw_size(self->rng, pfss_rng_coin(self->rng) ? 6 : self->particles);
    return llabs(pfss_rng_coin(self->rng) ? height + step : height - step);
}

/* Most often one piece gets a new height. Then a few terraces in a row are levelled, and make up
 * the mass. False if they cannot. */
static bool propose(survey *self, const pfss_outline *from, pfss_outline *out) {
    pfss_rng *rng = self->rng;
    int32_t origin = pfss_rng_below(rng, from->count);
    int32_t direction = pfss_rng_coin(rng) ? 1 : from->count - 1;
    out->count = from->count;
    for (int32_t i = 0; i < from->count; i++)
        out->terraces[i] = from->terraces[(origin + i * direction) % from->count];

    int64_t mass = 0;
    if (pfss_rng_below(rng, 4) > 0) {
        int32_t piece = cut(rng, out, pfss_rng_below(rng, out->count));
        pfss_terrace *changed = &out->terraces[cut(rng, out, piece)];
        int64_t height = draw_height(self, from);
        mass = (changed->height - height) * changed->length;
        changed->height = (int32_t)height;
    }
    int32_t span = cut(rng, out, draw_size(rng, out->count) - 1) + 1;
    int32_t length = 0;
    for (int32_t i = 0; i < span; i++) {
        length += out->terraces[i].length;
        mass += (int64_t)out->terraces[i].length * out->terraces[i].height;
    }
    if (mass < 0)
        return false;
    memmove(out->terraces + 2, out->terraces + span,
            (size_t)(out->count - span) * sizeof *out->terraces);
    out->count += 2 - span;
    level(length, (int32_t)mass, pfss_rng_below(rng, 4) == 0, out->terraces);
    return true;
}

/* The first step down sets the temperature, which then falls to that of the steady state. */
static void anneal(survey *self, pfss_outline outline) {
    double ln_weight = weigh(self, &outline);
    double heat = 0;
    for (int32_t step = 0; step < ANNEALING_STEPS; step++) {
        pfss_outline next;
        if (!propose(self, &outline, &next))
            continue;
        double proposed = weigh(self, &next);
        if (heat == 0 && proposed < ln_weight && isfinite(proposed))
            heat = ln_weight - proposed;
        double left = 1 - (double)step / ANNEALING_STEPS;
        if (pfss_rng_accept(self->rng, (proposed - ln_weight) / (2 + heat * pow(left, 6) / 2))) {
            outline = next;
            ln_weight = proposed;
        }
    }
}

/* Gives the site at one end of a terrace one particle more or less. False if it has none. */
static bool nudge(pfss_rng *rng, pfss_outline *outline, int32_t change) {
    pfss_terrace *terrace = outline->terraces + pfss_rng_below(rng, outline->count);
    memmove(terrace + 1, terrace,
            (size_t)(outline->terraces + outline->count++ - terrace) * sizeof *terrace);
    int side = pfss_rng_coin(rng);
    terrace[side].length = 1;
    terrace[!side].length--;
    bool possible = (terrace[side].height += change) >= 0;
    pfss_outline_tidy(outline);
    return possible;
}

/* Where two small steps are cheaper than one large one, a rectangle is far lighter than the dome of
 * its height, and annealing passes it by. Single hops between the terraces' ends build the flanks.
 */
static void wear_down(survey *self, pfss_outline outline) {
    double ln_weight = weigh(self, &outline);
    for (int32_t step = 0; step < WEARING_STEPS; step++) {
        pfss_outline next = outline;
        if (!nudge(self->rng, &next, -1) || !nudge(self->rng, &next, 1))
            continue;
        double proposed = weigh(self, &next);
        if (pfss_rng_accept(self->rng, proposed - ln_weight)) {
            outline = next;
            ln_weight = proposed;
        }
    }
}

/* Domes a little lower and higher than the heaviest mode, as far as an outline can hold them. */
static void try_domes(survey *self) {
    const pfss_outline *heaviest = &self->modes->modes[0].example;
    int32_t top = 0;
    for (int32_t i = 0; i < heaviest->count; i++)
        top = heaviest->terraces[i].height > top ? heaviest->terraces[i].height : top;
    for (int32_t height = top > 2 ? top - 2 : 1; height <= top + 2 && top <= PFSS_MAX_TERRACES;
         height++) {
        int32_t width = (self->particles + height - 1) / height;
        if (width < self->sites)
            wear_down(self, rectangle(self, width));
    }
}

/* Flanks that rise by `stride` at every site, and a level top that holds the rest of the mass. It
 * has no terraces if that does not fit. */
static pfss_outline staircase(const survey *self, int32_t stride, int32_t stairs, int32_t top) {
    int64_t rest = self->particles - (int64_t)stride * stairs * (stairs + 1);
    int32_t ground = self->sites - 2 * stairs - top;
    if (rest < top || ground < 1)
        return (pfss_outline){0};
    pfss_outline outline = {2 * stairs + 3, {{ground, 0}}};
    for (int32_t i = 1; i <= stairs; i++)
        outline.terraces[i] = outline.terraces[outline.count - i] = (pfss_terrace){1, i * stride};
    level(top, (int32_t)rest, false, outline.terraces + stairs + 1);
    return outline;
}

/* A table can make steps of one size so cheap that a condensate is built of them alone. No way of
 * small changes leads there from a rectangle. */
static void try_staircases(survey *self) {
    const pfss_model *model = &self->weights->model;
    double flat = pfss_model_ln_k(model, 0);
    int32_t stride = 1;
    for (int32_t step = 2; step < model->ln_k.count; step++)
        if ((pfss_model_ln_k(model, step) - flat) * stride >
            (pfss_model_ln_k(model, stride) - flat) * step)
            stride = step;
    pfss_outline best = {0};
    double heaviest = -INFINITY;
    for (int32_t stairs = 1; 2 * stairs + 3 <= PFSS_MAX_TERRACES; stairs++) {
        double rest = self->particles - (double)stride * stairs * (stairs + 1);
        int32_t width = (int32_t)fmax(rest / stride / (stairs + 1), 1);
        for (int32_t top = width; top <= width + 1; top++) {
            pfss_outline outline = staircase(self, stride, stairs, top);
            double ln_weight = outline.count > 0 ? weigh(self, &outline) : -HUGE_VAL;
            best = ln_weight > heaviest ? outline : best;
            heaviest = fmax(heaviest, ln_weight);
        }
    }
    for (int k = 0; k < FEWEST_ANNEALINGS && best.count > 0; k++)
        (k % 2 ? anneal : wear_down)(self, best);
}

void pfss_survey(const pfss_weights *weights, int32_t sites, int32_t particles, pfss_rng *rng,
                 pfss_modes *modes) {
    if (particles == 0)
        return;
    survey self = {weights, sites, particles, rng, modes};
    const int32_t widths[] = {best_width(&self), 1, sites};
    /* A longer ring's chains take longer too, and a table has more ways to surprise. */
    double annealings = fmin(FEWEST_ANNEALINGS + sites / 8.0, MOST_ANNEALINGS) *
                        (weights->model.ln_k.count ? 3 : 1);
    for (int k = 0; k < annealings; k++)
        anneal(&self, k % 4 < 3 ? rectangle(&self, widths[k % 4])
                                : modes->modes[pfss_rng_below(rng, modes->count)].example);
    if (sites > PFSS_SHORT_RING)
        try_domes(&self);
    if (sites > PFSS_SHORT_RING && weights->model.ln_k.count > 0)
        try_staircases(&self);
}
