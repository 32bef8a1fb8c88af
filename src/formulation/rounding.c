#include "formulation/rounding.h"

#include "formulation/probe_kernels.h"
#include "hessian/jacobian.h"
#include "problem/rounding.h"
#include "support/rough.h"

/* A residual is round-off up to this fraction of its row's motion. */
#define ROUND_OFF (4096 * DBL_EPSILON)
/* A probe goes this many times as far as the move that it checks. It is how far a Hessian may
 * overstate the stiffness, and leaves room for directions in which the probe happens to see little.
 */
#define PROBE_REACH 64
enum { PERTURBATION = 16 }; /* units in the last place */

static double flight_size(const formulation *self, size_t row) {
    return fabs(self->start->q[row]) + fabs(self->h * self->start->v[row]);
}

static void share_largest(const formulation *self, double *values) {
    for (size_t first = 0; first < self->rows && self->unit_rows > 1; first += self->unit_rows) {
        const double largest = self->kernels->largest_magnitude(values + first, self->unit_rows);
        for (size_t i = first; i < first + self->unit_rows; i++)
            values[i] = largest;
    }
}

void unit_sizes(const formulation *self, double fraction, double *sizes) {
    for (size_t i = 0; i < self->rows; i++)
        sizes[i] = fraction * flight_size(self, i);
    share_largest(self, sizes);
}

void add_coupled_noise(const formulation *self, const hessian_operator *hessian, double *abs_tols) {
    const size_t m = self->m;
    double *passed = self->work;
    for (size_t i = 0; i < self->rows; i++)
        passed[i] = flight_size(self, i);
    /* No Hessian can excuse more than the rounding of the largest positions. */
    const double most = self->unit_rows == m ? 4 * largest_magnitude(passed, m) : INFINITY;
    self->ops->couple(self, hessian, passed);
    for (size_t i = 0; i < self->rows; i++) {
        const double stiffness =
            self->order == 1 ? jacobian_stiffness(hessian, i % m) : hessian_diagonal(hessian, i);
        /* A row that is unstable by itself will matter, however small it is now. */
        if (stiffness < 0 && flight_size(self, i) >= DBL_MIN / DBL_EPSILON)
            abs_tols[i] = smaller(abs_tols[i], flight_size(self, i));
        abs_tols[i] += POSITION_FRACTION * (i < m ? smaller(most, passed[i]) : passed[i]);
    }
}

/* Copies a stage into self->spare, and returns it. How far each row travels comes after it. */
static const double *stage_and_travel(const formulation *self, size_t stage) {
    const hbvm_problem *problem = self->context->problem;
    double *point = self->spare, *travel = point + problem->dim;
    for (size_t i = 0; i < problem->dim; i++) {
        point[i] = self->stages[i * self->method->k_stride + stage];
        travel[i] = i < self->rows ? row_motion(self, i) + 0x1p20 * ulp_of(point[i])
                    : is_time_row(&problem->phase, i) ? self->h
                                                      : 0;
    }
    return point;
}

/* Rounding can be small at one point by chance, so there are two. */
const double *field_rounding(const formulation *self) {
    const size_t dim = self->context->problem->dim, k = self->method->k;
    double *by_gradient = self->work;
    for (size_t i = 0; i < dim; i++)
        by_gradient[i] = i < self->rows || self->rates ? DBL_MIN : 0; /* for underflow */
    for (size_t stage = k / 3, n = 0; n < 2; stage = k - 1, n++) {
        const double *point = stage_and_travel(self, stage);
        self->context->counts->gradient_evaluations +=
            add_gradient_rounding(self->context->potential, point, point + dim, by_gradient);
    }
    self->ops->field(self, by_gradient, 1, self->spare);
    for (size_t i = 0; i < self->rows; i++) {
        const double *gamma = row_of(self, self->gamma, i);
        self->work[i] = fabs(self->spare[i]) + 2 * DBL_EPSILON * (fabs(gamma[0]) + fabs(gamma[1]));
    }
    return self->work;
}

double inherited_energy_rounding(const formulation *self, const phase_state *end) {
    const phase_layout *phase = &self->context->problem->phase;
    const size_t stride = self->method->k_stride, k = self->method->k;
    double sum = phase->is_driven ? fabs(end->q[work_row(phase)]) + fabs(self->work_done) : 0;
    for (size_t i = 0; i < self->rows + phase->is_driven; i++) {
        const double *gradient = self->gradients + i * stride;
        sum += larger(fabs(gradient[0]), fabs(gradient[k - 1])) *
               larger(fabs(self->start->q[i]), fabs(end->q[i]));
    }
    return 2 * DBL_EPSILON * sum;
}

/* The work that t does has the rounding of dH/dt. */
double measured_energy_rounding(const formulation *self) {
    const hbvm_problem *problem = self->context->problem;
    const evaluator *potential = self->context->potential;
    double *by_gradient = memset(self->work, 0, problem->dim * sizeof(double)), sum = 0;
    for (size_t stage = 0, n = 0; n < 2; stage = self->method->k - 1, n++) {
        const double *point = stage_and_travel(self, stage);
        sum += measure_value_rounding(potential, point, point + problem->dim);
        if (problem->phase.is_driven)
            self->context->counts->gradient_evaluations +=
                add_gradient_rounding(potential, point, point + problem->dim, by_gradient);
    }
    if (problem->phase.is_driven)
        sum += fabs(self->h) * by_gradient[time_row(&problem->phase)];
    return 2 * sum;
}

/* What the largest term of a series does to its row. */
static double largest_move(const formulation *self, const double *series, size_t first,
                           size_t rows) {
    return step_power(self, self->h) *
           largest_magnitude(row_of(self, series, first), rows * self->method->s_stride);
}

/* Of the sum that gives the stages of these rows. */
static double largest_term(const formulation *self, size_t first, size_t rows) {
    return largest_magnitude(self->start->q + first, rows) +
           fabs(self->h) * largest_magnitude(self->start->v + first, rows) +
           largest_move(self, self->gamma, first, rows) / 2;
}

double stage_cancellation(const formulation *self) {
    return largest_term(self, 0, self->rows) /
           largest_magnitude(self->stages, self->rows * self->method->k_stride);
}

/* Noise in one row soon moves the others, so one that explains its own stall explains them all. */
bool stall_is_noise(const formulation *self) {
    const size_t rows = self->unit_rows;
    const double *rounding = NULL;
    for (size_t first = 0; first < self->rows; first += rows) {
        const double move = largest_move(self, self->delta, first, rows);
        if (move <= ROUND_OFF * largest_term(self, first, rows))
            continue;
        rounding = rounding ? rounding : field_rounding(self);
        if (move <= 8 * step_power(self, self->h) * largest_magnitude(rounding + first, rows))
            return true;
    }
    return !rounding;
}

static const probe_kernels *probe_kernels_of(const formulation *self) {
    static const probe_kernels *const builds[ISA_COUNT] = EVERY_ISA(probe_kernels);
    return builds[self->context->set];
}

void measure_sensitivity(const formulation *self, double *pushes) {
    const probe_kernels *kernels = probe_kernels_of(self);
    const evaluator *potential = self->context->potential;
    const size_t lanes = potential->lanes;
    if (self->nodes.function) /* the step has the field at the nodes alone */
        evaluate_counted(self->context, &(stage_batch){self->method->k, self->method->k_stride,
                                                       self->stages, self->gradients});
    kernels->push(self, pushes);
    evaluate_counted(self->context,
                     &(stage_batch){lanes, lanes, potential->positions, potential->gradients});
    kernels->subtract(self);
    self->ops->field(self, potential->gradients, lanes, self->spare);
    kernels->row_sizes(self->spare, self->rows, lanes, pushes);
    for (size_t i = 0; i < self->rows; i++)
        pushes[i] = isfinite(pushes[i]) ? pushes[i] : 0;
}

/* A correction Delta leaves r - Delta of the residual to the change that it will cause in the
 * force. That part must be round-off, or else a change that so small a move can really cause. */
bool correction_is_sound(formulation *self, double bound, double change, const double *abs_tols) {
    const double claim = self->h * self->h * bound * larger(change, DBL_EPSILON);
    if (abs_tols && claim <= ROUND_OFF)
        return true;
    double motion = 0, size = 0;
    for (size_t i = 0; i < self->rows && !abs_tols; i++) {
        motion = larger(motion, row_motion(self, i));
        size = larger(size, fabs(self->start->q[i]));
    }
    if (!abs_tols && claim * (size + motion) < ROUND_OFF * motion)
        return true;

    const size_t stride = self->method->s_stride;
    const double power = step_power(self, self->h);
    double *sensitivity = self->work, *left = self->spare;
    probe_kernels_of(self)->row_sizes(self->delta, self->rows, stride, sensitivity);
    for (size_t i = 0; i < self->rows; i++)
        sensitivity[i] =
            PROBE_REACH * (power * sensitivity[i] +
                           DBL_EPSILON * (fabs(self->start->q[i]) + row_motion(self, i)));
    measure_sensitivity(self, sensitivity);
    self->ops->residual(self); /* with the old gradients and the new gamma: r - Delta */
    probe_kernels_of(self)->row_sizes(self->delta, self->rows, stride, left);
    for (size_t i = 0; i < self->rows; i++) {
        const double unexplained = power * left[i] - power * sensitivity[i];
        if (!(unexplained <= 0 ||
              unexplained <= ROUND_OFF * (abs_tols ? row_motion(self, i) + abs_tols[i] : motion)))
            return false;
    }
    return true;
}

/* Rounding keeps zeros, and every symmetry of the positions. */
static void perturb_part(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const formulation *self = context;
    const size_t width = self->rows / self->m * self->method->k_stride;
    for (double *q = self->stages + begin * width, *stop = self->stages + end * width; q < stop;
         q++) {
        uint64_t bits;
        memcpy(&bits, q, sizeof bits);
        bits =
            (bits + PERTURBATION / 2 - 1 + (bits / PERTURBATION & 1)) / PERTURBATION * PERTURBATION;
        memcpy(q, &bits, sizeof bits);
    }
}

void perturb_stages(formulation *self) {
    team_run(&self->context->workers, perturb_part, self);
}
