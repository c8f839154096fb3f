#include "core/model/family.h"

#include <math.h>

#include "core/model/weights.h"
#include "core/theory/landscape.h"
#include "tests/support/theory_models.h"

static pfss_prediction predict(pfss_model model) {
    pfss_gas gas = gas_of(model);
    return pfss_predict(&model, &gas);
}

Test(prediction, phases_and_exponents) {
    const struct {
        pfss_model model;
        const char *phase;
        double alpha;
    } cases[] = {{waclaw(1.2, 0.3), "smooth", 3.0 / 7},
                 {waclaw(1, 0.5), "smooth", 1.0 / 3},
                 {waclaw(0.7, 0.4), "rectangular", 3.0 / 13},
                 {waclaw(0.5, 0.5), "peak", 0},
                 {waclaw(0, 0.5), "peak", 0},
                 {waclaw_with(2, 0.5, 0, 1), "peak", 0},
                 {evans(1, 1), "smooth", 0.5},
                 {zrp(2.1), "peak", 0}};
    for (int i = 0; i < COUNT(cases); i++) {
        pfss_prediction prediction = predict(cases[i].model);
        cr_expect_str_eq(pfss_predicted_phase_name(prediction.phase), cases[i].phase);
        cr_expect_float_eq(prediction.alpha, cases[i].alpha, 1e-12);
    }
}

Test(prediction, fluids_and_tables_have_no_exponent) {
    const double ln_k[] = {0, -1};
    const double ln_p[] = {1, 0, 0};
    const pfss_model models[] = {waclaw(1.2, 1), evans(0.4, 1), zrp(2), TABLE(ln_k, ln_p)};
    for (int i = 0; i < COUNT(models); i++) {
        pfss_prediction prediction = predict(models[i]);
        cr_expect_eq(prediction.phase, i < 3 ? PFSS_PREDICTED_FLUID : PFSS_PREDICTED_UNKNOWN);
        cr_expect(isnan(prediction.alpha) && isnan(prediction.r_dev));
        cr_expect_eq(prediction.envelope.id, PFSS_ENVELOPE_NONE);
    }
}

Test(prediction, r_dev_changes_sign_at_beta_one) {
    cr_expect_float_eq(predict(waclaw(1, 0.3)).r_dev, 0, 1e-12);
    cr_expect_float_eq(predict(waclaw(0.7, 0.4)).r_dev, 0.58 * 1.3 / 0.7 - 1, 1e-12);
    cr_expect_float_eq(predict(waclaw(2, 0.5)).r_dev, 2.5 / 3.5 / 0.8 - 1, 1e-12);
    cr_expect(isnan(predict(waclaw(0.5, 0.3)).r_dev));
}

Test(envelope, evans_has_the_published_constants) {
    const pfss_model models[] = {evans(1, 1), waclaw(1, 0)};
    for (int i = 0; i < COUNT(models); i++) {
        pfss_envelope envelope = predict(models[i]).envelope;
        cr_expect_str_eq(pfss_envelope_name(envelope.id), "evans");
        cr_expect_float_eq(envelope.v, 0.5413, 5e-5);
        cr_expect_float_eq(envelope.w, 2.2005, 5e-5);
        cr_expect_float_eq(envelope.width_factor, 0.845343, 1e-6);
    }
}

Test(envelope, has_area_one_and_width_one) {
    enum { CELLS = 40000 };
    const pfss_model models[] = {evans(1, 1), evans(0.5, 1), evans(100, 100), waclaw(0.7, 0.4)};
    for (int i = 0; i < COUNT(models); i++) {
        pfss_envelope envelope = predict(models[i]).envelope;
        double area = 0;
        double width = 0;
        for (int cell = 0; cell < CELLS; cell++) {
            double xi = 4 * (cell + 0.5) / CELLS - 2;
            double mass = pfss_envelope_height(&envelope, xi) * 4 / CELLS;
            area += mass;
            width += 2 * fabs(xi) * mass;
        }
        cr_expect_float_eq(area, 1, 1e-5, "model %d: %.7f", i, area);
        cr_expect_float_eq(width, 1, 1e-5, "model %d: %.7f", i, width);
    }
}

/* Walks the path particle by particle on a real ring. */
Test(landscape, is_the_weight_of_each_state_on_the_path) {
    enum { MASS = 103, COLUMNS = 5, STEPS = 7, SITES = COLUMNS + 2 };
    const pfss_model models[] = {waclaw(0.6, 0.4), evans(1, 1)};
    for (int i = 0; i < COUNT(models); i++) {
        pfss_landscape_point path[(COLUMNS - 1) * STEPS + 1];
        pfss_landscape_trace(&models[i], MASS, COLUMNS, STEPS, path);
        pfss_weights weights;
        cr_assert_eq(pfss_weights_init(&weights, &models[i], MASS), PFSS_OK);
        int32_t ring[SITES] = {0};
        double empty = pfss_weights_ring(&weights, ring, SITES);
        ring[0] = MASS;
        int32_t full = 1;
        int64_t moves = 0;
        for (int k = 0; k < COUNT(path); k++) {
            for (; moves < path[k].moves; moves++) {
                int32_t top = full - 1;
                while (top > 0 && ring[top] < ring[0])
                    top--;
                ring[top]--;
                full += ++ring[full] == MASS / (full + 1);
            }
            cr_expect_float_eq(path[k].ln_weight, pfss_weights_ring(&weights, ring, SITES) - empty,
                               1e-9);
        }
        cr_expect_eq(full, COLUMNS);
        pfss_weights_free(&weights);
    }
}

Test(landscape, rectangles_are_its_peaks) {
    enum { STEPS = 20 };
    pfss_model model = waclaw(0.6, 0.4);
    pfss_landscape_point path[13 * STEPS + 1];
    cr_assert_eq(pfss_landscape_default_columns(&model, 5000), 2 * 8); /* 8 is likeliest */
    cr_expect_eq(pfss_landscape_default_columns(&model, 3), 3);
    pfss_landscape_trace(&model, 5000, 14, STEPS, path);
    for (int k = STEPS; k < 13 * STEPS; k += STEPS)
        cr_expect_gt(path[k].ln_weight, fmax(path[k - 1].ln_weight, path[k + 1].ln_weight));
}
