/* First guesses at gamma. */
#include "first_order/flow.h"
#include "support/error.h"

hbvm_status prepare_guesses(flow *self, hbvm_error *error) {
    const tableau *method = self->base.method;
    pool *memory = self->base.context->memory;
    const size_t s = method->s, stride = method->s_stride;
    self->continuation.coefficients = POOL_NEW(memory, double, s *stride);
    self->to_taylor = POOL_NEW(memory, double, s *WIDEST_LANES);
    self->from_taylor = POOL_NEW(memory, double, TAYLOR_TERMS *stride);
    REQUIRE_MEMORY(!memory->failed, error);
    double taylor[HBVM_MAX_S][TAYLOR_TERMS] = {{0}};
    prepare_taylor(method, taylor);
    for (size_t j = 0; j < s; j++)
        memcpy(self->to_taylor + j * WIDEST_LANES, taylor[j], sizeof taylor[j]);
    /* Term j of x^n is sqrt(2j + 1) n!^2 / ((n - j)! (n + j + 1)!). */
    for (size_t n = 0; n < TAYLOR_TERMS; n++) {
        double term = 1 / (double)(n + 1);
        for (size_t j = 0; j <= n && j < s; j++) {
            self->from_taylor[n * stride + j] = taylor[j][0] * term;
            term *= (double)(n - j) / (double)(n + j + 2);
        }
    }
    return HBVM_OK;
}

static void shift_series(flow *self, const double *gamma, size_t terms, double offset,
                         double ratio) {
    const size_t stride = self->base.method->s_stride;
    shift_basis(&self->continuation, self->base.method, terms, offset, ratio);
    flow_transform(self, (row_transform){gamma,
                                         stride,
                                         terms,
                                         {self->continuation.coefficients},
                                         self->gamma,
                                         stride,
                                         dd_of(1)});
}

void flow_guess_within(formulation *base, const formulation *other, double share) {
    shift_series(flow_of(base), const_flow_of(other)->last_gamma, base->method->s, 0, share);
}

static void follow_taylor(const flow *self, size_t powers, double ratio) {
    const tableau *method = self->base.method;
    double *series = self->delta, scale[WIDEST_LANES] = {1};
    flow_transform(self, (row_transform){self->last_gamma,
                                         method->s_stride,
                                         method->s,
                                         {self->to_taylor},
                                         series,
                                         WIDEST_LANES,
                                         dd_of(1)});
    for (size_t n = 1; n < TAYLOR_TERMS; n++)
        scale[n] = scale[n - 1] * ratio;
    for (size_t i = 0; i < 2 * self->m && ratio != 1; i++)
        for (size_t n = 0; n < WIDEST_LANES; n++)
            series[i * WIDEST_LANES + n] *= scale[n];
    flow_transform(self, (row_transform){series,
                                         WIDEST_LANES,
                                         powers,
                                         {self->from_taylor},
                                         self->gamma,
                                         method->s_stride,
                                         dd_of(1)});
}

/* Relative to the first two, in whichever half that is the more. */
static void relative_sizes(const flow *self, double *sizes) {
    const tableau *method = self->base.method;
    for (size_t half = 0; half < HALVES; half++) {
        double own[HBVM_MAX_S];
        self->kernels->column_sizes(gamma_row(self, self->last_gamma, half * self->m), self->m,
                                    method->s_stride, own);
        const double unit = 1 / (own[0] + own[1] + DBL_MIN);
        for (size_t j = 0; j < method->s_stride; j++)
            sizes[j] = larger(half ? sizes[j] : 0, unit * own[j]);
    }
}

static bool guess_onward(flow *self, bool stiff) {
    if (self->last_h == 0)
        return false;
    const size_t s = self->base.method->s;
    const double ratio = self->base.h / self->last_h;
    double sizes[HBVM_MAX_S] = {0}, neglected = 0;
    relative_sizes(self, sizes);
    const size_t terms = continuing_terms(sizes, s, ratio, &neglected);
    if (stiff && !(neglected < 0.25))
        return false;
    const size_t powers =
        stiff ? 0
              : taylor_powers(sizes, s, ratio, neglected, self->to_taylor + (s - 1) * WIDEST_LANES);
    if (powers)
        follow_taylor(self, powers, ratio);
    else
        shift_series(self, self->last_gamma, terms, 1, ratio);
    return true;
}

/* With gamma = 0 all stages are at the start. */
bool flow_guess(formulation *base, guess_kind kind) {
    flow *self = flow_of(base);
    if (kind == GUESS_ONWARD || kind == GUESS_ONWARD_STIFF)
        return guess_onward(self, kind == GUESS_ONWARD_STIFF);
    memset(self->gamma, 0, 2 * self->m * base->method->s_stride * sizeof(double));
    return true;
}
