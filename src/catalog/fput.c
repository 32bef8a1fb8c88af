/* The chain of E. Fermi, J. Pasta, S. Ulam and M. Tsingou, Los Alamos report LA-1940 (1955). */
#include "catalog/chain.h"

enum { SITES, ALPHA, BETA };

static inline double spring_energy(const double *parameters, size_t bond, double x) {
    (void)bond;
    return x * x * (0.5 + x * (parameters[ALPHA] / 3 + x * parameters[BETA] / 4));
}

static inline lanes tension(const double *parameters, size_t bond, lanes x) {
    (void)bond;
    return x + x * x * (parameters[ALPHA] + x * parameters[BETA]);
}

static inline double stiffness(const double *parameters, size_t bond, double x) {
    (void)bond;
    return 1 + x * (2 * parameters[ALPHA] + 3 * x * parameters[BETA]);
}

static const chain law = {.bond = {spring_energy, tension, stiffness}};
DEFINE_CHAIN_POTENTIAL(law)

/* The modes are those of the linear chain with equal masses. */
static double mode_energy(const hbvm_problem *problem, size_t mode, const hbvm_point *point) {
    const double *q = point->q, *p = point->p;
    const double intervals = (double)problem->dim + 1,
                 wavenumber = PI * (double)(mode + 1) / intervals;
    double amplitude = 0, momentum = 0;
    for (size_t i = 0; i < problem->dim; i++) {
        const double shape = sin(wavenumber * (double)(i + 1));
        amplitude += shape * q[i];
        momentum += shape * p[i] / sqrt(problem->masses[i]);
    }
    const double frequency = 2 * sin(wavenumber / 2);
    return (momentum * momentum + frequency * frequency * amplitude * amplitude) / intervals;
}

static hbvm_status size(const double *parameters, size_t *dim, hbvm_error *error) {
    return size_from_count("n", parameters[SITES], 1, 1, dim, error);
}

static hbvm_status prepare(hbvm_problem *problem, bool resized, hbvm_error *error) {
    (void)resized, (void)error;
    chain_prepare(problem, 1, problem->parameters[BETA] != 0 ? 4 : 3);
    problem->quantities[0] = (quantity_family){"E", problem->dim, true, mode_energy};
    for (size_t i = 0; i < problem->dim; i++)
        problem->positions[i] = sin(PI * (double)(i + 1) / (double)(problem->dim + 1));
    return HBVM_OK;
}

const catalog_entry PER_ISA(fput_entry) = {
    .info = {"fput", "the 1955 chain, whose energy returns to its first mode",
             "sum(i=0..n, (q[i+1]-q[i])^2/2 + alpha*(q[i+1]-q[i])^3/3 + beta*(q[i+1]-q[i])^4/4), "
             "with fixed ends",
             "at rest in the first mode, q[i] = sin(pi*i/(n+1))",
             .quantities = "E1, E2, ...: the linear modes' energies; E: their sum",
             .parameters = {{"n", 32, "the number of moving masses"},
                            {"alpha", 0.25, "the quadratic force"},
                            {"beta", 0, "the cubic force"}}},
    .end = 12000,
    .step = 0.5,
    .size = size,
    .prepare = prepare,
    .ops = {value, gradient, hessian, .hessians = hessians},
};
