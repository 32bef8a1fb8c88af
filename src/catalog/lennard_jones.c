/* Atoms with the 12-6 potential, and no cut-off. */
#include "catalog/pairs.h"

enum { EPSILON, SIGMA, SPACE };

/* (sigma / r)^6, from the ratio so that it stays in range in any units. */
static inline double attraction(const hbvm_problem *problem, double r2) {
    const double ratio = problem->parameters[SIGMA] * problem->parameters[SIGMA] / r2;
    return ratio * ratio * ratio;
}

static inline double energy(const hbvm_problem *problem, size_t a, size_t b, double r2) {
    (void)a, (void)b;
    const double u = attraction(problem, r2);
    return 4 * problem->parameters[EPSILON] * u * (u - 1);
}

static inline lanes pull(const hbvm_problem *problem, size_t a, size_t b, lanes r2) {
    (void)a, (void)b;
    const lanes inverse = 1 / r2;
    const lanes ratio = problem->parameters[SIGMA] * problem->parameters[SIGMA] * inverse;
    const lanes u = ratio * ratio * ratio;
    return 24 * problem->parameters[EPSILON] * inverse * u * (1 - 2 * u);
}

static inline double pull_slope(const hbvm_problem *problem, size_t a, size_t b, double r2) {
    (void)a, (void)b;
    const double u = attraction(problem, r2);
    return 96 * problem->parameters[EPSILON] * u * (7 * u - 2) / (r2 * r2);
}

static const pair_law law = {energy, pull, pull_slope};
DEFINE_PAIR_POTENTIAL(law)

static hbvm_status size(const double *parameters, size_t *dim, hbvm_error *error) {
    TRY(require_positive("epsilon", parameters[EPSILON], error));
    TRY(require_positive("sigma", parameters[SIGMA], error));
    return size_from_space(parameters[SPACE], 7, dim, error);
}

static hbvm_status prepare(hbvm_problem *problem, bool resized, hbvm_error *error) {
    (void)error;
    problem->body_size = (size_t)problem->parameters[SPACE];
    for (size_t atom = 1; atom < 7 && !resized; atom++) {
        const double radius = problem->parameters[SIGMA] * (1.1 + 0.02 * (double)atom);
        problem->positions[atom * problem->body_size] = radius * cos(PI * (double)atom / 3);
        problem->positions[atom * problem->body_size + 1] = radius * sin(PI * (double)atom / 3);
    }
    return HBVM_OK;
}

const catalog_entry PER_ISA(lennard_jones_entry) = {
    .info = {"lennard-jones", "a cluster of atoms, as many as q0 lists, atom by atom",
             "the sum over pairs of 4 epsilon ((sigma/r_ab)^12 - (sigma/r_ab)^6)",
             "seven unit masses at rest in a slightly uneven hexagon round one of them",
             .any_dim = true,
             .parameters = {{"epsilon", 1, "the depth of the well"},
                            {"sigma", 1, "the distance at which the potential is zero"},
                            {"space", 2, "the coordinates of an atom: 2 or 3"}}},
    .end = 10,
    .step = 0.01,
    .size = size,
    .prepare = prepare,
    .ops = {value, gradient, hessian, guards},
};
