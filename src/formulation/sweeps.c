#include "formulation/sweeps.h"

/* Rounding the matrices costs about an iteration of a small problem. */
enum { STEPS_PER_ROUND = 8 };

const sweep_table *sweep_table_of(isa set) {
    static const sweep_table *const builds[ISA_COUNT] = EVERY_ISA(sweep_table);
    return builds[set];
}

sweep_kernels choose_sweeps(isa set, size_t k, size_t rows) {
    return (k == 8 || k == 16) && rows <= MOST_UNROLLED_ROWS
               ? sweep_table_of(set)->unrolled[k / 16][rows - 1]
               : sweep_table_of(set)->general;
}

/* Far more stages than terms make A dearer than its two factors. */
bool sweeps_pay(isa set, const tableau *method) {
    return set != ISA_BASELINE && method->k <= 4 * method->s_stride;
}

/* Multiples of the golden ratio cover the interval as evenly as any sequence can. The dither
 * depends on the number of the step alone, so a resumed run repeats it. */
bool dither_is_due(const run_context *context, int64_t *round, double *dither) {
    if (*round == context->counts->steps / STEPS_PER_ROUND)
        return false;
    *round = context->counts->steps / STEPS_PER_ROUND;
    const uint64_t turn = (uint64_t)*round * UINT64_C(0x9E3779B97F4A7C15) + (UINT64_C(1) << 63);
    *dither = (double)(turn >> 11) * 0x1p-53;
    return true;
}
