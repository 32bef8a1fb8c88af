#include "linalg/ordering.h"

#include "support/error.h"

#define UNPLACED UINT32_MAX

typedef struct network {
    size_t *first; /* the neighbours of a are neighbours[first[a]] up to neighbours[first[a + 1]] */
    uint32_t *neighbours;
    uint32_t *order;
    uint32_t *row_of;
} network;

static void link_neighbours(network *net, size_t dim, const coupling *couplings, size_t count) {
    for (size_t c = 0; c < count; c++) {
        net->first[couplings[c].a]++;
        net->first[couplings[c].b]++;
    }
    for (size_t a = 0; a < dim; a++)
        net->first[a + 1] += net->first[a];
    for (size_t c = count; c-- > 0;) {
        net->neighbours[--net->first[couplings[c].a]] = couplings[c].b;
        net->neighbours[--net->first[couplings[c].b]] = couplings[c].a;
    }
}

/* Numbers the root's component breadth first from row `placed` on, and returns the next free row.
 */
static uint32_t place_component(network *net, uint32_t root, uint32_t placed) {
    uint32_t next = placed;
    net->order[next] = root;
    net->row_of[root] = next++;
    for (; placed < next; placed++) {
        const uint32_t a = net->order[placed];
        for (size_t at = net->first[a]; at < net->first[a + 1]; at++) {
            const uint32_t b = net->neighbours[at];
            if (net->row_of[b] == UNPLACED) {
                net->order[next] = b;
                net->row_of[b] = next++;
            }
        }
    }
    return next;
}

static void place_all(network *net, size_t dim) {
    memset(net->row_of, 0xFF, dim * sizeof *net->row_of);
    uint32_t placed = 0;
    for (uint32_t a = 0; a < dim; a++) {
        if (net->row_of[a] != UNPLACED)
            continue;
        /* A first search finds a far end, from which the levels are many and so thin. */
        const uint32_t end = place_component(net, a, placed);
        for (uint32_t row = placed; row < end; row++)
            net->row_of[net->order[row]] = UNPLACED;
        placed = place_component(net, net->order[end - 1], placed);
    }
}

static hbvm_status reorder(matrix_shape *shape, const coupling *couplings, size_t count,
                           pool *scratch, pool *memory, hbvm_error *error) {
    const size_t dim = shape->dim;
    network net = {POOL_NEW(scratch, size_t, dim + 1), POOL_NEW(scratch, uint32_t, 2 * count),
                   POOL_NEW(scratch, uint32_t, dim), POOL_NEW(scratch, uint32_t, dim)};
    REQUIRE_MEMORY(!scratch->failed, error);
    link_neighbours(&net, dim, couplings, count);
    place_all(&net, dim);
    size_t bandwidth = 0;
    for (size_t c = 0; c < count; c++) {
        const size_t i = net.row_of[couplings[c].a], j = net.row_of[couplings[c].b];
        bandwidth = max_size(bandwidth, max_size(i, j) - min_size(i, j));
    }
    if (4 * bandwidth > 3 * shape->bandwidth)
        return HBVM_OK;
    uint32_t *row_of = POOL_NEW(memory, uint32_t, dim);
    REQUIRE_MEMORY(row_of, error);
    memcpy(row_of, net.row_of, dim * sizeof *row_of);
    *shape = shape_with_band(dim, bandwidth);
    shape->row_of = row_of;
    return HBVM_OK;
}

hbvm_status narrow_band(matrix_shape *shape, const coupling *couplings, size_t count, pool *memory,
                        hbvm_error *error) {
    pool scratch = {0};
    const hbvm_status status = reorder(shape, couplings, count, &scratch, memory, error);
    pool_free(&scratch);
    return status;
}
