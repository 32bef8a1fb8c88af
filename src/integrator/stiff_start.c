#include "integrator/stiff_start.h"

#include "support/rough.h"

/* The fastest frequency times the time of the motion, from which a sparse factor pays many times
 * over. */
#define STIFF_PHASE 1000

bool starts_stiff(const evaluator *potential, double *work) {
    const hbvm_problem *problem = potential->whole.problem;
    const size_t dim = problem->dim;
    double *point = work, *gradient = work + dim, *change = work + 2 * dim;
    const double size = largest_magnitude(problem->positions, dim), push = 0x1p-20 * size;
    double speed = 0;
    for (size_t i = 0; i < dim; i++) {
        point[i] = problem->positions[i] + push * irregular_weight(i);
        speed = larger(speed, fabs(problem->motion[i]) /
                                  (problem->motion_is_momentum ? problem->masses[i] : 1));
    }
    evaluate_gradient(potential, problem->positions, gradient);
    evaluate_gradient(potential, point, change);
    for (size_t i = 0; i < dim; i++)
        change[i] -= gradient[i];
    const double time = smaller(size / speed, sqrt(size / largest_acceleration(problem, gradient)));
    return time * sqrt(largest_acceleration(problem, change) / push) > STIFF_PHASE;
}
