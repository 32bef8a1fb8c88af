/* Points on a step's polynomial. */
#include "second_order/operations.h"
#include "second_order/series.h"

/* The weights of gamma's coefficients in the velocity and in the position at a share x. */
static void integral_weights(const tableau *method, double x, double *once, double *twice) {
    const size_t s = method->s;
    const double *xi = method->xi;
    double values[HBVM_MAX_S + 1] = {1};
    for (size_t j = 1; j <= s; j++) {
        const double before = j > 1 ? (double)(j - 1) * xi[j - 1] * values[j - 2] : 0;
        values[j] = ((x - 0.5) * values[j - 1] - before) / ((double)j * xi[j]);
    }
    for (size_t j = 0; j < s; j++)
        once[j] = integral_value(method, values, s + 1, j);
    for (size_t j = 0; j < s; j++)
        twice[j] = integral_value(method, once, s, j);
}

void dense_output(const formulation *self, const phase_state *from, double share,
                  const phase_state *point) {
    const step_equations *eq = const_equations_of(self);
    double once[HBVM_MAX_S], twice[HBVM_MAX_S];
    integral_weights(self->method, share, once, twice);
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
