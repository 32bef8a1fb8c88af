#include "linalg/adjacency.h"

#include "support/error.h"

static void drop_repeats(adjacency *net, uint32_t *last_seen_by) {
    size_t kept = 0;
    for (uint32_t a = 0; a < net->dim; a++) {
        const size_t begin = net->first[a];
        net->first[a] = kept;
        last_seen_by[a] = a + 1;
        for (size_t at = begin; at < net->first[a + 1]; at++) {
            const uint32_t b = net->neighbours[at];
            if (last_seen_by[b] != a + 1)
                net->neighbours[kept++] = b;
            last_seen_by[b] = a + 1;
        }
    }
    net->first[net->dim] = kept;
}

hbvm_status adjacency_create(adjacency *net, size_t dim, const coupling *couplings, size_t count,
                             pool *memory, hbvm_error *error) {
    *net =
        (adjacency){dim, POOL_NEW(memory, size_t, dim + 1), POOL_NEW(memory, uint32_t, 2 * count)};
    uint32_t *marks = POOL_NEW(memory, uint32_t, dim);
    REQUIRE_MEMORY(net->first && net->neighbours && marks, error);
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
    drop_repeats(net, marks);
    return HBVM_OK;
}

hbvm_status adjacency_of_pattern(adjacency *net, const matrix_shape *shape, pool *memory,
                                 hbvm_error *error) {
    const sparse_pattern *pattern = shape->pattern;
    coupling *couplings = POOL_NEW(memory, coupling, shape_entries(shape));
    REQUIRE_MEMORY(couplings, error);
    size_t count = 0;
    for (uint32_t j = 0; j < shape->dim; j++)
        for (size_t at = pattern->first[j] + 1; at < pattern->first[j + 1]; at++)
            couplings[count++] = (coupling){pattern->rows[at], j};
    return adjacency_create(net, shape->dim, couplings, count, memory, error);
}

size_t place_hubs_last(const adjacency *net, uint32_t *order) {
    size_t others = net->dim;
    for (uint32_t a = 0; a < net->dim; a++)
        if (is_hub(net, a))
            order[--others] = a;
    return others;
}
