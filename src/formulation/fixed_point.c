/* The correction is the residual itself, in any formulation. */
#include "formulation/iteration.h"

const iteration_ops fixed_point_ops = {.name = "fixed-point"};
const iteration fixed_point_iteration = {&fixed_point_ops, NULL};
