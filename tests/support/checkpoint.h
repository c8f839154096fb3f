#ifndef PFSS_TESTS_SUPPORT_CHECKPOINT_H
#define PFSS_TESTS_SUPPORT_CHECKPOINT_H

#include <criterion/criterion.h>

#include "core/methods/chain.h"

typedef struct {
    uint8_t *bytes;
    size_t size;
} checkpoint;

static inline checkpoint save_and_free(pfss_chain *chain) {
    checkpoint saved;
    cr_assert_eq(pfss_chain_save(chain, &saved.bytes, &saved.size), PFSS_OK);
    pfss_chain_free(chain);
    return saved;
}

#endif
