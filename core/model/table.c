/* The user's own weights, as two lists. Theory predicts no shape for them. */
#include "core/model/family.h"

static double list_at(pfss_list list, int32_t index) {
    int32_t last = list.count - 1;
    if (index <= last)
        return list.values[index];
    double step = last > 0 ? list.values[last] - list.values[last - 1] : 0;
    return list.values[last] + step * (index - last);
}

static double ln_k(const pfss_model *model, int32_t step) {
    return list_at(model->ln_k, step);
}

static double ln_p(const pfss_model *model, int32_t occupation) {
    return list_at(model->ln_p, occupation);
}

/* The tail of ln p is straight, so only a K that falls can hold the gas together. */
static pfss_condensation condensation(const pfss_model *model) {
    bool falls = ln_k(model, model->ln_k.count) < ln_k(model, model->ln_k.count - 1);
    return falls ? PFSS_MAY_CONDENSE : PFSS_NEVER_CONDENSES;
}

const pfss_family pfss_table_family = {
    .name = "table",
    .help = "Your own weights.",
    .takes_lists = true,
    .ln_k = ln_k,
    .ln_p = ln_p,
    .condensation = condensation,
};
