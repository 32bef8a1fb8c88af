/* The rows of a general problem's state: q, then p; and if it is driven t, the work w done so far,
 * and perhaps a multiplier for each outside force, which stays 0.
 *
 * So the rest of the library sees one function of one vector, as it does a potential:
 *
 *     K = H(q, p, t) - w + multipliers . F(q, p, t)
 *
 * K is what a step conserves, its gradient holds the vector field, and its Hessian the Jacobian.
 *
 * With a Lagrangian, brackets or constraints the field is S(y) grad H, for a skew S (see skew.h).
 * F is then the whole field, with a multiplier for every row of the state. */
#ifndef HBVM_PROBLEM_PHASE_H
#define HBVM_PROBLEM_PHASE_H

#include <stdbool.h>
#include <stddef.h>

/* What follows the positions in the state. */
typedef enum phase_form {
    FORM_CANONICAL,  /* the momenta */
    FORM_LAGRANGIAN, /* the velocities */
    FORM_POISSON,    /* nothing */
} phase_form;

typedef struct phase_layout {
    size_t m; /* the positions; 0 in a problem whose rows are all positions */
    bool is_driven, has_force;
    bool may_jump; /* H has both t and a condition */
    bool is_skew;
    phase_form form;
} phase_layout;

static inline size_t state_rows(const phase_layout *phase) {
    return phase->form == FORM_POISSON ? phase->m : 2 * phase->m;
}

static inline size_t time_row(const phase_layout *phase) {
    return state_rows(phase);
}

static inline size_t work_row(const phase_layout *phase) {
    return state_rows(phase) + 1;
}

static inline size_t force_row(const phase_layout *phase) {
    return state_rows(phase) + 2;
}

static inline size_t force_rows(const phase_layout *phase) {
    return phase->is_skew ? state_rows(phase) : phase->has_force ? phase->m : 0;
}

static inline size_t phase_rows(const phase_layout *phase) {
    return state_rows(phase) + (phase->is_driven || phase->is_skew ? 2 : 0) + force_rows(phase);
}

/* No Hessian needs this row, which would couple all the others. */
static inline bool is_time_row(const phase_layout *phase, size_t row) {
    return phase->m > 0 && row == time_row(phase);
}

/* The row of the state whose rate of change is this row of the gradient, times the sign. The sign
 * is 0 if there is none. */
static inline size_t driven_row(const phase_layout *phase, size_t row, double *sign) {
    const size_t m = phase->m;
    if (row >= force_row(phase)) {
        *sign = 1;
        return row - force_row(phase) + (phase->is_skew ? 0 : m);
    }
    *sign = phase->is_skew || row >= 2 * m ? 0 : row < m ? -1 : 1;
    return row < m ? row + m : row - m;
}

#endif
