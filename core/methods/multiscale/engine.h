/* Steady-state chains: warm-up, then measurements with one of the three samplers. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_ENGINE_H
#define PFSS_CORE_METHODS_MULTISCALE_ENGINE_H

#include "core/methods/chain.h"

extern const pfss_engine pfss_steady_engine;

/* Makes a steady-state chain use the portable loops. It changes the speed, never the numbers. */
void pfss_steady_use_portable(pfss_chain *chain);
/* "avx2" or "portable": the loops that a new chain gets on this processor. */
const char *pfss_steady_code_path(void);

#endif
