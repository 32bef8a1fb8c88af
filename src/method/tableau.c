#include "method/tableau.h"

#include "method/legendre.h"
#include "simd/lanes_math.h"
#include "support/basics.h"
#include "support/error.h"

typedef struct quadrature {
    legendre *basis;
    dd *nodes, *weights;
} quadrature;

hbvm_status check_method(int k, int s, hbvm_error *error) {
    REQUIRE(s >= 1 && s <= HBVM_MAX_S, error, "s", "must be from 1 to %d, not %d", HBVM_MAX_S, s);
    REQUIRE(k >= s, error, "k", "must be at least s, but k = %d and s = %d", k, s);
    REQUIRE(k <= HBVM_MAX_K, error, "k", "must be at most %d, not %d", HBVM_MAX_K, k);
    return HBVM_OK;
}

static void prepare_quadrature(quadrature *rule, size_t k) {
    legendre_prepare(rule->basis, k);
    legendre_quadrature(rule->basis, k, rule->nodes, rule->weights);
}

void split_into_parts(dd value, two_part parts, size_t at) {
    const dd shortened = dd_shorten(value);
    parts.high[at] = shortened.high;
    parts.low[at] = shortened.low;
}

two_part allocate_parts(pool *memory, size_t count) {
    return (two_part){POOL_NEW(memory, double, count), POOL_NEW(memory, double, count)};
}

static void fill_stage(tableau *method, const quadrature *rule, size_t l, const dd *values) {
    const size_t s = method->s;
    dd once[HBVM_MAX_S + 1], twice[HBVM_MAX_S];
    legendre_integrate(rule->basis, s, values, once);
    once[s] = dd_of(0);
    legendre_integrate(rule->basis, s, once, twice);
    for (size_t j = 0; j < s; j++)
        split_into_parts(dd_multiply(rule->weights[l], values[j]), method->w,
                         l * method->s_stride + j);
    const size_t copies_end = l + 1 == method->k ? method->k_stride : l + 1;
    for (size_t lane = l; lane < copies_end; lane++) {
        split_into_parts(rule->nodes[l], method->c, lane);
        for (size_t j = 0; j < s; j++) {
            split_into_parts(twice[j], method->z, j * method->k_stride + lane);
            split_into_parts(once[j], method->once, j * method->k_stride + lane);
        }
    }
}

/* Not by libm's log2, whose first call costs as much as the whole tableau. */
static double log_error_constant(size_t s) {
    double constant = sqrt((double)(2 * s + 1));
    for (size_t j = s + 1; j <= 2 * s + 1; j++)
        constant /= (double)j;
    return M_LOG2E * lanes_log(broadcast(constant))[0];
}

hbvm_status tableau_build(tableau *method, size_t k, size_t s, size_t width, pool *memory,
                          hbvm_error *error) {
    *method = (tableau){k, s, .k_stride = round_up(k, width), .s_stride = round_up(s, width)};
    method->c = allocate_parts(memory, method->k_stride);
    method->z = allocate_parts(memory, s * method->k_stride);
    method->once = allocate_parts(memory, s * method->k_stride);
    method->w = allocate_parts(memory, k * method->s_stride);
    quadrature rule = {POOL_NEW(memory, legendre, k + 1), POOL_NEW(memory, dd, k),
                       POOL_NEW(memory, dd, k)};
    REQUIRE_MEMORY(rule.basis && rule.nodes && rule.weights && !memory->failed, error);
    prepare_quadrature(&rule, k);
    for (size_t l = 0; 2 * l < k; l++) {
        dd values[HBVM_MAX_S + 1];
        legendre_values(rule.basis, s, rule.nodes[l], values);
        fill_stage(method, &rule, l, values);
        for (size_t j = 1; j <= s; j += 2) /* P_j(1 - x) = (-1)^j P_j(x) */
            values[j] = dd_negate(values[j]);
        fill_stage(method, &rule, k - 1 - l, values);
    }
    for (size_t j = 0; j <= s; j++)
        method->xi[j] = rule.basis[j].xi.high;
    method->xi[s + 1] = 0.5 / sqrt(4 * (double)((s + 1) * (s + 1)) - 1);
    for (size_t j = 1; j <= s + 1; j++) {
        method->rise[j] = 1 / ((double)j * method->xi[j]);
        method->fall[j] = j > 1 ? method->rise[j] / method->rise[j - 1] : 0;
    }
    for (size_t j = 0; j < s; j++)
        method->at_end[j] = sqrt((double)(2 * j + 1));
    method->log_error_constant = log_error_constant(s);
    if (s > 1) /* with s = 1 there is no second block for it to multiply */
        split_into_parts(rule.basis[1].xi, (two_part){&method->xi1_high, &method->xi1_low}, 0);
    return HBVM_OK;
}

hbvm_status hbvm_tableau(int k, int s, double *c, double *b, double *a, hbvm_error *error) {
    TRY(check_method(k, s, error));
    const size_t stages = (size_t)k, degree = (size_t)s;
    legendre basis[HBVM_MAX_K + 1];
    dd nodes[HBVM_MAX_K], weights[HBVM_MAX_K];
    quadrature rule = {basis, nodes, weights};
    prepare_quadrature(&rule, stages);
    for (size_t i = 0; i < stages; i++) {
        c[i] = rule.nodes[i].high;
        b[i] = rule.weights[i].high;
        dd values[HBVM_MAX_S + 1], integrals[HBVM_MAX_S];
        legendre_values(rule.basis, degree, rule.nodes[i], values);
        legendre_integrate(rule.basis, degree, values, integrals);
        for (size_t l = 0; l < stages; l++) {
            legendre_values(rule.basis, degree, rule.nodes[l], values);
            dd sum = dd_of(0);
            for (size_t j = 0; j < degree; j++)
                sum = dd_add(sum, dd_multiply(integrals[j], values[j]));
            a[i * stages + l] = dd_multiply(sum, rule.weights[l]).high;
        }
    }
    return HBVM_OK;
}
