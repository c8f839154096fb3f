/* GSL's error handler aborts the process and is global, so only those of its routines are used
 * that allocate nothing, and only with sizes that they accept. */
#include "core/theory/transfer.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Up to here the plain product is faster, and it keeps tiny entries to full precision. */
enum { LARGEST_PLAIN_SIZE = 64 };

double pfss_transfer_ln_fugacity(const pfss_model *model) {
    if (!pfss_families[model->family]->takes_lists)
        return 0;
    int32_t end = model->ln_p.count;
    return end < 2 ? 0 : model->ln_p.values[end - 2] - model->ln_p.values[end - 1];
}

double pfss_transfer_ln_p(const pfss_model *model, int32_t occupation) {
    if (pfss_families[model->family]->takes_lists && occupation >= model->ln_p.count)
        occupation = model->ln_p.count - 1;
    return pfss_model_ln_p(model, occupation) + pfss_transfer_ln_fugacity(model) * occupation;
}

/* Replaces logarithms by (value / largest)^power, and returns ln of the largest. */
static double exponentiate(double *values, int32_t count, double power) {
    double largest = -INFINITY;
    for (int32_t i = 0; i < count; i++)
        largest = fmax(largest, values[i]);
    for (int32_t i = 0; i < count; i++) {
        double exponent = power * (values[i] - largest);
        values[i] = exponent < -200 ? 0 : exp(exponent); /* subnormal products are slow */
    }
    return largest;
}

/* K as the first row of a circulant of twice the size. It is even, so its spectrum is real. */
static void transform_kernel(pfss_transfer *self) {
    size_t size = (size_t)self->size;
    self->spectrum[0] = self->k[0];
    for (size_t i = 1; i < size; i++)
        self->spectrum[i] = self->spectrum[2 * size - i] = self->k[i];
    gsl_fft_real_radix2_transform(self->spectrum, 1, 2 * size);
    for (size_t i = 1; i < size; i++)
        self->spectrum[2 * size - i] = self->spectrum[i];
}

pfss_status pfss_transfer_init(pfss_transfer *self, const pfss_model *model, int32_t size) {
    return pfss_transfer_init_tilted(self, model, size, 0);
}

pfss_status pfss_transfer_init_tilted(pfss_transfer *self, const pfss_model *model, int32_t size,
                                      double tilt) {
    *self = (pfss_transfer){
        .size = size, .tilt = tilt, .root_p = calloc(6 * (size_t)size, sizeof(double))};
    if (!self->root_p)
        return PFSS_ERR_NO_MEMORY;
    self->k = self->root_p + size;
    self->spectrum = self->k + size;
    self->padded = self->spectrum + 2 * (size_t)size;
    for (int32_t i = 0; i < size; i++) {
        self->root_p[i] = pfss_transfer_ln_p(model, i) + tilt * i;
        self->k[i] = pfss_model_ln_k(model, i);
    }
    self->ln_p_scale = exponentiate(self->root_p, size, 0.5);
    self->ln_k_scale = exponentiate(self->k, size, 1);
    if (size > LARGEST_PLAIN_SIZE)
        transform_kernel(self);
    return PFSS_OK;
}

void pfss_transfer_free(pfss_transfer *self) {
    free(self->root_p);
    *self = (pfss_transfer){0};
}

double pfss_transfer_outer_eigenvalue(const pfss_transfer *self, const pfss_model *model) {
    double sum = -self->k[0];
    for (int32_t step = 0; step < self->size; step++)
        sum += 2 * self->k[step];
    double largest = 0;
    for (int32_t m = self->size; m <= PFSS_FAR_OCCUPATION; m *= 2) {
        double block = 0; /* by Simpson's rule */
        for (int32_t i = 0; i <= 2; i++)
            block +=
                (i == 1 ? 4 : 1) * exp(pfss_model_ln_k(model, m + i * (m / 2)) - self->ln_k_scale);
        sum += 2 * block * m / 6;
        largest = fmax(largest,
                       sum * exp(pfss_transfer_ln_p(model, m) + self->tilt * m - self->ln_p_scale));
        if (block == 0 && self->tilt <= 0)
            break;
    }
    return largest;
}

static void convolve_plainly(const pfss_transfer *self, double *out) {
    memset(out, 0, (size_t)self->size * sizeof *out);
    for (int32_t n = 0; n < self->size; n++)
        for (int32_t m = 0; m < self->size; m++)
            out[m] += self->k[abs(m - n)] * self->padded[n];
}

static void convolve_by_fft(const pfss_transfer *self, double *out) {
    size_t size = (size_t)self->size;
    memset(self->padded + size, 0, size * sizeof *out);
    gsl_fft_real_radix2_transform(self->padded, 1, 2 * size);
    for (size_t i = 0; i < 2 * size; i++)
        self->padded[i] *= self->spectrum[i];
    gsl_fft_halfcomplex_radix2_inverse(self->padded, 1, 2 * size);
    memcpy(out, self->padded, size * sizeof *out);
}

void pfss_transfer_apply(const pfss_transfer *self, const double *in, double *out) {
    for (int32_t m = 0; m < self->size; m++)
        self->padded[m] = self->root_p[m] * in[m];
    if (self->size > LARGEST_PLAIN_SIZE)
        convolve_by_fft(self, out);
    else
        convolve_plainly(self, out);
    for (int32_t m = 0; m < self->size; m++)
        out[m] *= self->root_p[m];
}

static bool interrupted(const pfss_effort *effort) {
    return effort->interrupt.wanted && effort->interrupt.wanted(effort->interrupt.context);
}

static double dot(int32_t size, const double *left, const double *right) {
    return cblas_ddot(size, left, 1, right, 1);
}

static void project_out(int32_t size, const double *unit, double *vector) {
    cblas_daxpy(size, -dot(size, unit, vector), unit, 1, vector, 1);
}

static double normalise(int32_t size, double *vector) {
    double norm = sqrt(dot(size, vector, vector));
    if (norm > 0)
        cblas_dscal(size, 1 / norm, vector, 1);
    return norm;
}

/* The eigenvector comes from locally optimal conjugate gradients (Knyazev's LOBPCG, with one
 * vector): as quick as Lanczos, but it keeps three orthonormal vectors and their images only. */
enum { ESTIMATE, RESIDUAL, LAST_STEP, SPAN };

typedef struct {
    int32_t size;
    double *vector[SPAN], *image[SPAN];
    const double *left_out; /* an eigenvector to look past, or NULL */
} subspace;

/* Past the leading eigenvector the matrix is squared, as the next eigenvalue may be negative. */
static void apply_within(const pfss_transfer *self, subspace *space, int which) {
    double *image = space->image[which];
    pfss_transfer_apply(self, space->vector[which], image);
    if (!space->left_out)
        return;
    project_out(self->size, space->left_out, image);
    pfss_transfer_apply(self, image, image);
    project_out(self->size, space->left_out, image);
}

/* The combination of the vectors with the largest Rayleigh quotient. */
static void best_combination(const subspace *space, double *mix) {
    double matrix[SPAN * SPAN];
    double values[SPAN];
    double vectors[SPAN * SPAN];
    double scratch[4][SPAN];
    for (int i = 0; i < SPAN; i++)
        for (int j = 0; j <= i; j++)
            matrix[i * SPAN + j] = matrix[j * SPAN + i] =
                dot(space->size, space->vector[i], space->image[j]);
    gsl_matrix_view matrix_view = gsl_matrix_view_array(matrix, SPAN, SPAN);
    gsl_vector_view values_view = gsl_vector_view_array(values, SPAN);
    gsl_matrix_view vectors_view = gsl_matrix_view_array(vectors, SPAN, SPAN);
    gsl_eigen_symmv_workspace workspace = {SPAN, scratch[0], scratch[1], scratch[2], scratch[3]};
    gsl_eigen_symmv(&matrix_view.matrix, &values_view.vector, &vectors_view.matrix, &workspace);
    size_t best = gsl_vector_max_index(&values_view.vector);
    for (size_t i = 0; i < SPAN; i++)
        mix[i] = vectors[i * SPAN + best];
}

/* Two plane rotations, which keep the vectors orthonormal however small the step is. */
static void rotate_towards(int32_t size, double *const *vector, const double *mix) {
    double step = hypot(mix[RESIDUAL], mix[LAST_STEP]);
    cblas_drot(size, vector[LAST_STEP], 1, vector[RESIDUAL], 1, mix[LAST_STEP] / step,
               mix[RESIDUAL] / step);
    cblas_drot(size, vector[ESTIMATE], 1, vector[LAST_STEP], 1, mix[ESTIMATE], step);
}

/* False once the estimate is good enough, or cannot be improved. */
static bool improve(const pfss_transfer *self, subspace *space, double tolerance) {
    int32_t size = self->size;
    double *residual = space->vector[RESIDUAL];
    double eigenvalue = dot(size, space->vector[ESTIMATE], space->image[ESTIMATE]);
    memcpy(residual, space->image[ESTIMATE], (size_t)size * sizeof *residual);
    for (int pass = 0; pass < 2; pass++) {
        project_out(size, space->vector[ESTIMATE], residual);
        project_out(size, space->vector[LAST_STEP], residual);
    }
    if (!(normalise(size, residual) > tolerance * fabs(eigenvalue)))
        return false;
    apply_within(self, space, RESIDUAL);
    double mix[SPAN];
    best_combination(space, mix);
    if (mix[RESIDUAL] == 0 && mix[LAST_STEP] == 0)
        return false;
    rotate_towards(size, space->vector, mix);
    rotate_towards(size, space->image, mix);
    return true;
}

static pfss_status lead(const pfss_transfer *self, const double *left_out, pfss_effort *effort,
                        double *phi, double *eigenvalue) {
    size_t size = (size_t)self->size;
    double *memory = calloc(5 * size, sizeof *memory);
    if (!memory)
        return PFSS_ERR_NO_MEMORY;
    subspace space = {self->size,
                      {phi, memory, memory + size},
                      {memory + 2 * size, memory + 3 * size, memory + 4 * size},
                      left_out};
    normalise(self->size, phi);
    apply_within(self, &space, ESTIMATE);
    bool stopped = false;
    while (!stopped && improve(self, &space, effort->tolerance) &&
           (effort->work -= self->size) >= 0)
        stopped = interrupted(effort);
    *eigenvalue = dot(self->size, phi, space.image[ESTIMATE]);
    free(memory);
    return stopped ? PFSS_ERR_INTERRUPTED : PFSS_OK;
}

pfss_status pfss_transfer_lead(const pfss_transfer *self, pfss_effort *effort, double *phi,
                               double *eigenvalue) {
    return lead(self, NULL, effort, phi, eigenvalue);
}

pfss_status pfss_transfer_second(const pfss_transfer *self, pfss_effort *effort, const double *phi,
                                 double *out) {
    double *guess = calloc((size_t)self->size, sizeof *guess);
    if (!guess)
        return PFSS_ERR_NO_MEMORY;
    /* Uneven, so that it overlaps with a state of alternating signs too. */
    for (int32_t m = 0; m < self->size; m++)
        guess[m] = self->root_p[m] * (m + 1) * (m % 2 ? 1 : 0.75);
    for (int pass = 0; pass < 2; pass++)
        project_out(self->size, phi, guess);
    pfss_effort rough = {1e-6, effort->work / 2, effort->interrupt};
    double square = 0;
    pfss_status status = lead(self, phi, &rough, guess, &square);
    effort->work = 2 * rough.work;
    *out = sqrt(fmax(square, 0));
    free(guess);
    return status;
}

/* With G = g / eigenvalue and v = (m - density) phi, the sum is 2 v (1 - G)^-1 v - v v. Conjugate
 * gradients give that form as a sum of positive terms, with no need to keep the solution. */
pfss_status pfss_transfer_susceptibility(const pfss_transfer *self, pfss_effort *effort,
                                         const double *phi, double eigenvalue, double density,
                                         double *out) {
    int32_t size = self->size;
    double *residual = malloc(3 * (size_t)size * sizeof *residual);
    if (!residual)
        return PFSS_ERR_NO_MEMORY;
    double *direction = residual + size;
    double *image = direction + size;
    for (int32_t m = 0; m < size; m++)
        direction[m] = residual[m] = (m - density) * phi[m];
    double variance = dot(size, residual, residual);
    double left = variance;
    double form = 0;
    bool stopped = false;
    while (!stopped && left > 1e3 * effort->tolerance * variance && (effort->work -= size) >= 0) {
        pfss_transfer_apply(self, direction, image);
        for (int32_t m = 0; m < size; m++)
            image[m] = direction[m] - image[m] / eigenvalue;
        project_out(size, phi, image);
        double curvature = dot(size, direction, image);
        if (!(curvature > 0))
            break;
        form += left * left / curvature;
        cblas_daxpy(size, -left / curvature, image, 1, residual, 1);
        double before = left;
        left = dot(size, residual, residual);
        for (int32_t m = 0; m < size; m++)
            direction[m] = residual[m] + left / before * direction[m];
        stopped = interrupted(effort);
    }
    *out = form > 0 ? fmax(2 * form - variance, 0) : variance;
    free(residual);
    return stopped ? PFSS_ERR_INTERRUPTED : PFSS_OK;
}
