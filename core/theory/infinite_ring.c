#include "core/theory/infinite_ring.h"

#include <math.h>
#include <stdlib.h>

#include "core/theory/transfer.h"

enum { FIRST_CUTOFF = 16, LARGEST_CUTOFF = 1 << 17, MOST_NEWTON_STEPS = 100 };
enum { BRIEF_WORK = 1000000, FULL_WORK = 16000000 };

/* How well the density is met, and how little a doubled cut-off may change the values. */
static const double DENSITY_PRECISION = 1e-8, PRECISION = 1e-7, LENGTH_PRECISION = 1e-3;
/* An eigenvector's entries are good to TOLERANCE, so smaller probabilities have few digits. */
static const double TOLERANCE = 1e-12, LEAST_PROBABILITY = 1e-12;
/* Below this the scaled eigenvalue has lost digits to the FFT's rounding. */
static const double SMALLEST_EIGENVALUE = 1e-6;

typedef struct {
    const pfss_model *model;
    pfss_effort effort;
    pfss_transfer matrix;
    double *phi;
    double tilt; /* ln z, counted from pfss_transfer_ln_fugacity */
    double eigenvalue, density;
} solver;

static bool has_failed(const solver *self) {
    return self->effort.work < 0 || !(self->eigenvalue > SMALLEST_EIGENVALUE);
}

/* It starts afresh each time: the last eigenvector may have no overlap with a far state that has
 * since become the likelier one. */
static pfss_status solve_at(solver *self, int32_t cutoff) {
    pfss_interrupt interrupt = self->effort.interrupt;
    if (interrupt.wanted && interrupt.wanted(interrupt.context))
        return PFSS_ERR_INTERRUPTED;
    pfss_transfer_free(&self->matrix);
    pfss_status status = pfss_transfer_init_tilted(&self->matrix, self->model, cutoff, self->tilt);
    if (status != PFSS_OK)
        return status;
    self->effort.work -= 4 * (int64_t)cutoff;
    for (int32_t m = 0; m < cutoff; m++)
        self->phi[m] = self->matrix.root_p[m];
    status = pfss_transfer_lead(&self->matrix, &self->effort, self->phi, &self->eigenvalue);
    self->density = 0;
    for (int32_t m = 1; m < cutoff; m++)
        self->density += m * self->phi[m] * self->phi[m];
    return status;
}

/* Newton's method on ln density, within a bracket. The slope is the susceptibility. */
static pfss_status meet_density(solver *self, int32_t cutoff, double density, double largest_tilt,
                                bool *met) {
    double low = -INFINITY;
    double high = INFINITY;
    for (int i = 0; i < MOST_NEWTON_STEPS; i++) {
        pfss_status status = solve_at(self, cutoff);
        double miss = log(density / self->density);
        *met = fabs(miss) < DENSITY_PRECISION;
        if (status != PFSS_OK || has_failed(self) || *met ||
            (miss > 0 && self->tilt >= largest_tilt))
            return status;
        *(miss > 0 ? &low : &high) = self->tilt;
        double susceptibility = 0;
        pfss_effort rough = {1e-8, self->effort.work, self->effort.interrupt};
        status = pfss_transfer_susceptibility(&self->matrix, &rough, self->phi, self->eigenvalue,
                                              self->density, &susceptibility);
        self->effort.work = rough.work;
        if (status != PFSS_OK)
            return status;
        double step = fmin(fabs(miss) * self->density / susceptibility, 1 + fabs(self->tilt));
        double next = fmin(self->tilt + copysign(step, miss), largest_tilt);
        self->tilt = next > low && next < high ? next : (low + high) / 2;
        if (!isfinite(self->tilt))
            break;
    }
    self->effort.work = -1; /* the density jumps by more than a double's fugacity resolves */
    return PFSS_OK;
}

/* A list can hold anything, so what the cut-off leaves of it must be too light to matter. */
static bool covers_lists(const solver *self) {
    const pfss_model *model = self->model;
    double mass = 0;
    for (int32_t m = self->matrix.size; m < model->ln_p.count; m++)
        mass += m * exp(pfss_transfer_ln_p(model, m) + self->tilt * m - self->matrix.ln_p_scale);
    return model->ln_k.count <= self->matrix.size &&
           mass <= DENSITY_PRECISION * self->density * self->eigenvalue * self->eigenvalue;
}

static pfss_status reserve(solver *self, int32_t cutoff) {
    free(self->phi);
    self->phi = calloc((size_t)cutoff, sizeof *self->phi);
    return self->phi ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

/* Doubles the cut-off until the fugacity and the empty share stay as they are. */
static pfss_status find_fluid(solver *self, const pfss_gas *critical, double density, bool *found) {
    double largest_tilt = critical->state == PFSS_DENSITY_NONE ? HUGE_VAL : 0;
    double last_tilt = NAN;
    double last_empty = NAN;
    self->tilt = -log1p(1 / density);
    pfss_status status = PFSS_OK;
    for (int32_t cutoff = FIRST_CUTOFF; cutoff <= LARGEST_CUTOFF && !*found; cutoff *= 2) {
        if (cutoff < 2 * density)
            continue;
        bool met = false;
        status = reserve(self, cutoff);
        if (status == PFSS_OK)
            status = meet_density(self, cutoff, density, largest_tilt, &met);
        if (status != PFSS_OK || has_failed(self))
            break;
        double empty = self->phi[0] * self->phi[0];
        *found = met && fabs(self->tilt - last_tilt) < PRECISION &&
                 fabs(empty - last_empty) < PRECISION && covers_lists(self) &&
                 self->eigenvalue >= pfss_transfer_outer_eigenvalue(&self->matrix, self->model);
        last_tilt = met ? self->tilt : (double)NAN;
        last_empty = empty;
    }
    return status;
}

/* The second eigenvector reaches further than the first, so it has its own cut-off. */
static pfss_status find_correlation_length(solver *self, double *out) {
    double last = NAN;
    for (int32_t cutoff = self->matrix.size;; cutoff *= 2) {
        double second = 0;
        pfss_status status = pfss_transfer_second(&self->matrix, &self->effort, self->phi, &second);
        if (status != PFSS_OK || has_failed(self))
            return status;
        double length = 1 / log(self->eigenvalue / second);
        if (fabs(length - last) < LENGTH_PRECISION * length &&
            1.01 * second >= pfss_transfer_outer_eigenvalue(&self->matrix, self->model)) {
            *out = length;
            return PFSS_OK;
        }
        last = length;
        if (cutoff >= LARGEST_CUTOFF)
            return PFSS_OK;
        status = reserve(self, 2 * cutoff);
        if (status == PFSS_OK)
            status = solve_at(self, 2 * cutoff);
        if (status != PFSS_OK)
            return status;
    }
}

static void set_occupation(pfss_ring_gas *gas, int32_t m, double probability) {
    gas->occupation[m] = probability > LEAST_PROBABILITY ? probability : 0;
    if (gas->occupation[m] > 0 || m == 0)
        gas->count = m + 1;
}

static pfss_status describe_gas(solver *self, pfss_ring_gas *out) {
    for (int32_t m = 0; m < self->matrix.size && m < PFSS_RING_OCCUPATIONS; m++)
        set_occupation(out, m, self->phi[m] * self->phi[m]);
    if (!pfss_model_is_zero_range(self->model))
        return find_correlation_length(self, &out->correlation_length);
    out->correlation_length = 0;
    return PFSS_OK;
}

static pfss_status describe_critical_gas(solver *self, const pfss_gas *critical,
                                         pfss_ring_gas *out) {
    const pfss_model *model = self->model;
    if (pfss_model_is_zero_range(model)) {
        int32_t end = model->ln_p.count > 0 ? model->ln_p.count : PFSS_RING_OCCUPATIONS;
        double ln_norm = critical->ln_eigenvalue - pfss_model_ln_k(model, 0);
        for (int32_t m = 0; m < end && m < PFSS_RING_OCCUPATIONS; m++)
            set_occupation(out, m, exp(pfss_transfer_ln_p(model, m) - ln_norm));
        out->correlation_length = 0;
        return PFSS_OK;
    }
    if (critical->cutoff == 0)
        return PFSS_OK;
    pfss_status status = reserve(self, critical->cutoff);
    if (status == PFSS_OK)
        status = solve_at(self, critical->cutoff);
    return status != PFSS_OK || has_failed(self) ? status : describe_gas(self, out);
}

/* `gas` may be NULL. */
static pfss_status solve(solver *self, const pfss_gas *critical, double density,
                         pfss_ring_state *state, pfss_ring_gas *gas) {
    const pfss_model *model = self->model;
    double ln_fugacity = pfss_transfer_ln_fugacity(model);
    if (critical->state == PFSS_DENSITY_SETTLED && density >= critical->critical_density) {
        *state = (pfss_ring_state){exp(ln_fugacity), 1 - critical->critical_density / density};
        return gas ? describe_critical_gas(self, critical, gas) : PFSS_OK;
    }
    bool is_fluid = density < critical->critical_density || pfss_model_is_always_fluid(model);
    *state = (pfss_ring_state){NAN, is_fluid ? 0 : NAN};
    /* Under a K that rises for ever, no cut-off bounds what it leaves out. */
    int32_t end = model->ln_k.count;
    if (end > 1 && model->ln_k.values[end - 1] > model->ln_k.values[end - 2])
        return PFSS_OK;
    bool found = false;
    pfss_status status = find_fluid(self, critical, density, &found);
    if (found)
        *state = (pfss_ring_state){exp(ln_fugacity + self->tilt), 0};
    if (found && gas)
        status = describe_gas(self, gas);
    return status;
}

static pfss_status solve_with(const pfss_model *model, const pfss_gas *critical, double density,
                              pfss_effort effort, pfss_ring_state *state, pfss_ring_gas *gas) {
    solver self = {.model = model, .effort = effort};
    pfss_status status = solve(&self, critical, density, state, gas);
    pfss_transfer_free(&self.matrix);
    free(self.phi);
    return status;
}

pfss_status pfss_infinite_ring_state(const pfss_model *model, const pfss_gas *critical,
                                     double density, pfss_ring_state *out) {
    return solve_with(model, critical, density, (pfss_effort){TOLERANCE, BRIEF_WORK, {0}}, out,
                      NULL);
}

pfss_status pfss_infinite_ring_solve(const pfss_model *model, const pfss_gas *critical,
                                     double density, pfss_interrupt interrupt,
                                     pfss_ring_state *state, pfss_ring_gas *gas) {
    *gas = (pfss_ring_gas){.correlation_length = NAN};
    return solve_with(model, critical, density, (pfss_effort){TOLERANCE, FULL_WORK, interrupt},
                      state, gas);
}
