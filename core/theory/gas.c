#include "core/theory/gas.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "core/theory/transfer.h"

enum { FIRST_CUTOFF = 16 };

/* Where p tends to a constant, the gas exists only if the empty site binds the profile. A state
 * that has not shown itself by this cut-off counts as unbound. */
enum { BINDING_CUTOFF = 1024 };

/* Below this the scaled eigenvalue is lost in the FFT's rounding. Only a table can get there. */
static const double SMALLEST_EIGENVALUE = 1e-8;

static const pfss_gas NO_GAS = {PFSS_DENSITY_NONE, NAN, NAN, NAN, NAN, 0, 0};

typedef struct {
    int32_t largest_cutoff;
    double precision; /* of the density, relative */
    double tolerance; /* of each eigenvector */
    int64_t work;
} settings;

static const settings THOROUGH = {1 << 17, 1e-8, 1e-11, 12000000};
static const settings QUICK = {1 << 12, 1e-4, 1e-9, 200000};

typedef struct {
    const pfss_model *model;
    pfss_effort effort;
    pfss_transfer matrix;
    double *phi;
    double eigenvalue;
    double density;
    double change, earlier_change; /* of the density, by the last two doublings */
} solver;

/* Solves at a larger cut-off, starting from the eigenvector of the last one. */
static pfss_status solve_at(solver *self, int32_t cutoff) {
    int32_t known = self->matrix.size;
    double *phi = realloc(self->phi, (size_t)cutoff * sizeof *phi);
    if (!phi)
        return PFSS_ERR_NO_MEMORY;
    self->phi = phi;
    pfss_transfer_free(&self->matrix);
    pfss_status status = pfss_transfer_init(&self->matrix, self->model, cutoff);
    if (status != PFSS_OK)
        return status;
    for (int32_t m = known; m < cutoff; m++)
        phi[m] = known ? 0 : self->matrix.root_p[m];
    status = pfss_transfer_lead(&self->matrix, &self->effort, phi, &self->eigenvalue);
    double density = 0;
    for (int32_t m = 1; m < cutoff; m++)
        density += m * phi[m] * phi[m];
    self->earlier_change = self->change;
    self->change = known ? fabs(density - self->density) : (double)NAN;
    self->density = density;
    return status;
}

/* The changes shrink faster than geometrically, so their last ratio bounds what is left. */
static bool has_settled(const solver *self, double precision) {
    double allowed = precision * self->density + 1e-18;
    return self->change <= allowed ||
           (self->change <= sqrt(precision) * self->density &&
            self->change * self->change <= allowed * self->earlier_change);
}

static bool has_flat_tail(const pfss_model *model, int32_t cutoff) {
    bool known_to_bind = pfss_families[model->family]->condensation(model) == PFSS_CONDENSES;
    return !known_to_bind &&
           pfss_transfer_ln_p(model, cutoff) == pfss_transfer_ln_p(model, PFSS_FAR_OCCUPATION);
}

/* A table can hold anything, so the first cut-off takes in all of it. */
static int32_t first_cutoff(const pfss_model *model, int32_t largest) {
    int32_t cutoff = FIRST_CUTOFF;
    if (pfss_families[model->family]->takes_lists)
        while (2 * cutoff < largest && (cutoff < model->ln_k.count || cutoff < model->ln_p.count))
            cutoff *= 2;
    return cutoff;
}

static pfss_status grow(solver *self, const settings *limits, pfss_density_state *state) {
    *state = PFSS_DENSITY_LOWER_BOUND;
    int32_t cutoff = first_cutoff(self->model, limits->largest_cutoff);
    for (; cutoff <= limits->largest_cutoff; cutoff *= 2) {
        double proven = self->density;
        pfss_status status = solve_at(self, cutoff);
        if (status != PFSS_OK)
            return status;
        bool lost = !(self->eigenvalue > SMALLEST_EIGENVALUE);
        bool spent = self->effort.work < 0;
        double outer = pfss_transfer_outer_eigenvalue(&self->matrix, self->model);
        /* Under a very steep K every level looks like an eigenvector, and only rounding, which
         * grows with their number, favours one. */
        bool bound = self->eigenvalue > outer * (1 + cutoff * DBL_EPSILON);
        if (lost || spent)
            self->density = lost ? 0 : proven;
        else if (bound && has_settled(self, limits->precision))
            *state = PFSS_DENSITY_SETTLED;
        if (!lost && !bound && (spent || cutoff >= BINDING_CUTOFF) &&
            has_flat_tail(self->model, cutoff))
            *state = PFSS_DENSITY_NONE;
        if (lost || spent || *state != PFSS_DENSITY_LOWER_BOUND)
            break;
    }
    return PFSS_OK;
}

static int32_t high_level(const double *phi, int32_t size) {
    int32_t level = size - 1;
    double above = 0;
    for (; level > 0 && above + phi[level] * phi[level] <= PFSS_HIGH_SHARE; level--)
        above += phi[level] * phi[level];
    return level;
}

static pfss_status describe(solver *self, pfss_density_state state, pfss_gas *out) {
    const pfss_transfer *matrix = &self->matrix;
    double eigenvalue = fmax(self->eigenvalue, SMALLEST_EIGENVALUE);
    out->state = state;
    out->critical_density = self->density;
    out->ln_fugacity = pfss_transfer_ln_fugacity(self->model);
    out->ln_eigenvalue = log(eigenvalue) + matrix->ln_p_scale + matrix->ln_k_scale;
    out->cutoff = matrix->size;
    out->high_level = high_level(self->phi, matrix->size);
    return pfss_transfer_susceptibility(matrix, &self->effort, self->phi, eigenvalue, self->density,
                                        &out->susceptibility);
}

static pfss_status solve(const pfss_model *model, const settings *limits, pfss_interrupt interrupt,
                         pfss_gas *out) {
    *out = NO_GAS;
    const pfss_family *family = pfss_families[model->family];
    if (family->condensation(model) == PFSS_NEVER_CONDENSES)
        return PFSS_OK;
    if (family->gas && family->condensation(model) == PFSS_CONDENSES) {
        *out = family->gas(model);
        return PFSS_OK;
    }
    solver self = {.model = model, .effort = {limits->tolerance, limits->work, interrupt}};
    pfss_density_state state = PFSS_DENSITY_NONE;
    pfss_status status = grow(&self, limits, &state);
    self.effort.work = limits->work / 4;
    if (status == PFSS_OK && state != PFSS_DENSITY_NONE)
        status = describe(&self, state, out);
    pfss_transfer_free(&self.matrix);
    free(self.phi);
    return status;
}

pfss_status pfss_gas_solve(const pfss_model *model, pfss_interrupt interrupt, pfss_gas *out) {
    return solve(model, &THOROUGH, interrupt, out);
}

pfss_status pfss_gas_sketch(const pfss_model *model, pfss_interrupt interrupt, pfss_gas *out) {
    return solve(model, &QUICK, interrupt, out);
}
