/* Softened gravity. It has loops of its own, so that plain gravity does not pay for the sum. */
#include "catalog/gravity.h"
#include "catalog/pairs.h"

DEFINE_PAIR_POTENTIAL(plummer_law)

const potential_ops PER_ISA(plummer_ops) = {value, gradient, hessian, singularities};
