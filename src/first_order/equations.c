#include "first_order/equations.h"

#include "first_order/nodes.h"
#include "formulation/picard.h"
#include "hessian/jacobian.h"

typedef struct first_order {
    formulation base;
    const first_order_kernels *kernels;
    stage_change change;
} first_order;

static first_order *first_order_of(formulation *self) {
    return (first_order *)(void *)self;
}

static void place(formulation *self) {
    const tableau *method = self->method;
    formulation_transform(self,
                          &(row_transform){self->gamma, method->s_stride, method->s, method->once,
                                           self->stages, method->k_stride, self->h_parts,
                                           self->start->q, self->start->q_carry});
}

/* W f, from the gradients at the stages, less gamma. */
static bool residual(formulation *self) {
    const tableau *method = self->method;
    const team *workers = &self->context->workers;
    if (self->rates) {
        formulation_transform(self,
                              &(row_transform){self->rates, method->k_stride, method->k, self->w,
                                               self->delta, method->s_stride, dd_of(1)});
        return first_order_of(self)->kernels->subtract(self);
    }
    row_transform job = {self->gradients + self->m * method->k_stride,
                         method->k_stride,
                         method->k,
                         method->w,
                         .stride = method->s_stride,
                         dd_of(1)};
    job.out = self->delta;
    team_run(workers, self->kernels->transform, &job);
    job.in = self->pulls;
    job.out += self->m * method->s_stride;
    job.scale = dd_of(-1);
    team_run(workers, self->kernels->transform, &job);
    return first_order_of(self)->kernels->subtract(self);
}

/* A norm would mix the units of q and p, so every solver judges row by row, and gives absolute
 * tolerances. */
static const stage_change *update(formulation *self, const double *abs_tols) {
    first_order *own = first_order_of(self);
    const double worst = own->kernels->update(self, abs_tols);
    place(self);
    own->change = (stage_change){.moved_squared = worst, .worst = worst};
    return &own->change;
}

/* As `dithered` does in formulation/tiles.h. */
static double dithered_product(double a, double b, double dither) {
    const dd exact = exact_product(a, b);
    if (exact.low == 0)
        return exact.high;
    const double neighbour = nextafter(exact.high, exact.low * INFINITY);
    return fabs(exact.low) > dither * fabs(neighbour - exact.high) ? neighbour : exact.high;
}

/* The flights are only the carries. */
static void begin_picard(formulation *self, picard *state) {
    const size_t stride = self->method->k_stride;
    if (self->nodes.function)
        nodes_dither(self, state);
    for (const pass_job *job = state->jobs; job < state->jobs + 1 + (self->rows > self->m); job++)
        for (size_t i = 0; i < self->m; i++)
            job->factors[i] = fabs(job->scales[i]) == 1
                                  ? job->scales[i] * self->h
                                  : dithered_product(self->h, job->scales[i], state->dither);
    for (size_t i = 0; i < self->rows; i++) {
        const double carry = self->start->q_carry[i], four[] = {carry, carry, carry, carry};
        for (size_t l = 0; l < stride; l += LENGTH(four))
            memcpy(state->jobs->flights + i * stride + l, four, sizeof four);
    }
}

static void field(const formulation *self, const double *restrict gradients, size_t stride,
                  double *restrict rates) {
    const phase_layout *phase = &self->context->problem->phase;
    const size_t half = self->m * stride;
    if (phase->is_skew) {
        memcpy(rates, gradients + force_row(phase) * stride, self->rows * stride * sizeof *rates);
        return;
    }
    for (size_t at = 0; at < half; at++) {
        rates[at] = gradients[half + at];
        rates[half + at] = -gradients[at];
    }
    for (size_t at = 0; at < half && phase->has_force; at++)
        rates[half + at] += gradients[force_row(phase) * stride + at];
}

/* A change passes from the positions to the momenta, and back. A stiff coordinate follows its
 * neighbours, and does not amplify their changes. */
static void couple(const formulation *self, const hessian_operator *hessian, double *sizes) {
    const size_t m = self->m;
    const double h = fabs(self->h);
    double *back = self->spare;
    jacobian_apply_absolute(hessian, sizes, sizes);
    for (size_t i = 0; i < self->rows; i++)
        sizes[i] *= h / (1 + h * h * fabs(jacobian_stiffness(hessian, i % m)));
    jacobian_apply_absolute(hessian, sizes, back);
    for (size_t i = 0; i < m; i++)
        sizes[i] += h * back[i];
}

static hbvm_status prepare(formulation *self, hbvm_error *error) {
    static const first_order_kernels *const builds[ISA_COUNT] = EVERY_ISA(first_order_kernels);
    first_order_of(self)->kernels = builds[self->context->set];
    const hbvm_problem *problem = self->context->problem;
    if (problem->phase.is_skew)
        self->rates = self->gradients + force_row(&problem->phase) * self->method->k_stride;
    return problem->skew ? nodes_create(self, error) : HBVM_OK;
}

const formulation_kind first_order_kind = {sizeof(first_order),
                                           {{[SOLVER_BLENDED] = &first_order_blended_ops,
                                             [SOLVER_FIXED_POINT] = &fixed_point_ops,
                                             [SOLVER_NEWTON] = &first_order_newton_ops},
                                            first_order_choose_newton,
                                            place,
                                            residual,
                                            update,
                                            first_order_advance,
                                            begin_picard,
                                            field,
                                            couple},
                                           prepare};
