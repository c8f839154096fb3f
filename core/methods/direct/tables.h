/* Makes a point's proposal (proposal.h), and judges it by trial draws. No seed has a part in it. */
#ifndef PFSS_CORE_METHODS_DIRECT_TABLES_H
#define PFSS_CORE_METHODS_DIRECT_TABLES_H

#include "core/methods/direct/proposal.h"
#include "core/point.h"

typedef struct {
    pfss_proposal proposal;
    pfss_band band;   /* of a dome */
    int32_t mass;     /* the condensate's, as expected */
    double extension; /* the same */
    double headroom;  /* the plan's */
    bool is_complete; /* as far as can be told, they can draw every condensate that matters */
    /* From the trial. Without an acceptance there are no tables to draw from. */
    double acceptance, ln_z;
} pfss_direct_tables;

/* Which kinds of table suit a prepared point. It takes about a millisecond. */
pfss_direct_plan pfss_direct_tables_plan(const pfss_point *point, double most_work);

/* Follows point->direct. *out is NULL after an error. */
pfss_status pfss_direct_tables_make(const pfss_point *point, const pfss_loops *loops,
                                    pfss_interrupt interrupt, pfss_direct_tables **out);
void pfss_direct_tables_free(pfss_direct_tables *self);

/* Whether draws alone can stand for the steady state. */
bool pfss_direct_tables_are_good(const pfss_direct_tables *self);

/* Upper bounds on the bytes of the tables while they are made, and of one chain's pfss_draw. */
size_t pfss_direct_tables_memory(const pfss_point *point);
size_t pfss_direct_draw_memory(const pfss_point *point);

#endif
