/* Every ln Z here is relative to a ring of critical gas, and is taken at the gas's fugacity. */
#include "core/theory/forecast.h"

#include <math.h>

#include "core/theory/steps.h"

/* A condensate with less of the excess mass than this would evaporate. */
static const double LEAST_SHARE = 0.4;

/* In ln Z: what the estimates leave out, such as the edges' entropy and Gaussian prefactors. */
static const double LEAST_DOUBT = 10;

typedef struct {
    const pfss_model *model;
    pfss_gas gas;
    double sites;  /* infinite for a condensate that exchanges no mass */
    double excess; /* the mass above the critical density */
    pfss_steps steps;
} ring;

typedef struct {
    double value;
    double doubt; /* how far the true ln Z may lie to either side */
    double slack; /* how much further above, for a shape that the trial profiles miss */
} estimate;

typedef struct {
    double extension, roundness;
    double share; /* of the excess mass */
    estimate ln_z;
} trial;

/* The cost for each site of gas that is denser than critical by `surplus`, and its derivative. The
 * gas's mass is taken as negative binomial: that has the right mean and variance, and unlike a
 * Gaussian it knows that extra mass arrives in clumps. */
static double gas_cost(const pfss_gas *gas, double surplus, double *ln_fugacity) {
    double critical = fmax(gas->critical_density, 1e-100);
    double density = fmax(critical + surplus, 1e-100);
    double clumps = critical / fmax(gas->susceptibility / critical - 1, 1e-6);
    double spread = log((density + clumps) / (critical + clumps));
    *ln_fugacity = log(density / critical) - spread;
    return density * *ln_fugacity - clumps * spread;
}

static estimate gas_ln_z(const ring *self, double sites, double surplus) {
    if (surplus <= 0)
        return (estimate){0};
    double ln_fugacity = 0;
    double cost = sites * gas_cost(&self->gas, surplus / sites, &ln_fugacity);
    return (estimate){-cost, cost / 4, 0};
}

static double site_ln_z(const ring *self, double height) {
    return pfss_between(pfss_model_ln_p, self->model, height) + self->gas.ln_fugacity * height -
           self->gas.ln_eigenvalue;
}

/* The entropy that each site of a wandering profile loses by staying above zero. */
static double confinement(const ring *self, double height) {
    return fmin(self->steps.variance / (height * height), 1);
}

static double mean_height(const ring *self, const trial *shape) {
    return self->gas.critical_density + shape->share * self->excess / shape->extension;
}

/* The profile stands on the gas, and is (1 - r) + 3 r (1 - u^2) / 2 high for |u| < 1. */
static estimate condensate_ln_z(ring *self, const trial *shape) {
    static const double nodes[] = {0.046910, 0.230765, 0.5, 0.769235, 0.953090}; /* Gauss */
    static const double weights[] = {0.118463, 0.239314, 0.284446, 0.239314, 0.118463};
    double extension = shape->extension;
    double r = shape->roundness;
    double height = mean_height(self, shape);
    double rise = height - self->gas.critical_density;
    double loss = (extension - 1) * confinement(self, height);
    double sum = 2 * pfss_between(pfss_model_ln_k, self->model, (1 - r) * rise) - loss -
                 self->gas.ln_eigenvalue;
    for (int i = 0; i < 5; i++) {
        double u = nodes[i];
        double here = height + rise * r * (0.5 - 1.5 * u * u);
        double bond = pfss_steps_free_energy(&self->steps, 6 * r * u * rise / extension);
        sum += weights[i] * (extension * site_ln_z(self, fmax(here, 1)) + (extension - 1) * bond);
    }
    double ragged_edges = 2 * log1p(rise);
    return (estimate){sum, 2 * loss + 0.02 * extension + 0.01 * r * fabs(sum),
                      ragged_edges + (0.001 + 0.04 * r) * fabs(sum)};
}

/* Keeps the candidate, brought into range, if it is the best so far. */
static bool consider(ring *self, trial candidate, trial *best) {
    candidate.share = isinf(self->sites) ? 1 : fmin(fmax(candidate.share, LEAST_SHARE), 1);
    /* What does not rise clear of the gas and of its own steps is no condensate. */
    double least_rise = 1 + self->gas.critical_density + 2 * sqrt(self->steps.variance);
    double longest =
        fmin(fmin(self->sites - 1, PFSS_MAX_SITES), candidate.share * self->excess / least_rise);
    candidate.extension = fmax(floor(fmin(candidate.extension + 0.5, longest)), 1);
    candidate.roundness = candidate.extension < 4 ? 0 : fmin(fmax(candidate.roundness, 0), 1);
    estimate inside = condensate_ln_z(self, &candidate);
    estimate outside =
        gas_ln_z(self, self->sites - candidate.extension, (1 - candidate.share) * self->excess);
    candidate.ln_z =
        (estimate){inside.value + outside.value, inside.doubt + outside.doubt, inside.slack};
    if (best->extension > 0 && !(candidate.ln_z.value > best->ln_z.value))
        return false;
    *best = candidate;
    return true;
}

/* A compass search. Mass and extension move together, since the height is the stiff direction. */
static void refine(ring *self, trial *best) {
    double step = 0.25;
    for (int round = 0; round < 60 && step > 0.003; round++) {
        bool moved = false;
        for (int sign = -1; sign <= 1; sign += 2) {
            double by = sign * step;
            trial at = *best;
            double wider = at.extension + sign * fmax(step * at.extension, 1);
            moved |= consider(self, (trial){wider, at.roundness, at.share, {0, 0, 0}}, best);
            at = *best;
            moved |= consider(
                self, (trial){at.extension * (1 + by / 4), at.roundness + by, at.share, {0, 0, 0}},
                best);
            at = *best;
            moved |= consider(
                self, (trial){at.extension, at.roundness, at.share + by / 2, {0, 0, 0}}, best);
        }
        if (!moved)
            step /= 2;
    }
}

/* A step of more than a third of the height is an edge rather than a fluctuation. The height is
 * not known beforehand, so the search is repeated. */
static trial best_condensate(ring *self) {
    trial best = {0};
    double height = self->gas.critical_density + sqrt(self->excess);
    for (int pass = 0; pass < 3; pass++) {
        pfss_steps_init(&self->steps, self->model, fmax(height / 3, fmin(height, 6)));
        best = (trial){0};
        double longest = fmin(self->sites, fmax(self->excess, 1));
        for (int64_t extension = 1; (double)extension <= longest; extension += 1 + extension / 2) {
            consider(self, (trial){(double)extension, 0, 1, {0, 0, 0}}, &best);
            /* A dome is always wider than the best rectangle. */
            if (2.0 * (double)extension > best.extension && extension >= 4)
                consider(self, (trial){(double)extension, 1, 1, {0, 0, 0}}, &best);
        }
        refine(self, &best);
        height = mean_height(self, &best);
    }
    return best;
}

static estimate flat_ln_z(ring *self, double density) {
    pfss_steps_init(&self->steps, self->model, density);
    double loss = confinement(self, fmax(density, 1));
    return (estimate){self->sites * (site_ln_z(self, density) + self->steps.level - loss),
                      self->sites * (2 * loss + 0.02), 0};
}

static pfss_basin compare(estimate condensed, estimate flat, estimate gas, double sites) {
    double value = condensed.value + log(sites); /* it can stand anywhere */
    double doubt = condensed.doubt + LEAST_DOUBT;
    if (value - doubt > fmax(flat.value + flat.doubt, gas.value + gas.doubt))
        return PFSS_BASIN_CONDENSED;
    if (value + doubt + condensed.slack < fmax(flat.value - flat.doubt, gas.value - gas.doubt))
        return PFSS_BASIN_UNIFORM;
    return PFSS_BASIN_TOO_CLOSE;
}

/* The weight of one more particle: among neighbours like its own site, or empty ones if rare. */
static double flat_ln_fugacity(const pfss_model *model, double density) {
    double rise = pfss_between(pfss_model_ln_p, model, density + 0.5) -
                  pfss_between(pfss_model_ln_p, model, fmax(density, 0.5) - 0.5);
    double bonds = 2 * (pfss_model_ln_k(model, 1) - pfss_model_ln_k(model, 0));
    return -log1p(1 / fmax(density, 1e-9)) - rise / fmin(density + 0.5, 1) -
           fmax(1 - density, 0) * bonds;
}

static double gas_ln_fugacity(const ring *self) {
    double ln_fugacity = 0;
    gas_cost(&self->gas, self->excess / self->sites, &ln_fugacity);
    return self->gas.ln_fugacity + ln_fugacity;
}

static void describe_condensate(ring *self, const trial *best, pfss_forecast *out) {
    trial heavier = *best;
    heavier.share *= 1.01;
    double gain = condensate_ln_z(self, &heavier).value - condensate_ln_z(self, best).value;
    double height = mean_height(self, best);
    out->mass = (int32_t)fmax(floor(height * best->extension + 1e-6), 1);
    out->extension = (int32_t)best->extension;
    out->height = (int32_t)fmax(round(height), 1);
    out->roundness = best->roundness;
    out->ln_fugacity = self->gas.ln_fugacity - gain / (0.01 * best->share * self->excess);
}

/* A table whose tail forbids a critical gas can still condense at the masses that it covers. Empty
 * sites then stand in for the gas. An infinite variance is cut off by the mass that there is. */
static ring make_ring(const pfss_model *model, const pfss_gas *gas, double sites, double mass) {
    ring self = {.model = model, .gas = *gas, .sites = sites};
    if (gas->state == PFSS_DENSITY_NONE)
        self.gas =
            (pfss_gas){.ln_eigenvalue = pfss_model_ln_p(model, 0) + pfss_model_ln_k(model, 0)};
    if (isinf(gas->susceptibility))
        self.gas.susceptibility = gas->critical_density * (1 + sqrt(mass));
    self.excess = isinf(sites) ? mass : mass - self.gas.critical_density * sites;
    return self;
}

static void weigh_basins(ring *self, const pfss_gas *gas, double density, pfss_forecast *out) {
    pfss_forecast uniform = *out;
    trial best = best_condensate(self);
    describe_condensate(self, &best, out);
    estimate flat = flat_ln_z(self, density);
    estimate dense_gas = gas_ln_z(self, self->sites, self->excess);
    if (confinement(self, density) < 0.01 && density > 10)
        dense_gas = flat; /* it no longer touches the empty state, so it is no gas */
    out->basin = compare(best.ln_z, flat, dense_gas, self->sites);
    double likeliest = fmax(best.ln_z.value - best.ln_z.doubt + log(self->sites),
                            fmax(flat.value - flat.doubt, dense_gas.value - dense_gas.doubt));
    out->ln_z =
        likeliest + self->sites * (self->gas.ln_eigenvalue - density * self->gas.ln_fugacity);
    bool against_empty_sites = gas->state == PFSS_DENSITY_NONE;
    if (against_empty_sites && out->basin != PFSS_BASIN_CONDENSED)
        *out = uniform;
    else if (gas->state != PFSS_DENSITY_SETTLED)
        out->basin = PFSS_BASIN_TOO_CLOSE;
    else if (out->basin == PFSS_BASIN_UNIFORM)
        out->ln_fugacity = flat.value >= dense_gas.value ? flat_ln_fugacity(self->model, density)
                                                         : uniform.ln_fugacity;
}

pfss_status pfss_forecast_make(const pfss_model *model, const pfss_gas *gas, int32_t sites,
                               int32_t particles, pfss_forecast *out) {
    if (sites < PFSS_MIN_SITES || particles < 0)
        return PFSS_ERR_BAD_ARGUMENT;
    ring self = make_ring(model, gas, sites, particles);
    double density = (double)particles / sites;
    bool has_gas = gas->state != PFSS_DENSITY_NONE;
    *out = (pfss_forecast){.basin = PFSS_BASIN_UNIFORM,
                           .ln_z = INFINITY,
                           .ln_fugacity =
                               has_gas ? gas_ln_fugacity(&self) : flat_ln_fugacity(model, density)};
    if (self.excess >= 1 && (has_gas || pfss_families[model->family]->takes_lists))
        weigh_basins(&self, gas, density, out);
    return PFSS_OK;
}

int32_t pfss_forecast_extension(const pfss_model *model, const pfss_gas *gas, double mass) {
    if (gas->state == PFSS_DENSITY_NONE || !(mass >= 1))
        return 0;
    ring self = make_ring(model, gas, INFINITY, mass);
    return (int32_t)best_condensate(&self).extension;
}
