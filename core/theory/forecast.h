/* A variational estimate of the steady state at finite size. It sizes the ring and places the
 * chains' starts; no reported mean is taken from it. */
#ifndef PFSS_CORE_THEORY_FORECAST_H
#define PFSS_CORE_THEORY_FORECAST_H

#include "core/theory/gas.h"

/* Which of the two basins, one condensate in gas or a uniform ring, carries the weight. */
typedef enum { PFSS_BASIN_UNIFORM, PFSS_BASIN_CONDENSED, PFSS_BASIN_TOO_CLOSE } pfss_basin;

typedef struct {
    pfss_basin basin;
    /* The best condensate, whether or not it wins; mass is 0 where there can be none. */
    int32_t mass;
    int32_t extension;
    int32_t height;     /* its mean */
    double roundness;   /* its profile mixes a rectangle (0) and a parabola (1) */
    double ln_fugacity; /* -d ln Z / d mass of that condensate, or of the uniform ring */
    double ln_z;        /* a low estimate; infinite for a ring that is plainly fluid */
} pfss_forecast;

pfss_status pfss_forecast_make(const pfss_model *model, const pfss_gas *gas, int32_t sites,
                               int32_t particles, pfss_forecast *out);

/* The extension of a condensate that has all the room it wants, and `mass` above the critical
 * density. 0 where the model never condenses. */
int32_t pfss_forecast_extension(const pfss_model *model, const pfss_gas *gas, double mass);

#endif
