/* The graph of a symmetric matrix: a vertex for each row, and an edge for each coupling. */
#ifndef HBVM_LINALG_ADJACENCY_H
#define HBVM_LINALG_ADJACENCY_H

#include "linalg/symmetric.h"

#define NO_VERTEX UINT32_MAX

typedef struct coupling {
    uint32_t a, b;
} coupling;

typedef struct adjacency {
    size_t dim;
    size_t *first; /* the neighbours of a are neighbours[first[a]] up to neighbours[first[a + 1]] */
    uint32_t *neighbours;
} adjacency;

/* Lists each vertex's neighbours once, in the order in which the couplings first name them. */
hbvm_status adjacency_create(adjacency *net, size_t dim, const coupling *couplings, size_t count,
                             pool *memory, hbvm_error *error);
hbvm_status adjacency_of_pattern(adjacency *net, const matrix_shape *shape, pool *memory,
                                 hbvm_error *error);

static inline size_t adjacency_degree(const adjacency *net, size_t a) {
    return net->first[a + 1] - net->first[a];
}

/* A hub has so many neighbours that it belongs last in any order, and would only slow the search
 * for one. The threshold, 10 sqrt(dim), is the usual one for minimum degree. */
static inline bool is_hub(const adjacency *net, size_t a) {
    return adjacency_degree(net, a) * adjacency_degree(net, a) > 100 * net->dim;
}

/* Writes the hubs at the end of an order, and returns the number of other vertices. */
size_t place_hubs_last(const adjacency *net, uint32_t *order);

#endif
