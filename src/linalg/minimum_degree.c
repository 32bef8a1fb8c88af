/* Approximate minimum degree, from SuiteSparse's AMD, if the build found it. */
#include "linalg/ordering.h"
#include "support/error.h"

#ifdef HBVM_AMD
#include <limits.h>
#include <suitesparse/amd.h>

hbvm_status order_by_degree(const adjacency *net, uint32_t *order, pool *scratch,
                            hbvm_error *error) {
    const size_t dim = net->dim;
    int *first = POOL_NEW(scratch, int, dim + 1);
    REQUIRE_MEMORY(first && net->first[dim] <= INT_MAX, error);
    for (size_t a = 0; a <= dim; a++)
        first[a] = (int)net->first[a];
    /* Its defaults put last the very vertices that is_hub does. */
    const int status =
        amd_order((int)dim, first, (const int *)net->neighbours, (int *)order, NULL, NULL);
    /* The graph is valid, so only memory can have failed. */
    REQUIRE_MEMORY(status == AMD_OK || status == AMD_OK_BUT_JUMBLED, error);
    return HBVM_OK;
}
#else
hbvm_status order_by_degree(const adjacency *net, uint32_t *order, pool *scratch,
                            hbvm_error *error) {
    return order_by_band(net, order, scratch, error);
}
#endif
