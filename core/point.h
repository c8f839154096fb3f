/* A point: one model, ring and particle number, and how to simulate it. */
#ifndef PFSS_CORE_POINT_H
#define PFSS_CORE_POINT_H

#include "core/stats/blocks.h"
#include "core/theory/forecast.h"

/* Raised whenever the random stream or the checkpoint format changes. */
enum { PFSS_SAMPLER_VERSION = 2 };

/* For sites, threshold and stop.warmup. */
enum { PFSS_AUTO = -1 };

/* The default of keep_series, which is enough for a plot. */
enum { PFSS_SHORT_SERIES = 128 };

typedef struct pfss_method pfss_method; /* core/methods/method.h */

typedef enum {
    PFSS_START_AUTO,
    PFSS_START_PEAK,
    PFSS_START_FLAT,
    PFSS_START_GIVEN,
    PFSS_START_STEADY_STATE, /* dynamics only */
} pfss_start;

enum { PFSS_MAX_MILESTONES = 16 };

typedef struct {
    double ess;         /* over all chains; with `sweeps` it only judges convergence */
    int64_t sweeps;     /* for each chain; 0 to stop by ess */
    int64_t warmup;     /* sweeps, or PFSS_AUTO */
    double max_seconds; /* for each chain; the core has no clock, so its caller keeps to this */
    /* The targets that the run was extended from, rising: see pfss_target in chain.h. */
    int32_t milestone_count;
    double milestones[PFSS_MAX_MILESTONES];
} pfss_stop;

enum { PFSS_MIN_GRID_POINTS = 2, PFSS_MAX_GRID_POINTS = 2001 };
#define PFSS_MIN_TIME 1e-200
#define PFSS_MAX_TIME 1e18

typedef struct {
    double right;
    double time;        /* simulated after warmup_time */
    double warmup_time; /* left out of the averages, but part of the time series */
    bool log_grid;      /* the spacing of the time series */
    int32_t grid_points;
    double grid_from;         /* a log grid's first time; 0 to choose it */
    int32_t min_cluster_mass; /* 0 to follow the clusters' growth */
} pfss_dynamics_plan;

/* How exact sums are taken. */
typedef struct {
    bool listed;             /* configuration by configuration, and not in tables */
    int32_t highest, levels; /* occupations up to `highest`; a ring's lowest is below `levels` */
    double ln_omitted[2];    /* bounds on what that leaves out of Z(N, M) and of Z(N, M - 1) */
    double work, memory;     /* the work is 0 until they are chosen */
} pfss_cutoffs;

/* Which tables the direct sampler makes. */
typedef struct {
    double most_work; /* 0 until they are planned */
    bool has_plateau, has_dome;
    double dome_work, dome_bytes;
    int32_t highest;     /* column of the dome */
    double headroom;     /* a dome's table reaches this share beyond the ring's mass */
    double census_bytes; /* the most that a census may take; 0 without one */
    bool is_optional;    /* "auto" chose them, and does without them if they are poor */
} pfss_direct_plan;

typedef struct {
    const pfss_method *method;
    pfss_model model;
    int32_t sites, particles, threshold;
    double density, condensate_mass; /* where one was requested in place of particles; else 0 */
    pfss_start start;
    const int32_t *start_occupations; /* borrowed; PFSS_START_GIVEN only */
    int32_t chains;
    uint64_t seed;
    pfss_stop stop;
    int32_t keep_samples; /* over all chains */
    int32_t keep_series;  /* measurements of each chain */
    pfss_dynamics_plan dynamics;
    bool without_sums; /* as if too large to sum or tabulate: where memory is short, and in tests */

    /* Filled in by pfss_point_prepare. */
    bool has_automatic_sites;
    pfss_gas gas;
    pfss_forecast forecast;
    /* And by its method. */
    pfss_cutoffs cutoffs;
    pfss_direct_plan direct;
    const pfss_method *start_method; /* draws PFSS_START_STEADY_STATE */
    void *shared;                    /* see pfss_share; only read by chains */
} pfss_point;

/* Settles what the request left open: sites and threshold where they are PFSS_AUTO, and particles
 * where condensate_mass > 0. It is quick; the slow part is `gas`, from pfss_gas_solve. */
pfss_status pfss_point_prepare(pfss_point *self, const pfss_gas *gas, double condensate_mass);

/* What PFSS_AUTO stands for in a prepared point. */
int32_t pfss_point_automatic_threshold(const pfss_point *self);

#endif
