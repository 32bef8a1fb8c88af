/* The last step's field is extrapolated to the new stages.
 *
 * Over a short step its Legendre series goes on well. Over a long one no series does. But
 * fixed-point iteration mends an error late in the step far sooner than an early one, so there the
 * guess is the first terms of the Taylor series at the joint. */
#include "formulation/predictor.h"

#include "support/error.h"

enum { TAYLOR_TERMS = 5 };
/* The Legendre series serves if it errs by less than this fraction of the field. */
#define GOOD_ENOUGH 0x1p-5
/* The error in a Taylor term may reach this many times the field, as integrating shrinks it. */
#define MOST_TAYLOR_ERROR 10

/* The new stages lie at offset + ratio c of the old step. */
typedef struct extrapolation {
    double offset, ratio;
    size_t terms;
    size_t powers; /* of a Taylor series; 0 for Legendre's */
} extrapolation;

/* A basis at the new stages times A or W, which steps of equal length share. */
typedef struct known_product {
    extrapolation plan;
    const double *matrix;
    double *product;
} known_product;

struct predictor {
    double taylor[HBVM_MAX_S][WIDEST_LANES]; /* the coefficients of P_j at 1 */
    double *basis;           /* row j: P_j at the new stages; or for a Taylor series, c^j */
    double *work;            /* s rows of k_stride, or of WIDEST_LANES */
    known_product known[2];  /* for each kind of series */
    known_product power_row; /* the powers of c, times the matrix */
};

hbvm_status predictor_create(formulation *equations, hbvm_error *error) {
    const tableau *method = equations->method;
    const size_t size =
        max_size(method->s, TAYLOR_TERMS) * max_size(method->k_stride, WIDEST_LANES);
    struct predictor *self = POOL_NEW(equations->context->memory, struct predictor, 1);
    double *room = POOL_NEW(equations->context->memory, double, 5 * size);
    REQUIRE_MEMORY(self && room, error);
    self->basis = room;
    self->work = room + size;
    self->known[0].product = room + 2 * size;
    self->known[1].product = room + 3 * size;
    self->power_row.product = room + 4 * size;
    /* Coefficient n of P_j at 1 is sqrt(2j + 1) C(j, n) C(j + n, n). */
    for (size_t j = 0; j < method->s; j++) {
        double *taylor = self->taylor[j];
        taylor[0] = method->at_end[j];
        for (size_t n = 1; n < TAYLOR_TERMS && n <= j; n++)
            taylor[n] = taylor[n - 1] * (double)((j - n + 1) * (j + n)) / (double)(n * n);
    }
    equations->predictor = self;
    return HBVM_OK;
}

/* The sizes of the last step's terms over those of the first two, in q or in p, whichever are the
 * larger. Returns those first two for q. */
static double relative_sizes(formulation *equations, double *restrict sizes) {
    const size_t s = equations->method->s;
    const double *terms = last_term_sizes(equations, 0)->terms;
    const double unit = terms[0] + terms[1] + DBL_MIN;
    const double *of_p = equations->order == 1 ? last_term_sizes(equations, 1)->terms : terms;
    const double scale = 1 / unit, scale_of_p = 1 / (of_p[0] + of_p[1] + DBL_MIN);
    for (size_t j = 0; j < s; j++)
        sizes[j] = larger(scale_of_p * of_p[j], scale * terms[j]);
    return unit;
}

/* Beyond its step P_j grows like growth^j, so the series is cut at its smallest term, whose size is
 * returned. The end of the new step matters least, so the growth is taken part of the way there. */
static double cut_series(const double *sizes, size_t s, extrapolation *plan) {
    const double x = 1 + 1.2 * plan->ratio, growth = x + sqrt(x * x - 1);
    double power = 1, least = INFINITY;
    for (size_t j = 0; j < s; j++) {
        const double term = power * larger(sizes[j], j + 1 < s ? growth * sizes[j + 1] : 0);
        if (term > 64 * least) /* terms that have risen this far do not come down again */
            break;
        plan->terms = term < least ? j + 1 : plan->terms;
        least = smaller(least, term);
        power *= growth;
    }
    return least;
}

/* As many powers as the last terms, which are mostly error, cannot spoil. */
static void take_taylor_series(const formulation *equations, const double *sizes,
                               extrapolation *plan) {
    const size_t s = equations->method->s;
    const double *last = equations->predictor->taylor[s - 1];
    double error = larger(sizes[s - 1], sizes[s - 2] / 8) * plan->ratio;
    plan->terms = s;
    for (plan->powers = 1;
         plan->powers < TAYLOR_TERMS && error * last[plan->powers] <= MOST_TAYLOR_ERROR;
         plan->powers++)
        error *= plan->ratio;
}

/* False if there is nothing worth extrapolating. */
static bool plan_extrapolation(formulation *equations, bool is_stiff, extrapolation *plan) {
    if (equations->last_h == 0)
        return false;
    const size_t s = equations->method->s;
    double sizes[HBVM_MAX_S];
    *plan = (extrapolation){1, equations->h / equations->last_h};
    const double unit = relative_sizes(equations, sizes), neglected = cut_series(sizes, s, plan);
    if (is_stiff) /* against the error of rest, which is about the last step's move */
        return step_power(equations, equations->h) * unit * neglected <
               (equations->order == 2 ? 8 : 0.25) * plan->ratio * equations->last_move;
    if (s > TAYLOR_TERMS && neglected > GOOD_ENOUGH)
        take_taylor_series(equations, sizes, plan);
    return true;
}

static void multiply(const formulation *equations, const double *in, size_t rows, size_t in_stride,
                     size_t count, const row_transform *by, double *out) {
    row_transform job = {in, in_stride, count, by->matrix, .stride = by->stride, dd_of(1)};
    job.out = out;
    equations->kernels->transform(&job, 0, rows, 0);
}

/* The extrapolation is `series` times a left factor times a right one. */
typedef struct factors {
    row_transform left; /* its matrix has `terms` rows */
    size_t inner;       /* the right one's rows */
    two_part right;
} factors;

static factors legendre_factors(const formulation *equations, const extrapolation *plan,
                                const row_transform *job) {
    const tableau *method = equations->method;
    double places[HBVM_MAX_K], *basis = equations->predictor->basis;
    for (size_t l = 0; l < method->k_stride; l++)
        places[l] = plan->offset + plan->ratio * (method->c.high[l] + method->c.low[l]);
    equations->kernels->legendre_rows(method, places, method->k_stride, plan->terms, basis);
    return (factors){{.matrix = {basis}, .stride = method->k_stride}, method->k, job->matrix};
}

static factors taylor_factors(const formulation *equations, const extrapolation *plan,
                              const row_transform *job) {
    const tableau *method = equations->method;
    struct predictor *self = equations->predictor;
    const size_t stride = method->k_stride;
    double *restrict basis = self->basis, *restrict powers = self->power_row.product, scale = 1;
    if (self->power_row.matrix != job->matrix.high) {
        for (size_t at = 0; at < TAYLOR_TERMS * stride; at++)
            basis[at] = at < stride ? 1 : basis[at - stride] * method->c.high[at % stride];
        multiply(equations, basis, TAYLOR_TERMS, stride, method->k, job, powers);
        self->power_row.matrix = job->matrix.high;
    }
    for (size_t n = 0; n < plan->powers; n++) {
        for (size_t at = n * job->stride; at < (n + 1) * job->stride; at++)
            basis[at] = scale * powers[at];
        scale *= plan->ratio;
    }
    return (factors){{.matrix = {self->taylor[0]}, .stride = WIDEST_LANES}, plan->powers, {basis}};
}

/* Does `job`, whose matrix has k rows, for the series at the new stages. With few rows it is
 * cheaper to multiply from the left, unless the right-hand product will serve again. */
static void apply(const formulation *equations, const double *series, const extrapolation *plan,
                  row_transform *job) {
    const size_t s_stride = equations->method->s_stride;
    struct predictor *self = equations->predictor;
    known_product *known = &self->known[plan->powers > 0];
    const extrapolation *held = &known->plan;
    const bool from_left = plan->ratio != 1 && equations->rows <= plan->terms;
    if (from_left || known->matrix != job->matrix.high || held->offset != plan->offset ||
        held->ratio != plan->ratio || held->powers != plan->powers || held->terms < plan->terms) {
        const factors of = (plan->powers ? taylor_factors : legendre_factors)(equations, plan, job);
        const double *matrix = job->matrix.high;
        job->matrix = of.right;
        if (from_left) {
            multiply(equations, series, equations->rows, s_stride, plan->terms, &of.left,
                     self->work);
            job->in = self->work;
            job->in_stride = of.left.stride;
            job->count = of.inner;
            formulation_transform(equations, job);
            return;
        }
        multiply(equations, of.left.matrix.high, plan->terms, of.left.stride, of.inner, job,
                 known->product);
        *known = (known_product){*plan, matrix, known->product};
    }
    job->in = series;
    job->in_stride = s_stride;
    job->count = plan->terms;
    job->matrix = (two_part){known->product};
    formulation_transform(equations, job);
}

static void predict_gamma(const formulation *equations, const double *series, extrapolation plan) {
    const tableau *method = equations->method;
    apply(equations, series, &plan,
          &(row_transform){.matrix = method->w, equations->gamma, method->s_stride, dd_of(1)});
}

void predict_within(formulation *equations, const formulation *other, double fraction) {
    predict_gamma(equations, other->gamma, (extrapolation){0, fraction, equations->method->s});
}

void predict_stages(formulation *equations, two_part a, const double *flights) {
    const double h = equations->h;
    extrapolation plan = {0};
    plan_extrapolation(equations, false, &plan);
    apply(equations, equations->last_gamma, &plan,
          &(row_transform){.matrix = {a.high},
                           equations->stages,
                           equations->method->k_stride,
                           dd_of(equations->order == 2 ? -h * h : h),
                           equations->start->q,
                           .addend = flights});
}

/* In the second-order form that is gamma = X^-1 e1 v / h. X's last row leaves every second entry
 * zero; the others are 2 P_j(1). */
static void predict_rest(const formulation *equations) {
    const size_t s = equations->method->s, stride = equations->method->s_stride;
    double rest[HBVM_MAX_S] = {0};
    for (size_t j = (s + 1) % 2; j < s; j += 2)
        rest[j] = (s % 2 ? 2 : -2) * sqrt((double)(2 * j + 1));
    const double inverse_h = 1 / equations->h;
    for (size_t i = 0; i < equations->rows; i++) {
        const double braking = equations->start->v[i] * inverse_h;
        for (size_t j = 0; j < stride; j++)
            equations->gamma[i * stride + j] = braking * rest[j];
    }
}

static void clear_part(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const formulation *equations = context;
    const size_t width = equations->rows / equations->m * equations->method->s_stride;
    memset(equations->gamma + begin * width, 0, (end - begin) * width * sizeof(double));
}

bool predict(formulation *equations, guess_kind kind) {
    extrapolation plan;
    if (kind == GUESS_REST && equations->order == 2)
        predict_rest(equations);
    else if (kind == GUESS_REST || kind == GUESS_ZERO)
        team_run(&equations->context->workers, clear_part, equations);
    else if (plan_extrapolation(equations, kind == GUESS_EXTRAPOLATED_STIFF, &plan))
        predict_gamma(equations, equations->last_gamma, plan);
    else
        return false;
    return true;
}
