/* The correction is the residual itself. It converges while h^2 |J| rho(X)^2 < 1. */
#include "solver/iteration.h"

const iteration_ops fixed_point_ops = {.name = "fixed-point"};
