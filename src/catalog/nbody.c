/* Newton's gravity. The default orbit is that of A. Chenciner and R. Montgomery, Annals of
 * Mathematics 152 (2000) 881-901. */
#include "catalog/pairs.h"
#include "simd/lanes_roots.h"

enum { GRAVITY, SPACE };
enum { PULL_COST = 13 };

ALWAYS_INLINE pair_constants constants(const double *parameters) {
    return (pair_constants){parameters[GRAVITY], -1, 1};
}

ALWAYS_INLINE lanes energy(lanes strength, lanes r2) {
    return strength / lanes_sqrt(r2);
}

ALWAYS_INLINE lanes pull_slope(lanes strength, lanes r2) {
    return -3 * energy(strength, r2) / (r2 * r2);
}

static const pair_law law = {true, constants, energy, over_roots_cubed, pull_slope};
DEFINE_PAIR_POTENTIAL(law)

static hbvm_status size(const double *parameters, size_t *dim, hbvm_error *error) {
    return size_from_space(parameters[SPACE], 3, dim, error);
}

static hbvm_status prepare(hbvm_problem *problem, bool resized, hbvm_error *error) {
    (void)error;
    static const double places[] = {-1, 1, 0}, shares[] = {1, 1, -2};
    prepare_pairs(problem, (size_t)problem->parameters[SPACE], PULL_COST);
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
