/* First guesses at gamma. */
#ifndef HBVM_SOLVER_PREDICTOR_H
#define HBVM_SOLVER_PREDICTOR_H

#include "solver/equations.h"

typedef struct predictor {
    double rest[HBVM_MAX_S]; /* X^-1 e1 */
    /* Row j holds the coefficients of P_j(offset + ratio x). The first `rows` are up to date. */
    double *shift;
    size_t rows;
    double offset, ratio;
} predictor;

hbvm_status predictor_create(predictor *guess, const tableau *method, pool *memory,
                             hbvm_error *error);

/* gamma = 0: the stages lie on a straight line. */
void guess_free_flight(step_equations *eq);
/* Every stage is at q0. Under a stiff oscillation the solution is far nearer to this. */
void guess_rest(const predictor *guess, step_equations *eq);
/* The force of another step's solution, over the first `fraction` of that step. */
void guess_within(predictor *guess, step_equations *eq, const double *gamma, double fraction);
/* Continues the last step's force, with as many terms as help. Does nothing and returns false if
 * there was no last step, or if `stiff` is set and rest would be the better guess. */
bool guess_onward(predictor *guess, step_equations *eq, bool stiff);

#endif
