#include "solver/blocks.h"

hbvm_status block_space_create(block_space *space, const step_equations *eq, pool *memory,
                               hbvm_error *error) {
    static const block_kernels *const builds[ISA_COUNT] = EVERY_ISA(block_kernels);
    *space = (block_space){eq, builds[eq->set], .length = round_up(eq->dim, isa_lanes(eq->set))};
    return shifted_create(&space->shifted, &eq->problem->shape, eq->problem->masses, eq->set,
                          &eq->workers, memory, error);
}

hbvm_status block_space_factor(block_space *space, const symmetric_matrix *hessian, double shift,
                               hbvm_error *error) {
    const hbvm_status status = shifted_factor(&space->shifted, hessian, shift, error);
    space->eq->counts->pivoted_factorizations += space->shifted.indefinite;
    return status;
}
