#include "formulation/refinement.h"

#include "problem/massless_rows.h"
#include "support/error.h"

enum { MOST_PASSES = 32 };
#define ROUNDING (2 * DBL_EPSILON)
#define STALL (4096 * DBL_EPSILON) /* changes that stop falling below this are round-off too */

static void multiply(const refinement *self, const double *left, two_part right, double *product) {
    const size_t count = self->count;
    row_transform job = {left, count, count, right, .stride = count, dd_of(1)};
    job.out = product;
    self->equations->kernels->transform(&job, 0, count, 0);
}

/* T_n(1 - 2x) at node l is the cosine of n (2l + 1) pi / (2 count). */
static double chebyshev(const double *cosines, size_t count, size_t n, size_t l) {
    return cosines[n * (2 * l + 1) % (4 * count)];
}

/* Values at the nodes give Chebyshev coefficients, whose integrals are known. */
static void build_matrices(refinement *self) {
    const size_t count = self->count;
    const double angle = PI / (double)(2 * count);
    double cosines[4 * MOST_NODES] = {0}, integrals[MOST_NODES * MOST_NODES];
    for (size_t n = 0; n <= count; n++) { /* from the first quadrant, where they are most exact */
        const double value =
            2 * n < count ? cos(angle * (double)n) : sin(angle * (double)(count - n));
        cosines[n] = cosines[(4 * count - n) % (4 * count)] = value;
        cosines[2 * count - n] = cosines[2 * count + n] = -value;
    }
    for (size_t l = 0; l < count; l++) {
        self->nodes[l] = (1 - cosines[2 * l + 1]) / 2;
        self->weights[l] = (l % 2 ? 1 : -1) * cosines[(2 * l + 1 + 3 * count) % (4 * count)];
        for (size_t n = 0; n < count; n++) {
            const double above = (1 - chebyshev(cosines, count, n + 1, l)) / (double)(4 * (n + 1));
            const double below =
                n > 1 ? (1 - chebyshev(cosines, count, n - 1, l)) / (double)(4 * (n - 1)) : 0;
            integrals[n * count + l] = 2 * (above - below) / (double)count;
            self->twice[l * count + n] = chebyshev(cosines, count, n, l);
        }
    }
    multiply(self, self->twice, (two_part){integrals}, self->once);
    multiply(self, self->once, (two_part){self->once}, self->twice);
}

hbvm_status refinement_create(refinement **result, const formulation *equations,
                              hbvm_error *error) {
    static const refinement_kernels *const builds[ISA_COUNT] = EVERY_ISA(refinement_kernels);
    const run_context *context = equations->context;
    const size_t count = 4 * equations->method->k > MOST_NODES ? MOST_NODES : MOST_NODES / 2;
    const size_t dim = context->problem->dim, terms = equations->method->s * count;
    refinement *self = POOL_NEW(context->memory, refinement, 1);
    double *matrices = POOL_NEW(context->memory, double, 2 * (count * count + terms));
    double *rows = POOL_NEW(context->memory, double, 4 * dim * count);
    REQUIRE_MEMORY(self && matrices && rows, error);
    double *basis = matrices + 2 * count * count;
    *self = (refinement){equations,
                         builds[context->set],
                         count,
                         .once = matrices,
                         .twice = matrices + count * count,
                         .basis = {count, self->nodes, basis, basis + terms},
                         .stages = rows,
                         .gradients = rows + dim * count,
                         .field = rows + 2 * dim * count,
                         .shifts = rows + 3 * dim * count};
    self->rates = equations->order == 2 ? self->gradients : self->field;
    build_matrices(self);
    polynomial_fill_basis(equations, &self->basis);
    *result = self;
    return HBVM_OK;
}

static void integrate_field(const refinement *self, two_part matrix, double scale, double *result) {
    const size_t count = self->count;
    row_transform job = {self->field, count, count, matrix, .stride = count, dd_of(scale)};
    job.out = result;
    formulation_transform(self->equations, &job);
}

static void update_field(const refinement *self) {
    const formulation *equations = self->equations;
    const size_t count = self->count;
    const double h = equations->h;
    evaluate_gradients(equations->context->potential,
                       &(stage_batch){count, count, self->stages, self->gradients});
    equations->ops->field(equations, self->gradients, count, self->field);
    integrate_field(self, (two_part){equations->order == 2 ? self->twice : self->once},
                    equations->order == 2 ? -h * h : h, self->shifts);
}

/* The power is dH/dt plus the outside force times the velocity. In a skew problem it is
 * dH/dt plus the gradient times the field. */
static void integrate_power(const refinement *self) {
    const formulation *equations = self->equations;
    const phase_layout *phase = &equations->context->problem->phase;
    const size_t count = self->count, row = work_row(phase);
    double *power = self->field + row * count;
    memcpy(power, self->gradients + time_row(phase) * count, count * sizeof *power);
    const double *forces = self->gradients + (phase->is_skew ? 0 : force_row(phase) * count);
    for (size_t i = 0; i < force_rows(phase); i++) {
        if (is_massless_row(equations->context->problem, phase->m + i))
            continue;
        for (size_t l = 0; l < count; l++)
            power[l] += self->field[i * count + l] * forces[i * count + l];
    }
    row_transform job = {self->field,        count, count, {self->once}, self->shifts, count,
                         dd_of(equations->h)};
    equations->kernels->transform(&job, row, row + 1, 0);
}

/* In the first-order form a change passes between q and p, so every second one may be small. */
static bool converge(const refinement *self) {
    double last = INFINITY, before = INFINITY;
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        update_field(self);
        const double change = self->kernels->place(self);
        if (change <= ROUNDING || !(change < before))
            return change <= STALL;
        const double rate = larger(change / last, self->equations->order == 1 ? last / before : 0);
        if (pass > 0 && change * rate <= ROUNDING) {
            update_field(self);
            return true;
        }
        before = last;
        last = change;
    }
    return false;
}

bool refinement_solve(refinement *self, const double *scales) {
    const formulation *equations = self->equations;
    const bool is_driven = equations->context->problem->phase.is_driven;
    self->scales = scales;
    polynomial_values(equations, &self->basis, 0, equations->rows + is_driven, self->stages);
    if (!converge(self))
        return false;
    if (equations->order == 2)
        integrate_field(self, (two_part){self->once}, -equations->h, self->gradients);
    if (is_driven)
        integrate_power(self);
    return true;
}
