/* How a point is summed: by a listing or by tables, and how high and from how many levels.
 *
 * What the tables leave out has a rigorous bound. For any fugacity z, let w(h) = p(h) z^h, and take
 * any v > 0 and lambda with sum_g K(h - g) w(g) v(g) <= lambda v(h) at every height up to M. Then
 * the paths of n steps from h to g weigh at most lambda^n v(h) / v(g), of whatever mass, and those
 * of mass M at most z^-M times that. Hence:
 *
 * - Rings with no site below a level weigh at most z^-M (M + 1) lambda^N, where lambda and v need
 *   hold only from that level up.
 * - Every ring has a site g <= M / N. One that also has a site h above the cut-off is two paths
 *   between them, so all such rings weigh at most z^-M lambda^N N^2 times the sum over h and g of
 *   w(h) v(h)^2 / (w(g) v(g)^2).
 *
 * A poor z or v loosens the bound, and never breaks it. */
#ifndef PFSS_CORE_METHODS_EXACT_CUTOFFS_H
#define PFSS_CORE_METHODS_EXACT_CUTOFFS_H

#include "core/point.h"

/* The cut-offs aim to leave out less than this share of Z. */
#define PFSS_OMITTED_SHARE 1e-14

/* The cheapest way that needs no more than these; its `work` is infinite if there is none. The
 * cut-offs go by `ln_z`, a lower bound, or by an estimate if that is NAN. */
pfss_cutoffs pfss_cutoffs_choose(const pfss_point *point, double most_work, double most_memory,
                                 double ln_z);

/* No dearer than any choice. It is quick, and takes a point that has not been prepared. */
pfss_cutoffs pfss_cutoffs_least(const pfss_point *point);

#endif
