#include "core/model/prediction.h"

#include <math.h>
#include <stddef.h>

static const pfss_envelope NO_ENVELOPE = {PFSS_ENVELOPE_NONE, NAN, NAN, NAN, NAN, NAN};
static const pfss_envelope RECTANGLE = {PFSS_ENVELOPE_RECTANGLE, 1, NAN, NAN, NAN, NAN};

/* ln[(cosh J - cosh vu) / (cosh J - cosh v)] for u from 0 to 1, as sums that do not cancel. */
static double evans_profile(double coupling, double v, double u) {
    return log(sinh((coupling + v * u) / 2) / sinh((coupling + v) / 2)) +
           log(sinh((coupling - v * u) / 2) / sinh((coupling - v) / 2));
}

static pfss_envelope evans_envelope(double coupling, double pinning) {
    enum { NODES = 256 };
    /* J0 is kept large enough to show in J - J0, or the profile would have no edge. */
    double v = coupling - fmax(-log1p(-exp(-pinning)), 1e-12 * coupling);
    double area = 0;
    double moment = 0;
    /* Simpson's rule in t, with u = 1 - t^2 to follow the steep edge. */
    for (int i = 1; i <= NODES; i++) {
        double t = (double)i / NODES;
        double weight = (i == NODES ? 1 : 2 + 2 * (i % 2)) * 2 * t / (3 * NODES);
        double height = evans_profile(coupling, v, 1 - t * t);
        area += weight * height;
        moment += weight * height * (1 - t * t);
    }
    double w = sqrt(2 * v / area);
    return (pfss_envelope){PFSS_ENVELOPE_EVANS, area / (2 * moment), coupling, v, w,
                           w * moment / area};
}

double pfss_envelope_height(const pfss_envelope *self, double xi) {
    if (self->id == PFSS_ENVELOPE_NONE)
        return NAN;
    if (fabs(xi) > self->reach)
        return 0;
    if (self->id == PFSS_ENVELOPE_RECTANGLE)
        return 0.5;
    return self->width_factor * self->w / (2 * self->v) *
           evans_profile(self->coupling, self->v, fabs(xi) / self->reach);
}

pfss_prediction pfss_prediction_without_exponent(pfss_predicted_phase phase) {
    return (pfss_prediction){phase, NAN, NAN, NO_ENVELOPE};
}

pfss_prediction pfss_prediction_of_peak(void) {
    return (pfss_prediction){PFSS_PREDICTED_PEAK, 0, NAN, RECTANGLE};
}

pfss_prediction pfss_prediction_of_rectangle(double alpha) {
    return (pfss_prediction){PFSS_PREDICTED_RECTANGULAR, alpha, NAN, RECTANGLE};
}

pfss_prediction pfss_prediction_of_evans(double coupling, double pinning) {
    return (pfss_prediction){PFSS_PREDICTED_SMOOTH, 0.5, NAN, evans_envelope(coupling, pinning)};
}

const char *pfss_predicted_phase_name(pfss_predicted_phase phase) {
    static const char *const names[] = {NULL, "fluid", "peak", "rectangular", "smooth"};
    return names[phase];
}

const char *pfss_envelope_name(pfss_envelope_id id) {
    static const char *const names[] = {NULL, "rectangle", "evans"};
    return names[id];
}
