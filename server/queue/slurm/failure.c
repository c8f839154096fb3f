#define _GNU_SOURCE /* strcasestr */
#include "server/queue/slurm/failure.h"

#include <string.h>

/* From Slurm's tables of errors and of reasons, and the C library's. The first match counts. */
static const struct {
    const char *phrase;
    slurm_failure failure;
} phrases[] = {
    {"AssocMaxSubmitJob", FAILURE_OWN_LIMIT},
    {"MaxSubmitJobPerUser", FAILURE_OWN_LIMIT},
    {"MaxSubmit", FAILURE_SHARED_LIMIT},
    {"GrpSubmit", FAILURE_SHARED_LIMIT},
    {"MaxJobCount", FAILURE_SHARED_LIMIT},
    {"job queue full", FAILURE_SHARED_LIMIT},
    {"temporarily", FAILURE_SHARED_LIMIT},

    {"Unable to contact", FAILURE_OUTAGE},
    {"timed out", FAILURE_OUTAGE},
    {"no answer in time", FAILURE_OUTAGE},
    {"Zero Bytes", FAILURE_OUTAGE},
    {"Communication connection failure", FAILURE_OUTAGE},
    {"Connection reset", FAILURE_OUTAGE},
    {"Connection refused", FAILURE_OUTAGE},
    {"missing socket", FAILURE_OUTAGE},
    {"Rate limit exceeded", FAILURE_OUTAGE},
    {"standby mode", FAILURE_OUTAGE},
    {"submissions disabled", FAILURE_OUTAGE},
    {"inactive or drain", FAILURE_OUTAGE},

    {"Invalid account", FAILURE_REFUSAL},
    {"Invalid partition", FAILURE_REFUSAL},
    {"No partition specified", FAILURE_REFUSAL},
    {"not permitted to use this partition", FAILURE_REFUSAL},
    {"Invalid qos", FAILURE_REFUSAL},
    {"Invalid wckey", FAILURE_REFUSAL},
    {"Invalid license", FAILURE_REFUSAL},
    {"Invalid feature", FAILURE_REFUSAL},
    {"Invalid generic resource", FAILURE_REFUSAL},
    {"reservation is invalid", FAILURE_REFUSAL},
    {"time limit is invalid", FAILURE_REFUSAL},
    {"Time limit specification required", FAILURE_REFUSAL},
    {"More processors requested", FAILURE_REFUSAL},
    {"node configuration is not available", FAILURE_REFUSAL},
    {"PerJobLimit", FAILURE_REFUSAL},
    {"Invalid --", FAILURE_REFUSAL},
    {"Invalid numeric value", FAILURE_REFUSAL},
    {"sbatch --help", FAILURE_REFUSAL},
    {"invalid option", FAILURE_REFUSAL},
    {"unrecognized option", FAILURE_REFUSAL},
};

slurm_failure slurm_judge_failure(const char *output) {
    for (size_t i = 0; i < sizeof phrases / sizeof *phrases; i++)
        if (strcasestr(output, phrases[i].phrase))
            return phrases[i].failure;
    return FAILURE_UNKNOWN;
}
