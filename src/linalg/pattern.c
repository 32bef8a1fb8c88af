#include "linalg/pattern.h"

#include "linalg/ordering.h"
#include "support/error.h"
#include "support/rough.h"

/* Below these sizes the band's plain loops cost less than the indices of sparse factors. */
enum { FEWEST_ROWS = 200, NARROWEST_BAND = 16 };
/* Elimination fills in a band of which more than one entry in so many is there from the start. */
enum { BAND_PER_ENTRY = 5 };

/* What is left of a graph without its hubs and its trees, which cause next to no fill. */
typedef struct core {
    const adjacency *net;
    uint32_t *degree; /* 0 outside the core, and once visited */
    uint32_t *queue;
} core;

static void peel(const core *self) {
    const adjacency *net = self->net;
    size_t count = 0;
    for (uint32_t a = 0; a < net->dim; a++) {
        const size_t degree = adjacency_degree(net, a);
        self->degree[a] = degree < 2 || is_hub(net, a) ? 0 : (uint32_t)degree;
        if (!self->degree[a])
            self->queue[count++] = a;
    }
    for (size_t next = 0; next < count; next++) {
        const uint32_t a = self->queue[next];
        for (size_t at = net->first[a]; at < net->first[a + 1]; at++) {
            const uint32_t b = net->neighbours[at];
            if (self->degree[b] > 0 && --self->degree[b] == 1) {
                self->degree[b] = 0;
                self->queue[count++] = b;
            }
        }
    }
}

/* The widest level of a breadth-first search stands for the largest separator. The terms are those
 * of nested dissection on square and on cubic grids, within the bounds that a band and a dense half
 * of the rows set. */
static void estimate_component(const core *self, uint32_t root, sparse_pattern *pattern) {
    const adjacency *net = self->net;
    size_t count = 1, level_end = 0, widest = 0;
    self->queue[0] = root;
    self->degree[root] = 0;
    for (size_t next = 0; next < count; next++) {
        if (next == level_end) {
            widest = max_size(widest, count - next);
            level_end = count;
        }
        const uint32_t a = self->queue[next];
        for (size_t at = net->first[a]; at < net->first[a + 1]; at++) {
            if (self->degree[net->neighbours[at]] > 0)
                self->queue[count++] = net->neighbours[at];
            self->degree[net->neighbours[at]] = 0;
        }
    }
    const double n = (double)count, b = (double)widest;
    pattern->fill += smaller(1.5 * n * rough_log2(b) + 6 * b * b, n * smaller(b, n / 8));
    pattern->work += smaller(2 * n * b + 3 * b * b * b, n * smaller(b * b / 2, n * n / 48));
}

static hbvm_status estimate_factors(sparse_pattern *pattern, const adjacency *net, pool *scratch,
                                    hbvm_error *error) {
    const core left = {net, POOL_NEW(scratch, uint32_t, net->dim),
                       POOL_NEW(scratch, uint32_t, net->dim)};
    REQUIRE_MEMORY(left.degree && left.queue, error);
    pattern->fill = pattern->first[net->dim];
    pattern->work = pattern->fill * pattern->fill / (double)net->dim / 2;
    peel(&left);
    for (uint32_t a = 0; a < net->dim; a++)
        if (left.degree[a] > 0)
            estimate_component(&left, a, pattern);
    return HBVM_OK;
}

static hbvm_status make_sparse(matrix_shape *shape, const adjacency *net, size_t entries,
                               pool *memory, pool *scratch, hbvm_error *error) {
    const size_t dim = shape->dim;
    sparse_pattern *pattern = POOL_NEW(memory, sparse_pattern, 1);
    uint32_t *first = POOL_NEW(memory, uint32_t, dim + 1);
    uint32_t *rows = POOL_NEW(memory, uint32_t, entries);
    uint32_t *vertex_in = POOL_NEW(scratch, uint32_t, dim);
    REQUIRE_MEMORY(pattern && first && rows && vertex_in, error);
    for (uint32_t a = 0; a < dim; a++) {
        const size_t j = shape_row(shape, a);
        vertex_in[j] = a;
        for (size_t at = net->first[a]; at < net->first[a + 1]; at++)
            first[j] += shape_row(shape, net->neighbours[at]) > j;
    }
    for (size_t j = 0; j < dim; j++)
        first[j + 1] += ++first[j];
    /* Each column fills from its end, so taking the rows from the last sorts it. */
    for (uint32_t i = (uint32_t)dim; i-- > 0;) {
        rows[--first[i]] = i;
        for (size_t at = net->first[vertex_in[i]]; at < net->first[vertex_in[i] + 1]; at++) {
            const size_t j = shape_row(shape, net->neighbours[at]);
            if (j < i)
                rows[--first[j]] = i;
        }
    }
    *pattern = (sparse_pattern){first, rows};
    shape->pattern = pattern;
    return estimate_factors(pattern, net, scratch, error);
}

static hbvm_status choose(matrix_shape *shape, const coupling *couplings, size_t count,
                          pool *memory, pool *scratch, hbvm_error *error) {
    adjacency net;
    TRY(adjacency_create(&net, shape->dim, couplings, count, scratch, error));
    TRY(narrow_band(shape, &net, memory, scratch, error));
    const size_t entries = shape->dim + net.first[shape->dim] / 2;
    if (shape->dim < FEWEST_ROWS || shape->bandwidth < NARROWEST_BAND ||
        BAND_PER_ENTRY * entries > shape_entries(shape))
        return HBVM_OK;
    return make_sparse(shape, &net, entries, memory, scratch, error);
}

hbvm_status choose_storage(matrix_shape *shape, const coupling *couplings, size_t count,
                           pool *memory, hbvm_error *error) {
    pool scratch = {0};
    const hbvm_status status = choose(shape, couplings, count, memory, &scratch, error);
    pool_free(&scratch);
    return status;
}

hbvm_status shape_of_couplings(matrix_shape *shape, size_t dim, const coupling *couplings,
                               size_t count, pool *memory, hbvm_error *error) {
    size_t bandwidth = couplings ? 0 : dim;
    for (size_t n = 0; couplings && n < count; n++)
        bandwidth = max_size(bandwidth, max_size(couplings[n].a, couplings[n].b) -
                                            min_size(couplings[n].a, couplings[n].b));
    *shape = shape_with_band(dim, bandwidth);
    return couplings && bandwidth > 1 ? choose_storage(shape, couplings, count, memory, error)
                                      : HBVM_OK;
}
