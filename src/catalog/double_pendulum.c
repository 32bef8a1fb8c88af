/* Two bobs on light rods, in a plane. The angles are from straight down. */
#include "catalog/general.h"

enum { MASSES_AND_LENGTHS = 4 }; /* the first parameters */

static hbvm_status prepare(hbvm_problem *problem, bool resized, hbvm_error *error) {
    (void)resized;
    for (size_t i = 0; i < MASSES_AND_LENGTHS; i++)
        TRY(require_positive(double_pendulum_entry.info.parameters[i].name, problem->parameters[i],
                             error));
    return hbvm_problem_set_positions(problem, (const double[]){1, 0.5}, 2, error);
}

const catalog_entry double_pendulum_entry = {
    .info = {"double-pendulum", "one pendulum hung from another; chaotic at large angles",
             "(m2*l2^2*p1^2 + (m1+m2)*l1^2*p2^2 - 2*m2*l1*l2*p1*p2*cos(q1-q2)) / "
             "(2*m2*l1^2*l2^2*(m1 + m2*sin(q1-q2)^2)) - (m1+m2)*g*l1*cos(q1) - m2*g*l2*cos(q2)",
             "at rest, with the angles q = (1, 0.5)",
             .parameters = {{"m1", 1, "the upper mass"},
                            {"m2", 1, "the lower mass"},
                            {"l1", 1, "the upper rod's length"},
                            {"l2", 1, "the lower rod's length"},
                            {"g", 1, "the acceleration of gravity"}},
             .is_hamiltonian = true},
    .end = 10,
    .step = NAN,
    .dim = 2,
    .prepare = prepare,
};
