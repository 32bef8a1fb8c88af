#include "linalg/ordering.h"

#include "support/error.h"

#define UNPLACED UINT32_MAX

typedef struct numbering {
    const adjacency *net;
    uint32_t *order;
    uint32_t *row_of;
} numbering;

/* Numbers the root's component breadth first from row `placed` on, and returns the next free row.
 */
static uint32_t place_component(numbering *self, uint32_t root, uint32_t placed) {
    uint32_t next = placed;
    self->order[next] = root;
    self->row_of[root] = next++;
    for (; placed < next; placed++) {
        const uint32_t a = self->order[placed];
        for (size_t at = self->net->first[a]; at < self->net->first[a + 1]; at++) {
            const uint32_t b = self->net->neighbours[at];
            if (self->row_of[b] == UNPLACED) {
                self->order[next] = b;
                self->row_of[b] = next++;
            }
        }
    }
    return next;
}

static void place_all(numbering *self, size_t dim) {
    memset(self->row_of, 0xFF, dim * sizeof *self->row_of);
    uint32_t placed = 0;
    for (uint32_t a = 0; a < dim; a++) {
        if (self->row_of[a] != UNPLACED)
            continue;
        /* A first search finds a far end, from which the levels are many and so thin. */
        const uint32_t end = place_component(self, a, placed);
        for (uint32_t row = placed; row < end; row++)
            self->row_of[self->order[row]] = UNPLACED;
        placed = place_component(self, self->order[end - 1], placed);
    }
}

hbvm_status narrow_band(matrix_shape *shape, const adjacency *net, pool *memory, pool *scratch,
                        hbvm_error *error) {
    const size_t dim = shape->dim;
    numbering found = {net, POOL_NEW(scratch, uint32_t, dim), POOL_NEW(scratch, uint32_t, dim)};
    REQUIRE_MEMORY(found.order && found.row_of, error);
    place_all(&found, dim);
    size_t bandwidth = 0;
    for (size_t a = 0; a < dim; a++)
        for (size_t at = net->first[a]; at < net->first[a + 1]; at++)
            bandwidth =
                max_size(bandwidth, excess(found.row_of[a], found.row_of[net->neighbours[at]]));
    if (4 * bandwidth > 3 * shape->bandwidth) /* a permutation costs time in every solve */
        return HBVM_OK;
    uint32_t *row_of = POOL_NEW(memory, uint32_t, dim);
    REQUIRE_MEMORY(row_of, error);
    memcpy(row_of, found.row_of, dim * sizeof *row_of);
    *shape = shape_with_band(dim, bandwidth);
    shape->row_of = row_of;
    return HBVM_OK;
}

hbvm_status order_by_band(const adjacency *net, uint32_t *order, pool *scratch, hbvm_error *error) {
    const size_t dim = net->dim;
    numbering found = {net, POOL_NEW(scratch, uint32_t, dim), POOL_NEW(scratch, uint32_t, dim)};
    REQUIRE_MEMORY(found.order && found.row_of, error);
    place_all(&found, dim);
    size_t others = place_hubs_last(net, order);
    for (size_t row = 0; row < dim; row++)
        if (!is_hub(net, found.order[row]))
            order[--others] = found.order[row];
    return HBVM_OK;
}
