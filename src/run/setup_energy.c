/* --energy and --adjust. */
#include "input/values.h"
#include "run/setup.h"

/* Formulas know all the ways to name a momentum. So the name is evaluated where each momentum is
 * its own number and all else is undefined; and again with other values, to tell p2 from 2*p1.
 * With a Lagrangian the velocity's name will do. */
static hbvm_status find_momentum(setup *self, options *set, const char *name, size_t *coordinate) {
    const size_t dim = hbvm_problem_dim(self->problem);
    double *p = POOL_NEW(set->memory, double, 2 * dim);
    REQUIRE_MEMORY(p, set->error);
    double *undefined = p + dim;
    for (size_t i = 0; i < dim; i++) {
        p[i] = (double)(i + 1);
        undefined[i] = NAN;
    }
    const hbvm_expression *formula = NULL;
    TRY(setup_expression(self, set, name, &formula));
    const hbvm_point probe = {
        NAN, undefined, p, NAN, option_find(set, OPT_LAGRANGIAN) ? p : undefined, NAN};
    const double number = hbvm_expression_at(formula, &probe, NULL);
    bool is_momentum = number >= 1 && number <= (double)dim;
    if (is_momentum) {
        *coordinate = (size_t)number - 1;
        memcpy(p, undefined, dim * sizeof *p);
        p[*coordinate] = -PI;
        is_momentum = hbvm_expression_at(formula, &probe, NULL) == -PI;
    }
    REQUIRE(is_momentum, set->error, "",
            "'%.60s' is not a momentum; write p1 or p[1], or px for a variable x", name);
    return HBVM_OK;
}

hbvm_status setup_energy(setup *self, options *set) {
    const option *adjusted = option_find(set, OPT_ADJUST);
    if (!option_find(set, OPT_ENERGY))
        return adjusted ? OPTION_ERROR(set, adjusted, "needs --energy") : HBVM_OK;
    double energy = 0, t0 = 0;
    TRY(option_real(set, OPT_T0, self->scope, &t0));
    TRY(option_real(set, OPT_ENERGY, self->scope, &energy));
    if (!adjusted)
        return hbvm_problem_scale_to_energy(self->problem, energy, t0, set->error);
    size_t coordinate = 0;
    TRY(option_blame(set, adjusted, find_momentum(self, set, adjusted->text, &coordinate)));
    return hbvm_problem_adjust_to_energy(self->problem, energy, t0, coordinate, set->error);
}
