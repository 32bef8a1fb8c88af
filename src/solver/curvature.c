#include "solver/curvature.h"

double largest_squared_frequency(const step_equations *eq, const symmetric_matrix *hessian) {
    double *weights = eq->positions, *sums = eq->gradients, largest = 0;
    for (size_t i = 0; i < eq->dim; i++)
        weights[shape_row(&hessian->shape, i)] = sqrt(eq->inverse_masses[i]);
    symmetric_absolute_product(hessian, weights, sums);
    for (size_t row = 0; row < eq->dim; row++)
        largest = larger(largest, weights[row] * sums[row]);
    return largest;
}

bool is_dominant(const step_equations *eq, const symmetric_matrix *hessian, double shift) {
    double *ones = eq->positions, *sums = eq->gradients;
    for (size_t row = 0; row < eq->dim; row++)
        ones[row] = 1;
    symmetric_absolute_product(hessian, ones, sums);
    for (size_t i = 0; i < eq->dim; i++) {
        const size_t row = shape_row(&hessian->shape, i);
        const double diagonal = *symmetric_at(hessian, row, row);
        if (eq->problem->masses[i] + shift * (diagonal + fabs(diagonal) - sums[row]) <= 0)
            return false;
    }
    return true;
}

void add_coupled_noise(const step_equations *eq, const symmetric_matrix *hessian, double *floors) {
    const matrix_shape *shape = &hessian->shape;
    const double h = fabs(eq->h);
    double *sizes = eq->positions, *pulls = eq->gradients;
    for (size_t i = 0; i < eq->dim; i++)
        sizes[shape_row(shape, i)] = fabs(eq->start->q[i]) + h * fabs(eq->start->v[i]);
    symmetric_absolute_product(hessian, sizes, pulls);
    for (size_t i = 0; i < eq->dim; i++) {
        /* A stiff coordinate follows its neighbours, and does not amplify their rounding. */
        const size_t row = shape_row(shape, i);
        const double resistance =
            eq->problem->masses[i] + h * h * fabs(*symmetric_at(hessian, row, row));
        floors[i] += POSITION_SHARE * h * h * pulls[row] / resistance;
    }
}
