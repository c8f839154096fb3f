#include "core/methods/direct/census/balance.h"

#include "core/methods/direct/clusters.h"

enum { FIRST_CUT = 12 };
/* How many clusters beyond its cut a gas may be expected to have. */
static const double NEGLIGIBLE = 1e-8;

pfss_cluster_survey pfss_cluster_survey_make(const pfss_weights *weights, int32_t most,
                                             double most_multiplications, const pfss_loops *loops) {
    pfss_cluster_survey self = {.weights = weights,
                                .loops = loops,
                                .known = {pfss_has_flat_bonds(&weights->model), 0, 0},
                                .most = most,
                                .most_multiplications = most_multiplications,
                                .spare_bytes = INFINITY,
                                .least_cut = weights->model.ln_p.count,
                                .ln_site = -0.2,
                                .ln_total = calloc((size_t)most + 1, sizeof(double)),
                                .length = calloc((size_t)most + 1, sizeof(double))};
    self.status = self.ln_total && self.length ? PFSS_OK : PFSS_ERR_NO_MEMORY;
    self.most = self.status == PFSS_OK ? most : 0;
    return self;
}

void pfss_cluster_survey_free(pfss_cluster_survey *self) {
    free(self->ln_total);
    free(self->length);
}

static double ln_total_at(const pfss_cluster_survey *self, int32_t mass, double ln_site) {
    return self->ln_total[mass] + self->length[mass] * (ln_site - self->ln_site);
}

double pfss_cluster_survey_tilt(const pfss_cluster_survey *self, int32_t mass, double ln_site) {
    return mass > 0 ? -ln_total_at(self, mass, ln_site) / mass
                    : -pfss_relative_site(self->weights, 1);
}

pfss_shapes_size pfss_cluster_survey_size(const pfss_cluster_survey *self, int32_t mass) {
    return (pfss_shapes_size){self->known.is_flat, mass, (int32_t)fmin(self->known.highest, mass)};
}

/* Raises the ceiling until it is out of the way. False if there is no such table. */
static bool tabulate(pfss_cluster_survey *self, pfss_shapes_size *size, double ln_site, double tilt,
                     pfss_shapes *out) {
    for (int32_t highest = size->is_flat ? size->heaviest : size->highest;;
         highest += highest / 3) {
        highest = highest > 32 ? (highest + 31) / 32 * 32 : 32;
        size->highest = (int32_t)fmin(highest, size->heaviest);
        self->is_cut_short = pfss_shapes_multiplications(*size) > self->most_multiplications;
        if (self->status == PFSS_OK && self->interrupt.wanted &&
            self->interrupt.wanted(self->interrupt.context))
            self->status = PFSS_ERR_INTERRUPTED;
        /* Filling a table takes up to half as much again. */
        if (self->status != PFSS_OK || self->is_cut_short ||
            1.5 * (double)pfss_shapes_memory(*size) > self->spare_bytes)
            return false;
        pfss_shapes_free(out);
        self->status = pfss_shapes_init(out, self->weights, ln_site, tilt, *size, self->loops);
        if (self->status != PFSS_OK || !pfss_shapes_are_cramped(out))
            return self->status == PFSS_OK && !out->has_holes;
    }
}

/* A mean length is the derivative of ln c by ln x. */
static void survey(pfss_cluster_survey *self, int32_t heaviest, double ln_site) {
    const double nudge = -1e-6;
    double tilt = pfss_cluster_survey_tilt(self, self->known.heaviest, ln_site);
    pfss_shapes_size size = {self->known.is_flat, heaviest, self->known.highest};
    pfss_shapes shapes = {0};
    bool is_made = tabulate(self, &size, ln_site, tilt, &shapes);
    if (is_made) {
        for (int32_t m = 1; m <= heaviest; m++)
            self->ln_total[m] = pfss_shapes_ln_total(&shapes, m);
        pfss_shapes_free(&shapes);
        self->status =
            pfss_shapes_init(&shapes, self->weights, ln_site + nudge, tilt, size, self->loops);
    }
    if (is_made && self->status == PFSS_OK) {
        for (int32_t m = 1; m <= heaviest; m++)
            self->length[m] = (pfss_shapes_ln_total(&shapes, m) - self->ln_total[m]) / nudge;
        self->known = size;
        self->ln_site = ln_site;
    } else {
        self->most = self->known.heaviest;
    }
    pfss_shapes_free(&shapes);
}

/* It grows in steps, as each table takes its tilt from the last. */
bool pfss_cluster_survey_reach(pfss_cluster_survey *self, int32_t mass, double ln_site) {
    while (self->known.heaviest < mass && mass <= self->most)
        survey(self, (int32_t)fmin(1.6 * self->known.heaviest + FIRST_CUT, self->most), ln_site);
    return self->known.heaviest >= mass;
}

/* A ring is a row of units: an empty site, and perhaps a cluster after it. */
typedef struct {
    double total, length, mass, square; /* the sums of their weights, times these */
    double variance;                    /* and times the square of mass - density * length */
} units;

/* A heavy cluster leaves the rest of the gas thinner, which makes it rarer. */
static double ln_weight_of(const pfss_cluster_survey *survey, const pfss_balance *at, int32_t m) {
    return ln_total_at(survey, m, at->ln_site) + m * (at->ln_fugacity - at->stiffness * m / 2);
}

static units sum_units(const pfss_cluster_survey *survey, const pfss_balance *at, double density) {
    double empty = exp(at->ln_site);
    units sums = {empty, empty, 0, 0, empty * density * density};
    for (int32_t m = 1; m <= at->cut; m++) {
        double ln_weight = at->ln_site + ln_weight_of(survey, at, m);
        double weight = exp(fmin(ln_weight, 300)), length = survey->length[m] + 1;
        sums.total += weight;
        sums.length += weight * length;
        sums.mass += weight * m;
        sums.square += weight * m * m;
        sums.variance += weight * (m - density * length) * (m - density * length);
    }
    return sums;
}

/* The units' weights must add up to 1. Their logarithm is convex in ln x, so Newton's steps are
 * safe. */
static units normalise(const pfss_cluster_survey *survey, pfss_balance *at, double density) {
    units sums = sum_units(survey, at, density);
    for (int round = 0; round < 100 && fabs(sums.total - 1) > 1e-7; round++) {
        at->ln_site -= log(sums.total) * sums.total / sums.length;
        sums = sum_units(survey, at, density);
    }
    return sums;
}

/* The density rises with the fugacity, so Newton's steps are kept within a bracket. Returns the
 * stiffness that the solution has. */
static double solve(const pfss_cluster_survey *survey, double sites, double mass,
                    pfss_balance *at) {
    double density = mass / sites, low = -HUGE_VAL, high = HUGE_VAL;
    at->open = NAN;
    for (int round = 0; round < 60; round++) {
        units sums = normalise(survey, at, density);
        double miss = log(sums.mass / sums.length / density);
        if (fabs(miss) < 1e-5) {
            double open = sites / sums.length * exp(at->ln_site);
            at->open = open > 0.1 ? open : (double)NAN;
            return open > 0.1 ? sums.length / (sites * sums.square) : 0;
        }
        *(miss < 0 ? &low : &high) = at->ln_fugacity;
        double next = at->ln_fugacity - fmin(fmax(miss * sums.mass / sums.variance, -1), 1);
        at->ln_fugacity = next > low && next < high ? next : (low + high) / 2;
    }
    return 0;
}

static double omitted_beyond(const pfss_cluster_survey *survey, const pfss_balance *at, int32_t m) {
    return m * at->open * exp(ln_weight_of(survey, at, m));
}

/* Beside a condensate the gas is supersaturated, and under too high a cut it would condense too. So
 * the cut grows slowly, and ends at the first masses that are negligible. */
pfss_balance pfss_balance_gas(pfss_cluster_survey *self, double sites, double mass,
                              int32_t heaviest) {
    pfss_balance at = {.open = NAN};
    mass = fmax(mass, 1);
    for (int32_t cut = FIRST_CUT;; cut += cut / 2) {
        bool is_sound = isfinite(at.open);
        pfss_cluster_survey_reach(self, (int32_t)fmin(fmin(heaviest, self->most), fmin(mass, cut)),
                                  is_sound ? at.ln_site : self->ln_site);
        int32_t most = (int32_t)fmin(fmin(heaviest, self->most), mass);
        at.cut = cut < most ? cut : most;
        if (at.cut < 1)
            return (pfss_balance){.open = NAN};
        if (!is_sound)
            at =
                (pfss_balance){self->ln_site, pfss_cluster_survey_tilt(self, at.cut, self->ln_site),
                               .cut = at.cut};
        at.stiffness = solve(self, sites, mass, &at);
        solve(self, sites, mass, &at);
        for (int32_t m = (int32_t)fmax(self->least_cut, 2); m <= at.cut; m++) {
            at.omitted = omitted_beyond(self, &at, m) + omitted_beyond(self, &at, m - 1);
            if (at.omitted < NEGLIGIBLE) {
                at.cut = m;
                return at;
            }
        }
        at.omitted = at.cut >= mass ? 0 : omitted_beyond(self, &at, at.cut);
        if (at.cut == most)
            return at;
    }
}
