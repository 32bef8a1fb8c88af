#include "integrator/stretch.h"

static polynomial_basis basis_of(stretch *self) {
    return (polynomial_basis){(size_t)CELL_POINTS * CELLS, self->places[0], self->values,
                              self->rates};
}

/* By Markov's inequality, the error rises from an end at most s^2 times as fast as it is large. */
void stretch_prepare(stretch *self, const formulation *equations) {
    const double s = (double)equations->method->s;
    self->equations = equations;
    const polynomial_basis basis = basis_of(self);
    polynomial_fill_basis(equations, &basis);
    for (size_t cell = 0; cell < CELLS; cell++) {
        const double from = self->places[0][cell], to = self->places[CELL_POINTS - 1][cell];
        self->error_factors[cell] = from < to ? smaller(1, 2 * s * s * smaller(to, 1 - from)) : 0;
    }
}

void stretch_enclose(stretch *self, size_t row, bool rate, enclosure *result) {
    const formulation *equations = self->equations;
    const polynomial_basis basis = basis_of(self);
    (rate ? polynomial_rates : polynomial_values)(equations, &basis, row, 1, result->values[0]);
    const double error = row >= equations->rows ? 0
                         : rate                 ? polynomial_rate_error(equations, row)
                                                : polynomial_error(equations, row);
    const double terms = row < equations->rows ? row_motion(equations, row) : 0;
    const double start = rate ? terms / fabs(equations->h) : fabs(equations->start->q[row]) + terms;
    for (size_t cell = 0; cell < CELLS; cell++) {
        const double size =
            larger(fabs(result->values[0][cell]), fabs(result->values[CELL_POINTS - 1][cell]));
        result->hidden[cell] = 0;
        result->noise[cell] = error * self->error_factors[cell] + 2 * DBL_EPSILON * (start + size);
    }
}
