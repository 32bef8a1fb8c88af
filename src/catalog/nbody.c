/* Newton's gravity. The default orbit is that of A. Chenciner and R. Montgomery, Annals of
 * Mathematics 152 (2000) 881-901. */
#include "catalog/pairs.h"

enum { GRAVITY, SPACE };

static inline double strength(const hbvm_problem *problem, size_t a, size_t b) {
    return problem->parameters[GRAVITY] * problem->masses[a] * problem->masses[b];
}

static inline double energy(const hbvm_problem *problem, size_t a, size_t b, double r2) {
    return -strength(problem, a, b) / sqrt(r2);
}

static inline lanes pull(const hbvm_problem *problem, size_t a, size_t b, lanes r2) {
    return strength(problem, a, b) / (r2 * lanes_sqrt(r2));
}

static inline double pull_slope(const hbvm_problem *problem, size_t a, size_t b, double r2) {
    return 3 * energy(problem, a, b, r2) / (r2 * r2);
}

static const pair_law law = {energy, pull, pull_slope};
DEFINE_PAIR_POTENTIAL(law)

static hbvm_status size(const double *parameters, size_t *dim, hbvm_error *error) {
    return size_from_space(parameters[SPACE], 3, dim, error);
}

static hbvm_status prepare(hbvm_problem *problem, bool resized, hbvm_error *error) {
    (void)error;
    static const double places[] = {-1, 1, 0}, shares[] = {1, 1, -2};
    problem->body_size = (size_t)problem->parameters[SPACE];
    for (size_t body = 0; body < 3 && !resized; body++) {
        const size_t x = body * problem->body_size;
        problem->positions[x] = places[body];
        problem->motion[x] = shares[body] * 0.34711688811892694;
        problem->motion[x + 1] = shares[body] * 0.5327249453880303;
    }
    return HBVM_OK;
}

const catalog_entry PER_ISA(nbody_entry) = {
    .info = {"nbody", "bodies under gravity, as many as q0 lists, body by body",
             "the sum over pairs of -G m_a m_b / r_ab",
             "three unit masses on the figure-eight orbit; with your own q0, unit masses at rest",
             .any_dim = true,
             .parameters = {{"G", 1, "the constant of gravity"},
                            {"space", 2, "the coordinates of a body: 2 or 3"}}},
    .end = 6.325913982926211,
    .step = 0.01,
    .size = size,
    .prepare = prepare,
    .ops = {value, gradient, hessian, guards},
};
