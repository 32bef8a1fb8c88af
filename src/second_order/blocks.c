#include "second_order/blocks.h"

hbvm_status block_space_create(block_space *space, const formulation *equations,
                               const hessian_operator *hessian, hbvm_error *error) {
    static const block_kernels *const builds[ISA_COUNT] = EVERY_ISA(block_kernels);
    const run_context *context = equations->context;
    *space = (block_space){.eq = const_equations_of(equations),
                           .kernels = builds[context->set],
                           .workers = context->workers,
                           .rows = hessian_rows(hessian),
                           .length = round_up(context->problem->dim, isa_lanes(context->set))};
    return real_factors_create(&space->matrix, hessian, error);
}
