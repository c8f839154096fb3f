/* The transfer matrix g(m, n) = sqrt(p(m) p(n)) K(|m - n|) for occupations below a cut-off, and
 * its leading eigenvector. It is diagonal x Toeplitz x diagonal, so an FFT applies it. */
#ifndef PFSS_CORE_THEORY_TRANSFER_H
#define PFSS_CORE_THEORY_TRANSFER_H

#include "core/theory/gas.h"

enum { PFSS_FAR_OCCUPATION = 1 << 29 };

typedef struct {
    int32_t size;
    double tilt;                   /* p(m) is multiplied by exp(tilt m) */
    double ln_p_scale, ln_k_scale; /* divided out, so that no entry is above 1 */
    double *root_p, *k;
    double *spectrum, *padded; /* for the FFT, of twice the size */
} pfss_transfer;

/* What an iteration may spend. One product with the matrix costs its size in `work`. */
typedef struct {
    double tolerance; /* of the residual, relative to the eigenvalue */
    int64_t work;     /* negative once an iteration has been cut short */
    pfss_interrupt interrupt;
} pfss_effort;

/* The fugacity that cancels a linear tail of ln p, and ln p with it. */
double pfss_transfer_ln_fugacity(const pfss_model *model);
double pfss_transfer_ln_p(const pfss_model *model, int32_t occupation);

/* `size` is a power of two. */
pfss_status pfss_transfer_init(pfss_transfer *self, const pfss_model *model, int32_t size);
pfss_status pfss_transfer_init_tilted(pfss_transfer *self, const pfss_model *model, int32_t size,
                                      double tilt);
void pfss_transfer_free(pfss_transfer *self);
void pfss_transfer_apply(const pfss_transfer *self, const double *in, double *out);

/* About the largest eigenvalue that a state beyond the cut-off could have: p(m) times the sum of K
 * over steps up to m, at the best m. Until the eigenvalue is above it, nothing has settled. */
double pfss_transfer_outer_eigenvalue(const pfss_transfer *self, const pfss_model *model);

/* Turns the guess in `phi` into the normalised leading eigenvector. The eigenvalue is that of the
 * scaled matrix, and is too low if the work runs out. */
pfss_status pfss_transfer_lead(const pfss_transfer *self, pfss_effort *effort, double *phi,
                               double *eigenvalue);

/* The largest modulus among the other eigenvalues, given the leading eigenvector. */
pfss_status pfss_transfer_second(const pfss_transfer *self, pfss_effort *effort, const double *phi,
                                 double *out);

/* The sum of Cov(m_0, m_r) over all distances r, in the gas that `phi` describes. */
pfss_status pfss_transfer_susceptibility(const pfss_transfer *self, pfss_effort *effort,
                                         const double *phi, double eigenvalue, double density,
                                         double *out);

#endif
