/* Zeros of a function within the last step. The step's polynomial shows where they are, cheaply.
 * Side steps then confirm and locate each one, so that it has full order and the right energy. */
#include "integrator/side_step.h"
#include "support/error.h"

enum {
    MOST_SAMPLES = 2 * HBVM_MAX_S + 4,
    MOST_SKETCHES = 1000000,
    PROBES = 3,
    MOST_SIDE_STEPS = 120
};
#define FINEST_SKETCH 0x1p-27 /* a pair of zeros closer than this is a touch, within rounding */

/* The function's value at a share x of the step. */
typedef struct sample {
    double x, value;
} sample;

typedef struct search {
    hbvm_integrator *integrator;
    hbvm_event_function *function;
    hbvm_event_handler *handler;
    void *data;
    hbvm_error *error;
    hbvm_direction direction;
    double curvature; /* a bound on the second derivative along the polynomial */
    int sketches;
    sample confirmed; /* by a side step; all zeros up to here have been reported */
    double pending;   /* the polynomial's last zero, if it lies beyond that; else negative */
} search;

static hbvm_status take_sample(search *self, double x, bool exact, sample *result) {
    TRY((exact ? side_step : sketch_point)(self->integrator, x, self->error));
    const hbvm_point *point = &self->integrator->point;
    *result = (sample){x, self->function(self->data, point->t, point->q, point->p)};
    return HBVM_OK;
}

/* Arriving at zero counts and leaving it does not, so a zero at a step's end is reported once. */
static bool crosses(sample a, sample b) {
    return (a.value < 0 && b.value >= 0) || (a.value > 0 && b.value <= 0);
}

static double secant_root(sample a, sample b) {
    return a.x + (b.x - a.x) * (a.value / (a.value - b.value));
}

/* The secant method from the polynomial's zero, kept within a bracket that it must keep halving. */
static hbvm_status locate(search *self, sample low, sample high, sample *root) {
    sample last = fabs(low.value) < fabs(high.value) ? low : high;
    double x = self->pending, width = high.x - low.x;
    *root = high;
    for (int count = 1; count <= MOST_SIDE_STEPS && root->value != 0; count++) {
        if (!(x > low.x && x < high.x) || (count % 8 == 0 && high.x - low.x > width / 2))
            x = (low.x + high.x) / 2;
        if (count % 8 == 0)
            width = high.x - low.x;
        TRY(take_sample(self, x, true, root));
        *(crosses(low, *root) ? &high : &low) = *root;
        x = secant_root(last, *root);
        const bool close = fabs(last.x - root->x) < 1e-6;
        if ((close && fabs(x - root->x) <= 2 * DBL_EPSILON) || high.x - low.x <= 2 * DBL_EPSILON)
            break;
        last = *root;
    }
    return HBVM_OK;
}

/* Reports the zero between the confirmed sample and x, if the method itself has one there. */
static hbvm_status confirm_up_to(search *self, double x) {
    const sample start = self->confirmed;
    TRY(take_sample(self, x, true, &self->confirmed));
    const sample end = self->confirmed;
    const bool rising = (start.value < 0) == (self->integrator->plan.direction > 0);
    if (!crosses(start, end) || !(self->direction & (rising ? HBVM_UP : HBVM_DOWN)))
        return HBVM_OK;
    sample root;
    TRY(locate(self, start, end, &root)); /* the integrator's point is now the root */
    const bool pole = !(fabs(root.value) <= larger(fabs(start.value), fabs(end.value)));
    return pole ? HBVM_OK : self->handler(self->data, &self->integrator->point);
}

static hbvm_status note_zero(search *self, double x) {
    if (self->pending >= 0)
        TRY(confirm_up_to(self, (self->pending + x) / 2));
    self->pending = x;
    return HBVM_OK;
}

/* Halves the interval until the curvature cannot hide a zero in it. */
static hbvm_status scan(search *self, sample a, sample b) {
    const double width = b.x - a.x, sag = self->curvature * width * width;
    const bool monotonic = fabs(b.value - a.value) >= sag / 2;
    const bool clear = !crosses(a, b) && smaller(fabs(a.value), fabs(b.value)) > sag / 8;
    if (monotonic || clear || width < FINEST_SKETCH || isnan(a.value - b.value))
        return crosses(a, b) ? note_zero(self, secant_root(a, b)) : HBVM_OK;
    if (++self->sketches > MOST_SKETCHES)
        return FAIL(self->error, HBVM_NO_CONVERGENCE, "h",
                    "the section's formula changes too fast to follow near t = %.15g",
                    self->integrator->counts.t);
    sample middle;
    TRY(take_sample(self, a.x + width / 2, false, &middle));
    TRY(scan(self, a, middle));
    return scan(self, middle, b);
}

static void note_bend(search *self, const sample *three) {
    const double spacing = three[1].x - three[0].x;
    const double bend = three[0].value - 2 * three[1].value + three[2].value;
    if (isfinite(bend))
        self->curvature = larger(self->curvature, 4 * fabs(bend) / (spacing * spacing));
}

/* A function such as sin(t) can swing many times in a long step, unseen by evenly spaced samples.
 */
static hbvm_status probe_bends(search *self) {
    static const double places[PROBES] = {0.1547005383792515, 0.4142135623730951,
                                          0.8541019662496845};
    for (size_t n = 0; n < PROBES; n++) {
        sample three[3];
        for (size_t i = 0; i < LENGTH(three); i++)
            TRY(take_sample(self, places[n] + (double)i * 1.37e-5, false, &three[i]));
        note_bend(self, three);
    }
    return HBVM_OK;
}

hbvm_status hbvm_integrator_find_crossings(hbvm_integrator *integrator,
                                           hbvm_event_function *function, hbvm_direction direction,
                                           hbvm_event_handler *handler, void *data,
                                           hbvm_error *error) {
    if (!integrator->has_last_step)
        return HBVM_OK;
    search self = {integrator, function, handler, data, error, direction, .pending = -1};
    const size_t count = 2 * integrator->method.s + 4;
    sample samples[MOST_SAMPLES + 1];
    for (size_t i = 0; i <= count; i++)
        TRY(take_sample(&self, (double)i / (double)count, false, &samples[i]));
    for (size_t i = 1; i < count; i++)
        note_bend(&self, &samples[i - 1]);
    TRY(probe_bends(&self));
    self.confirmed = samples[0];
    if (samples[0].value == 0) /* it still has to be parted from the next zero */
        self.pending = 0;
    for (size_t i = 0; i < count; i++)
        TRY(scan(&self, samples[i], samples[i + 1]));
    return confirm_up_to(&self, 1);
}
