/* The periodic Toda lattice, which is integrable. */
#include "catalog/chain.h"
#include "simd/lanes_math.h"

enum { SITES };

static inline double bond_energy(const double *parameters, size_t bond, double x) {
    (void)parameters, (void)bond;
    return exp(-x);
}

/* Less the tension at rest, which is the same in every bond and would only cancel. */
static inline lanes tension(const double *parameters, size_t bond, lanes x) {
    (void)parameters, (void)bond;
    return -lanes_expm1(-x);
}

static inline lanes stiffness(const double *parameters, size_t bond, lanes x) {
    (void)parameters, (void)bond;
    return lanes_exp(-x);
}

static const chain law = {.bond = {bond_energy, tension, stiffness}, .ring = true};
DEFINE_CHAIN_POTENTIAL(law)

static hbvm_status size(const double *parameters, size_t *dim, hbvm_error *error) {
    return size_from_count("n", parameters[SITES], 2, 1, dim, error);
}

static hbvm_status prepare(hbvm_problem *problem, bool resized, hbvm_error *error) {
    (void)resized;
    const size_t n = problem->dim;
    uint32_t *row_of = POOL_NEW(&problem->memory, uint32_t, n);
    REQUIRE_MEMORY(row_of, error);
    for (size_t i = 0; i < n; i++) {
        /* Folded flat, the ring has no neighbours more than two rows apart. */
        row_of[i] = (uint32_t)(2 * i < n ? 2 * i : 2 * (n - i) - 1);
        problem->motion[i] = cos(2 * PI * (double)i / (double)n);
    }
    chain_prepare(problem, 2, 0);
    problem->shape.row_of = row_of;
    return HBVM_OK;
}

const catalog_entry PER_ISA(toda_entry) = {
    .info = {"toda", "the periodic Toda lattice",
             "sum(i=1..n, exp(q[i] - q[i+1])), with periodic ends",
             "q = 0 and v[i] = cos(2*pi*(i-1)/n)",
             .parameters = {{"n", 8, "the number of masses"}}},
    .end = 20,
    .step = 0.05,
    .size = size,
    .prepare = prepare,
    .ops = {value, gradient, hessian, .hessians = hessians},
};
