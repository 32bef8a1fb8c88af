/* Points on the polynomial of the step that has been solved. */
#ifndef HBVM_FORMULATION_POLYNOMIAL_H
#define HBVM_FORMULATION_POLYNOMIAL_H

#include "formulation/formulation.h"

enum { MOST_BASIS_POINTS = 40 };

/* The weight of each of gamma's terms at some fractions of the step. */
typedef struct polynomial_basis {
    size_t count; /* 1, or whole vectors */
    const double *places;
    double *values, *rates; /* s rows of `count`: for a row, and for its rate of change */
} polynomial_basis;

void polynomial_fill_basis(const formulation *self, const polynomial_basis *basis);
/* Each writes `count` numbers for each of these rows. The values may include those of t. */
void polynomial_values(const formulation *self, const polynomial_basis *basis, size_t first,
                       size_t rows, double *values);
void polynomial_rates(const formulation *self, const polynomial_basis *basis, size_t first,
                      size_t rows, double *rates);
/* The whole state at a fraction of the step. */
void polynomial_point(const formulation *self, double fraction, const phase_state *point);
/* Generous bounds on the error of a row's value inside the step, and of its rate of change. */
double polynomial_error(const formulation *self, size_t row);
double polynomial_rate_error(const formulation *self, size_t row);

/* The step at Lobatto's points, which lie between the stages and at both ends. */
typedef struct step_path {
    path_samples samples;
    polynomial_basis basis;
    double *gradients, *field;
    bool has_field;
    /* For a low s: the weight of each point's field in terms s and s + 1, and room for a series
     * with those, in rows of WIDEST_LANES. */
    double next_terms[2][MOST_PATH_POINTS];
    double *extended;
} step_path;

/* Each fills in self->path. `tolerances` has one for each unit, for the point BY_TOLERANCE. */
hbvm_status sample_path(formulation *self, const double *tolerances, hbvm_error *error);
hbvm_status sample_field(formulation *self, hbvm_error *error);

typedef struct step_outline {
    double swing; /* the largest last term of a position */
    double x;     /* h times the frequency that the last terms show; 0 for s = 1 */
} step_outline;

/* Also writes the mean of each position over the step. */
step_outline polynomial_outline(const formulation *self, double *means);

#endif
