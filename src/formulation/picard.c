#include "formulation/picard.h"

#include "formulation/predictor.h"
#include "support/error.h"

/* Rounding the matrices costs about an iteration of a small problem. */
enum { STEPS_PER_ROUND = 8 };

static double *take(double **room, size_t count) {
    *room += count;
    return *room - count;
}

static void split_exactly(const tableau *method, two_part exact_w) {
    for (size_t at = 0; at < method->k * method->s_stride; at++) {
        const dd entry = ordered_sum(method->w.high[at], method->w.low[at]);
        exact_w.high[at] = entry.high;
        exact_w.low[at] = entry.low;
    }
}

hbvm_status picard_create(picard *self, formulation *equations, hbvm_error *error) {
    static const picard_kernels *const builds[ISA_COUNT] = EVERY_ISA(picard_kernels);
    const tableau *method = equations->method;
    const isa set = equations->context->set;
    const size_t k = method->k, stride = method->k_stride, m = equations->m;
    *self = (picard){equations, .round = -1};
    /* Dithering needs fused multiply-adds, and far more stages than terms make A dear. */
    if (set == ISA_BASELINE || k > 4 * method->s_stride)
        return HBVM_OK;
    const size_t a_size = round_up(k, 2) * stride, w_size = round_up(k, 2) * method->s_stride;
    const size_t padded = round_up(m, WIDEST_LANES), halves = equations->rows / m;
    double *room = POOL_NEW(equations->context->memory, double,
                            3 * (a_size + w_size) + halves * (m * stride + 2 * padded));
    REQUIRE_MEMORY(room, error);
    double *a = take(&room, a_size), *flights = take(&room, equations->rows * stride);
    self->exact_a.high = take(&room, a_size);
    self->exact_a.low = take(&room, a_size);
    self->exact_w.high = take(&room, w_size);
    self->exact_w.low = take(&room, w_size);
    self->w = take(&room, w_size);
    for (size_t half = 0; half < halves; half++) {
        pass_job *job = &self->jobs[half];
        const bool by_momenta = half + 1 < halves; /* q' is the gradient's rows for p */
        *job = (pass_job){k, stride, a,
                          by_momenta ? equations->gradients + m * stride : equations->pulls};
        job->flights = flights + half * m * stride;
        job->positions = equations->stages + half * m * stride;
        job->factors = take(&room, padded);
        job->weights = take(&room, padded);
    }
    self->kernels = builds[set];
    self->passes = (k == 8 || k == 16) && m <= MOST_UNROLLED_ROWS
                       ? self->kernels->unrolled[k / 16][m - 1]
                       : self->kernels->general;
    self->kernels->multiply_tableau(method, equations->order == 2 ? method->z : method->once,
                                    self->exact_a);
    split_exactly(method, self->exact_w);
    return HBVM_OK;
}

/* Multiples of the golden ratio cover the interval as evenly as any sequence can. The dither
 * depends on the number of the step alone, so a resumed run repeats it. */
static void dither_matrices(picard *self) {
    const tableau *method = self->equations->method;
    const int64_t round = self->equations->context->counts->steps / STEPS_PER_ROUND;
    if (round == self->round)
        return;
    const uint64_t turn = (uint64_t)round * UINT64_C(0x9E3779B97F4A7C15) + (UINT64_C(1) << 63);
    const size_t rows = round_up(method->k, 2);
    self->round = round;
    self->dither = (double)(turn >> 11) * 0x1p-53;
    self->kernels->dither(self->exact_a, rows, method->k_stride, self->dither, self->jobs->a);
    self->kernels->dither(self->exact_w, rows, method->s_stride, self->dither, self->w);
}

void picard_begin(picard *self, bool extrapolate, const double *abs_tols) {
    formulation *equations = self->equations;
    for (size_t first = 0; first < equations->rows; first += equations->m) {
        pass_job *job = &self->jobs[first > 0];
        job->q = equations->start->q + first;
        job->v = equations->start->v + first;
        job->abs_tols = abs_tols + first;
        job->h = equations->h;
    }
    self->weights_are_stale = true;
    if (self->kernels) {
        dither_matrices(self);
        equations->ops->begin_picard(equations, self);
    }
    if (extrapolate && self->kernels) {
        predict_stages(equations, self->exact_a, self->jobs->flights);
        return;
    }
    if (extrapolate)
        predict(equations, GUESS_EXTRAPOLATED);
    equations->ops->place(equations);
}

ALWAYS_INLINE void over_halves(picard *self, part_function *kernel) {
    const team *workers = &self->equations->context->workers;
    team_run(workers, kernel, &self->jobs[0]);
    if (self->equations->order == 1)
        team_run(workers, kernel, &self->jobs[1]);
}

static double pass_by_gamma(const picard *self) {
    formulation *equations = self->equations;
    if (!formulation_residual(equations))
        return NAN;
    const stage_change *change = equations->ops->update(equations, self->jobs->abs_tols);
    return isfinite(change->moved_squared) ? change->worst : NAN;
}

static void skip_passes(picard *self, int passes) {
    for (int n = 0; n < passes; n++) {
        if (self->kernels) {
            formulation_evaluate(self->equations);
            over_halves(self, self->passes.unmeasured);
        } else {
            pass_by_gamma(self);
        }
    }
}

void picard_skip(picard *self, int iterations) {
    const int passes = self->equations->order == 2 ? iterations : 2 * iterations;
    skip_passes(self, passes);
    self->equations->context->counts->outer_iterations += passes;
}

static double measured_pass(picard *self) {
    const formulation *equations = self->equations;
    formulation_evaluate(equations);
    if (self->weights_are_stale)
        over_halves(self, self->kernels->weigh);
    over_halves(self, self->passes.measured);
    double worst = 0;
    for (size_t part = 0; part < equations->context->workers.parts; part++) {
        const double in_q = self->jobs[0].changes[part], in_p = self->jobs[1].changes[part];
        worst = isnan(in_q + in_p) ? NAN : larger(worst, larger(in_q, in_p));
    }
    self->weights_are_stale = worst > 0.25; /* the sizes in them no longer hold */
    return worst;
}

double picard_iterate(picard *self) {
    const double change = self->kernels ? measured_pass(self) : pass_by_gamma(self);
    const int passes = self->equations->order == 2 ? 1 : 2;
    skip_passes(self, passes - 1);
    self->equations->context->counts->outer_iterations += passes;
    return change;
}

void picard_end(picard *self) {
    if (self->kernels)
        self->equations->ops->end_picard(self->equations, self);
}
