/* Points on a step's polynomial. */
#include "formulation/series.h"
#include "second_order/operations.h"

void integral_weights(const tableau *method, double x, bool completed, double *once,
                      double *twice) {
    const size_t s = method->s, terms = s + completed;
    double values[HBVM_MAX_S + 2] = {0};
    series_values(method, x, terms, values);
    for (size_t j = 0; j < terms; j++)
        once[j] = integral_value(method, values, terms + 1, j);
    for (size_t j = 0; j < s; j++)
        twice[j] = integral_value(method, once, terms, j);
}

void dense_output(const formulation *self, const phase_state *from, double share,
                  const phase_state *point) {
    const step_equations *eq = const_equations_of(self);
    double once[HBVM_MAX_S + 1], twice[HBVM_MAX_S];
    integral_weights(self->method, share, self->method->s == 1, once, twice);
    for (size_t i = 0; i < eq->dim; i++) {
        const double *gamma = eq->last_gamma + i * self->method->s_stride;
        double kick = 0, bend = 0;
        for (size_t j = 0; j < self->method->s; j++) {
            kick += once[j] * gamma[j];
            bend += twice[j] * gamma[j];
        }
        point->q[i] = from->q[i] + eq->last_h * (share * from->v[i] - eq->last_h * bend);
        point->v[i] = from->v[i] - eq->last_h * kick;
        point->v_carry[i] = 0;
    }
}

/* The first term that is left out is taken to be as large as the last that is kept, or a quarter of
 * the one before, as the last can vanish by symmetry. */
double position_slack(const tableau *method, double h, const double *gamma) {
    const size_t s = method->s;
    const double integral = h * method->xi[s];
    return 4 * sqrt((double)(2 * s + 1)) * integral * integral *
           (fabs(gamma[s - 1]) + (s > 1 ? fabs(gamma[s - 2]) / 4 : 0));
}

void dense_error(const formulation *self, const phase_state *bound) {
    const step_equations *eq = const_equations_of(self);
    const tableau *method = self->method;
    const double derivative = 1 / fabs(eq->last_h * method->xi[method->s]);
    for (size_t i = 0; i < eq->dim; i++) {
        bound->q[i] = position_slack(method, eq->last_h, eq->last_gamma + i * method->s_stride);
        bound->v[i] = derivative * bound->q[i];
    }
}
