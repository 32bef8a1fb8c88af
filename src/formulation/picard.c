#include "formulation/picard.h"

#include "formulation/predictor.h"
#include "support/error.h"

/* Rounding the matrices costs about an iteration of a small problem. */
enum { STEPS_PER_ROUND = 8 };
enum { CACHED_ROWS = 4096 }; /* so few stay in the second cache, and gain nothing by tiles */

static double *take(double **room, size_t count) {
    *room += count;
    return *room - count;
}

static void split_exactly(const tableau *method, two_part w, two_part exact_w) {
    for (size_t at = 0; at < method->k * method->s_stride; at++) {
        const dd entry = ordered_sum(w.high[at], w.low[at]);
        exact_w.high[at] = entry.high;
        exact_w.low[at] = entry.low;
    }
}

/* It keeps a NaN. */
static double worse(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

static double in_parts(pass_job *job, int kind) {
    const team *workers = &job->owner->equations->context->workers;
    team_run(workers, job->owner->kernels->pass[kind], job);
    double worst = 0;
    for (size_t part = 0; kind == MEASURED && part < workers->parts; part++)
        worst = worse(worst, job->changes[part]);
    return worst;
}

/* The momenta go first: where q' is p / m, the positions take the new ones. */
static double both_halves(pass_job *job, int kind) {
    pass_function *pass = job->owner->half_pass[kind];
    const double in_p = pass(job + 1), in_q = pass(job);
    return kind == MEASURED ? worse(in_q, in_p) : 0;
}

typedef struct tiling {
    pass_job *job;
    int kind;
    row_listener listeners[MAX_PARTS];
    double worst[MAX_PARTS];
} tiling;

static void pass_rows(row_listener *listener, size_t begin, size_t end) {
    tiling *self = listener->data;
    const size_t part = listener->part;
    self->job->owner->kernels->pass[self->kind](self->job, begin, end, part);
    if (self->kind == MEASURED)
        self->worst[part] = worse(self->worst[part], self->job->changes[part]);
}

static void pass_other_rows(void *context, size_t begin, size_t end, size_t part) {
    row_listener *listener = &((tiling *)context)->listeners[part];
    const bool has_some = listener->end > listener->begin;
    if (has_some)
        pass_rows(listener, begin, listener->begin);
    pass_rows(listener, has_some ? listener->end : begin, end);
}

/* The force as well. Each tile of rows gets its pass while it is still in the cache. */
static double tile_by_tile(pass_job *job, int kind) {
    const formulation *equations = job->owner->equations;
    const team *workers = &equations->context->workers;
    tiling tiles;
    tiles.job = job;
    tiles.kind = kind;
    for (size_t part = 0; part < workers->parts; part++) {
        tiles.listeners[part] = (row_listener){pass_rows, &tiles, part};
        tiles.worst[part] = 0;
    }
    evaluate_gradients(equations->context->potential,
                       &(stage_batch){job->k, job->stride, equations->stages, equations->gradients,
                                      tiles.listeners});
    team_run(workers, pass_other_rows, &tiles);
    double worst = 0;
    for (size_t part = 0; part < workers->parts; part++)
        worst = worse(worst, tiles.worst[part]);
    return worst;
}

#define DEFINE_PASSES(name)                                                                        \
    static double name##_unmeasured(pass_job *job) {                                               \
        return name(job, UNMEASURED);                                                              \
    }                                                                                              \
    static double name##_measured(pass_job *job) {                                                 \
        return name(job, MEASURED);                                                                \
    }                                                                                              \
    static pass_function *const name##_passes[] = {name##_unmeasured, name##_measured}
DEFINE_PASSES(in_parts);
DEFINE_PASSES(both_halves);
DEFINE_PASSES(tile_by_tile);

static double pass_by_gamma(pass_job *job) {
    formulation *equations = job->owner->equations;
    if (!equations->ops->residual(equations))
        return NAN;
    const stage_change *change = equations->ops->update(equations, job->abs_tols);
    return isfinite(change->moved_squared) ? change->worst : NAN;
}

static void choose_passes(picard *self) {
    const formulation *equations = self->equations;
    const size_t k = equations->method->k, m = equations->m;
    for (int kind = UNMEASURED; kind <= MEASURED; kind++) {
        self->half_pass[kind] = (k == 8 || k == 16) && m <= MOST_UNROLLED_ROWS
                                    ? self->kernels->unrolled[k / 16][m - 1][kind]
                                    : in_parts_passes[kind];
        self->pass[kind] = equations->rows == m ? self->half_pass[kind] : both_halves_passes[kind];
    }
    if (equations->order == 2 && equations->context->problem->divisible && m > CACHED_ROWS) {
        self->force.function = NULL;
        memcpy(self->pass, tile_by_tile_passes, sizeof self->pass);
    }
}

hbvm_status picard_create(picard *self, formulation *equations, hbvm_error *error) {
    static const picard_kernels *const builds[ISA_COUNT] = EVERY_ISA(picard_kernels);
    const tableau *method = equations->method;
    const isa set = equations->context->set;
    const size_t k = method->k, stride = method->k_stride, m = equations->m;
    *self = (picard){equations,
                     NULL,
                     formulation_force(equations),
                     {pass_by_gamma, pass_by_gamma},
                     .passes = equations->order == 2 ? 1 : 2,
                     .round = -1};
    self->jobs->owner = self;
    /* Dithering needs fused multiply-adds, and far more stages than terms make A dear. */
    if (set == ISA_BASELINE || k > 4 * method->s_stride)
        return HBVM_OK;
    const size_t a_size = round_up(k, 2) * stride, w_size = round_up(k, 2) * method->s_stride;
    const size_t padded = round_up(m, WIDEST_LANES), halves = equations->rows / m;
    double *room = POOL_NEW(equations->context->memory, double,
                            3 * (a_size + w_size) + halves * (m * stride + 3 * padded));
    REQUIRE_MEMORY(room, error);
    double *a = take(&room, a_size), *flights = take(&room, equations->rows * stride);
    self->exact_a.high = take(&room, a_size);
    self->exact_a.low = take(&room, a_size);
    self->exact_w.high = take(&room, w_size);
    self->exact_w.low = take(&room, w_size);
    double *w = take(&room, w_size);
    for (size_t half = 0; half < halves; half++) {
        pass_job *job = &self->jobs[half];
        const bool by_momenta = half + 1 < halves; /* q' is the gradient's rows for p */
        *job = (pass_job){k, stride, a,
                          by_momenta ? equations->gradients + m * stride : equations->pulls};
        if (equations->rates)
            job->gradients = equations->rates + half * m * stride;
        job->flights = flights + half * m * stride;
        job->positions = equations->stages + half * m * stride;
        job->factors = take(&room, padded);
        job->weights = take(&room, padded);
        job->owner = self;
        job->s_stride = method->s_stride;
        job->w = w;
        job->scales = take(&room, padded);
        for (size_t i = 0; i < m; i++)
            job->scales[i] = equations->rates ? 1
                             : halves == 1    ? 1 / equations->context->problem->masses[i]
                             : by_momenta     ? 1
                                              : -1;
    }
    const double *inverse_masses = equations->context->problem->inverse_masses;
    if (inverse_masses) {
        self->passes = 1;
        self->jobs->gradients = self->jobs[1].positions;
        memcpy(self->jobs->scales, inverse_masses, m * sizeof *inverse_masses);
    }
    self->kernels = builds[set];
    choose_passes(self);
    self->kernels->multiply_tableau(method, equations->order == 2 ? method->z : method->once,
                                    self->exact_a);
    predictor_prepare_stages(equations, self->exact_a);
    if (equations->w.high != method->w.high) {
        tableau by_nodes = *method;
        by_nodes.w = equations->w;
        self->kernels->multiply_tableau(&by_nodes, method->once, self->exact_a);
    }
    split_exactly(method, equations->w, self->exact_w);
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
    self->kernels->dither(self->exact_w, rows, method->s_stride, self->dither, self->jobs->w);
}

void picard_begin(picard *self, bool extrapolate, const double *abs_tols) {
    formulation *equations = self->equations;
    for (size_t first = 0; first < equations->rows; first += equations->m) {
        pass_job *job = &self->jobs[first > 0];
        job->q = equations->start->q + first;
        job->v = equations->start->v + first;
        job->abs_tols = abs_tols + first;
        job->h = equations->h;
        job->gamma = equations->gamma + first * job->s_stride;
    }
    self->weights_are_stale = self->kernels != NULL;
    if (self->kernels) {
        dither_matrices(self);
        equations->ops->begin_picard(equations, self);
    }
    if (extrapolate && self->kernels) {
        predict_stages(equations, self->jobs->flights);
        return;
    }
    if (extrapolate)
        predict(equations, GUESS_EXTRAPOLATED);
    equations->ops->place(equations);
}

ALWAYS_INLINE void over_halves(picard *self, part_function *kernel) {
    const team *workers = &self->equations->context->workers;
    team_run(workers, kernel, &self->jobs[0]);
    if (self->equations->rows > self->equations->m)
        team_run(workers, kernel, &self->jobs[1]);
}

static void count_passes(const picard *self, int passes) {
    hbvm_statistics *counts = self->equations->context->counts;
    counts->outer_iterations += passes;
    counts->gradient_evaluations += passes * (int64_t)self->equations->method->k;
}

ALWAYS_INLINE double run_pass(picard *self, int kind) {
    if (self->force.function)
        call_gradient(&self->force);
    return self->pass[kind](self->jobs);
}

void picard_skip(picard *self, int iterations) {
    const int passes = iterations * self->passes;
    for (int n = 0; n < passes; n++)
        run_pass(self, UNMEASURED);
    count_passes(self, passes);
}

int picard_descend(picard *self, double floor, int most, double *changes) {
    double change = changes[0], last = changes[1], before = changes[2], earlier;
    int count = 0;
    do {
        if (self->weights_are_stale)
            over_halves(self, self->kernels->weigh);
        self->weights_are_stale = false;
        earlier = before;
        before = last;
        last = change;
        change = run_pass(self, MEASURED);
        if (self->passes == 2)
            run_pass(self, UNMEASURED);
        if (change > 0.25) /* the sizes in the weights no longer hold */
            self->weights_are_stale = self->kernels != NULL;
    } while (++count < most && change > floor && change < 0.5 * last);
    changes[0] = change;
    changes[1] = last;
    changes[2] = before;
    changes[3] = earlier;
    count_passes(self, count * self->passes);
    return count;
}

void picard_end(picard *self) {
    if (self->kernels)
        over_halves(self, self->kernels->project);
}
