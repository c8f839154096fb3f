/* What a move of the multiscale sampler provides. To add one, write its file, declare it here, and
 * give it a row in the table in multiscale.c; the exactness tests go through that table. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_MOVES_MOVE_H
#define PFSS_CORE_METHODS_MULTISCALE_MOVES_MOVE_H

#include "core/methods/multiscale/gas_table.h"
#include "core/methods/multiscale/ring.h"
#include "core/methods/multiscale/step_table.h"

typedef struct {
    pfss_ring *ring;
    pfss_run run; /* the mark, for moves that ask for one */
    pfss_step_table column_steps, gas_steps;
    pfss_gas_table gas;
} pfss_workspace;

/* A choice has a fixed number of settings, or one for each octave up to the ring's size or mass. */
enum { PFSS_MAX_CHOICES = 4, PFSS_OCTAVES_OF_SITES = -1, PFSS_OCTAVES_OF_PARTICLES = -2 };

/* Moves at an end of the run reach this many octaves into it. */
enum { PFSS_EDGE_OCTAVES = 7 };

typedef struct {
    const char *name;
    bool marked;
    int32_t choices[PFSS_MAX_CHOICES]; /* 0 ends the list */
    /* One attempt, with a setting for each choice. Returns 0 if it was rejected, and else a
     * positive measure of what it achieved, which guides the tuning and nothing else. */
    double (*attempt)(pfss_workspace *space, const uint8_t *settings);
} pfss_move;

extern const pfss_move pfss_lump_move, pfss_slab_move, pfss_layer_move, pfss_column_move,
    pfss_gas_move, pfss_foot_move, pfss_edge_move, pfss_flank_move;

/* Uniform on 2^octave .. 2^(octave + 1) - 1. */
static inline int32_t pfss_draw_in_octave(pfss_rng *rng, int octave) {
    return (1 << octave) + pfss_rng_below(rng, 1 << octave);
}

#endif
