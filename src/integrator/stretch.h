/* Enclosures of the state over a stretch of the step that has been solved, from its polynomial. */
#ifndef HBVM_INTEGRATOR_STRETCH_H
#define HBVM_INTEGRATOR_STRETCH_H

#include "formulation/polynomial.h"

typedef struct stretch {
    const formulation *equations;
    double places[CELL_POINTS][CELLS];
    double error_factors[CELLS]; /* on the polynomial's error; 0 for a cell of no width */
    double values[HBVM_MAX_S * CELL_POINTS * CELLS], rates[HBVM_MAX_S * CELL_POINTS * CELLS];
} stretch;

/* Call it once the places are set. */
void stretch_prepare(stretch *self, const formulation *equations);
/* Of a row, which may be t; or of a row's rate of change. */
void stretch_enclose(stretch *self, size_t row, bool rate, enclosure *result);

#endif
