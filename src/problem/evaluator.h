/* Calls a problem's potential, with the scratch memory and the threads that the calls need. */
#ifndef HBVM_PROBLEM_EVALUATOR_H
#define HBVM_PROBLEM_EVALUATOR_H

#include "problem/problem.h"
#include "support/team.h"

typedef struct evaluator {
    const potential_ops *ops;
    potential_part whole;
    team workers;
    size_t lanes;
    double *positions, *gradients; /* work: one vector for each coordinate */
    double *probing;               /* work for rounding.c */
} evaluator;
enum { PROBING_VECTORS = 5 };

hbvm_status evaluator_create(evaluator *potential, const hbvm_problem *problem, isa set,
                             int threads, pool *memory, hbvm_error *error);
double evaluate_potential(const evaluator *potential, const double *q);
void evaluate_gradients_in_parts(const evaluator *potential, const stage_batch *batch);
void evaluate_hessian(const evaluator *potential, const double *q, bool second_opinion,
                      symmetric_matrix *hessian);
/* The gradient at one point. It uses the work arrays. */
void evaluate_gradient(const evaluator *potential, const double *q, double *gradient);
/* For a problem over the rows of phase.h: their rates of change, with 0 for the work. */
void evaluate_field(const evaluator *energy, const double *y, double *field);
/* Appends to the message the part of the potential that is not finite at q, if it can be told. */
void blame_not_finite(const evaluator *potential, const double *q, hbvm_error *error);

static inline void evaluate_gradients(const evaluator *potential, const stage_batch *batch) {
    if (potential->workers.parts == 1)
        potential->ops->gradient(&potential->whole, batch);
    else
        evaluate_gradients_in_parts(potential, batch);
}

#endif
