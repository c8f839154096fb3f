#include "core/methods/dynamics/rate_tree.h"

#include <stdlib.h>
#include <string.h>

enum { NODE_BYTES = PFSS_TREE_FANOUT * sizeof(double) };

static size_t nodes_for(size_t count) {
    return (count + PFSS_TREE_FANOUT - 1) / PFSS_TREE_FANOUT;
}

size_t pfss_rate_tree_memory(int32_t sites) {
    size_t nodes = 1;
    for (size_t count = (size_t)sites; count > PFSS_TREE_FANOUT; count = nodes_for(count))
        nodes += nodes_for(count);
    return nodes * NODE_BYTES;
}

pfss_status pfss_rate_tree_init(pfss_rate_tree *self, int32_t sites) {
    *self = (pfss_rate_tree){0};
    size_t bytes = pfss_rate_tree_memory(sites);
    double *room = aligned_alloc(NODE_BYTES, bytes);
    if (!room)
        return PFSS_ERR_NO_MEMORY;
    memset(room, 0, bytes);
    size_t count = (size_t)sites;
    do {
        size_t padded = nodes_for(count) * PFSS_TREE_FANOUT;
        self->levels[self->depth++] = (pfss_tree_level){room, count};
        room += padded;
        count = nodes_for(count);
    } while (count > 1);
    return PFSS_OK;
}

void pfss_rate_tree_free(pfss_rate_tree *self) {
    free(self->levels[0].values);
    *self = (pfss_rate_tree){0};
}

void pfss_rate_tree_renew_all(pfss_rate_tree *self) {
    for (int k = 1; k < self->depth; k++)
        for (size_t node = 0; node < self->levels[k].count; node++)
            self->levels[k].values[node] = pfss_tree_node_total(&self->levels[k - 1], node);
    self->total = pfss_tree_node_total(&self->levels[self->depth - 1], 0);
}
