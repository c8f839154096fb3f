/* The result of a point: its estimates, shape, samples, verdict and warnings.
 * Every number that is undefined is NAN, and none is infinite. */
#ifndef PFSS_CORE_METHODS_SUMMARY_H
#define PFSS_CORE_METHODS_SUMMARY_H

#include "core/measure/histogram.h"
#include "core/measure/shape.h"
#include "core/measure/trace.h"

enum { PFSS_MAX_MOVES = 12 };

typedef struct {
    const char *name;
    int64_t tried, accepted; /* since warm-up ended */
} pfss_move_count;

typedef struct {
    bool warmed_up;
    double warmup, length; /* before and during sampling: sweeps, or time for the dynamics */
    double spacing;        /* between measurements, in the same unit */
    bool restarted;        /* warm-up gave up the start for a likelier state */
    bool trapped;          /* the chain is known not to cover the steady state */
    bool independent;      /* its measurements are independent draws */
    bool on_plan;          /* its progress now keeps step with its work */
    int move_count;
    pfss_move_count moves[PFSS_MAX_MOVES];
} pfss_chain_report;

/* Sweeps or time since the start, warm-up included. Measurements are numbered from 1. */
static inline double pfss_measurement_time(const pfss_chain_report *report, int64_t number) {
    return report->warmup + (double)number * report->spacing;
}

/* Rounds are numbered from 0, and the last one is always accepted. */
enum { PFSS_MAX_ROUNDS = 6 };
enum { PFSS_MAX_WARNINGS = 16, PFSS_WARNING_SIZE = 480 };

typedef enum {
    PFSS_STOPPED_BY_ESS,
    PFSS_STOPPED_BY_SWEEPS,
    PFSS_STOPPED_BY_TIME,        /* the dynamics reached its `time` */
    PFSS_STOPPED_BY_MAX_SECONDS, /* in at least one chain */
    PFSS_STOPPED_BY_MAX_ROUNDS,  /* sampling further did not make the chains agree */
    PFSS_STOPPED_BY_CANCEL,      /* or not at all: see pfss_summarise_so_far */
    PFSS_STOPPED_BY_COUNT
} pfss_stopped_by;

extern const char *const pfss_stopped_by_names[PFSS_STOPPED_BY_COUNT];

typedef struct {
    const char *code;             /* a string literal for programs, such as "ring_too_short" */
    char text[PFSS_WARNING_SIZE]; /* what is wrong and what to change, in ASCII */
} pfss_warning;

typedef struct {
    pfss_chain_report report;
    bool cut;
    int64_t measurements;
    pfss_estimate observables[PFSS_OBSERVABLE_COUNT]; /* of this chain alone; no rhat */
    pfss_trace trace;
} pfss_chain_summary;

typedef struct {
    int32_t chain;
    double time;
    const int32_t *occupations; /* point.sites of them, borrowed from the chain */
    pfss_condensate condensate;
} pfss_sample;

typedef struct {
    /* If set, nothing else is: advance every chain to the end of the next round, and ask again. */
    bool wants_another_round;

    bool is_interim;      /* from pfss_summarise_so_far */
    const char *stand_in; /* the sampler that ran in place of the point's, or NULL */
    bool converged;
    pfss_stopped_by stopped_by;
    double rhat_limit;   /* 1.01, or its equivalent for a small target */
    bool ring_too_short; /* for the scaling fits; there is a warning too */
    double
        rounding; /* for the fits: the relative effect of a width frozen at whole columns, or 0 */
    int64_t measurements;
    pfss_estimate observables[PFSS_OBSERVABLE_COUNT];
    pfss_estimate ln_z; /* mean, error and exact only; NAN where it is not known */
    pfss_shape shape;
    pfss_histogram histograms[PFSS_HISTOGRAM_COUNT];
    int32_t warning_count;
    pfss_warning warnings[PFSS_MAX_WARNINGS];
    int32_t chain_count;
    pfss_chain_summary *chains;
    int32_t sample_count; /* point.keep_samples, unless there were fewer measurements */
    pfss_sample *samples; /* by chain, then by time */
    void *details;        /* the method's own part of the result, in one allocation; or NULL */
} pfss_summary;

void pfss_summary_free(pfss_summary *self);

/* Adds a warning. One that is
 * PFSS_NOT_CONVERGED also clears `converged`. */
typedef enum { PFSS_WARNING_ONLY, PFSS_NOT_CONVERGED } pfss_severity;
__attribute__((format(printf, 4, 5))) void pfss_summary_warn(pfss_summary *self,
                                                             pfss_severity severity,
                                                             const char *code, const char *format,
                                                             ...);

#endif
