#include "core/methods/summary.h"

#include <stdarg.h>
#include <stdio.h>

const char *const pfss_stopped_by_names[PFSS_STOPPED_BY_COUNT] = {
    [PFSS_STOPPED_BY_ESS] = "ess",
    [PFSS_STOPPED_BY_SWEEPS] = "sweeps",
    [PFSS_STOPPED_BY_TIME] = "time",
    [PFSS_STOPPED_BY_MAX_SECONDS] = "max_seconds",
    [PFSS_STOPPED_BY_MAX_ROUNDS] = "max_rounds",
    [PFSS_STOPPED_BY_CANCEL] = "cancelled",
};

void pfss_summary_warn(pfss_summary *self, pfss_severity severity, const char *code,
                       const char *format, ...) {
    if (severity == PFSS_NOT_CONVERGED)
        self->converged = false;
    if (self->warning_count == PFSS_MAX_WARNINGS)
        return;
    pfss_warning *warning = &self->warnings[self->warning_count++];
    warning->code = code;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning->text, sizeof warning->text, format, arguments);
    va_end(arguments);
}

void pfss_summary_free(pfss_summary *self) {
    if (!self)
        return;
    for (int i = 0; i < PFSS_HISTOGRAM_COUNT; i++)
        free(self->histograms[i].bins);
    free(self->chains);
    free(self->samples);
    free(self->details);
    free(self);
}
