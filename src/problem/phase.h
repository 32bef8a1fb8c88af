/* The rows of a general problem's state: q, then p; and if it is driven t, the work w done so far,
 * and perhaps a multiplier for each outside force, which stays 0.
 *
 * So the rest of the library sees one function of one vector, as it does a potential:
 *
 *     K = H(q, p, t) - w + multipliers . F(q, p, t)
 *
 * K is what a step conserves, its gradient holds the vector field, and its Hessian the Jacobian. */
#ifndef HBVM_PROBLEM_PHASE_H
#define HBVM_PROBLEM_PHASE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct phase_layout {
    size_t m; /* the positions; 0 in a problem whose rows are all positions */
    bool is_driven, has_force;
    bool may_jump; /* H has both t and a condition */
} phase_layout;

static inline size_t time_row(const phase_layout *phase) {
    return 2 * phase->m;
}

static inline size_t work_row(const phase_layout *phase) {
    return 2 * phase->m + 1;
}

static inline size_t force_row(const phase_layout *phase) {
    return 2 * phase->m + 2;
}

static inline size_t phase_rows(const phase_layout *phase) {
    return 2 * phase->m + (phase->is_driven ? 2 : 0) + (phase->has_force ? phase->m : 0);
}

/* No Hessian needs this row, which would couple all the others. */
static inline bool is_time_row(const phase_layout *phase, size_t row) {
    return phase->m > 0 && row == time_row(phase);
}

/* The row of the state whose rate of change is this row of the gradient, times the sign. The sign
 * is 0 for t and w. */
static inline size_t driven_row(const phase_layout *phase, size_t row, double *sign) {
    const size_t m = phase->m;
    *sign = row < m ? -1 : row < 2 * m || row >= force_row(phase) ? 1 : 0;
    return row < m ? row + m : row < force_row(phase) ? row - m : row - force_row(phase) + m;
}

#endif
