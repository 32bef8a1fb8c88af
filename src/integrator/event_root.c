#include "integrator/event_root.h"

#include "support/error.h"

enum { SECANT_STEPS = 10 };
/* A bracket this narrow comes from a long search, at a zero that is not simple or at a pole. */
#define DELICATE 0x1p-24
#define BEFORE_ZERO 0x1p-48 /* a share of the step, a little more than its rounding */

static hbvm_status sample_at(event_sampler *sampler, double x, sample *result) {
    TRY(take_sample(sampler, x, true, sampler->pushed));
    *result = (sample){x, sampler->pushed[0]};
    return HBVM_OK;
}

static double secant_root(sample a, sample b) {
    return a.x + (b.x - a.x) * (a.value / (a.value - b.value));
}

/* Away from a pole the function falls; away from a zero it rises, and beside a jump it stays. */
static hbvm_status is_pole(event_sampler *sampler, double x, double size, bool *pole) {
    *pole = false;
    for (int power = -46; power <= -6 && !*pole; power += 10) {
        double least = INFINITY, most = 0;
        for (int side = -1; side <= 1; side += 2) {
            sample near;
            if (x == (side > 0))
                continue;
            TRY(sample_at(sampler, smaller(1, larger(0, x + side * ldexp(1, power))), &near));
            least = smaller(least, fabs(near.value));
            most = larger(most, fabs(near.value));
        }
        if (least > 16 * size && power > -30) /* nearer than that, rounding can do the same */
            break;
        *pole = most > 0 && most < size / 16;
    }
    return HBVM_OK;
}

/* A function can stay at zero, and then it is the arrival that counts. */
static bool is_located(sample low, sample high) {
    return high.x - low.x <= (high.value == 0 ? BEFORE_ZERO : 0) + DBL_EPSILON;
}

/* The secant method while it does well, and then bisection. */
hbvm_status locate_crossing(event_sampler *sampler, sample low, sample high, bool *found) {
    const bool delicate = high.x - low.x < DELICATE;
    sample last = fabs(low.value) < fabs(high.value) ? low : high, root = high;
    const double first_size = fabs(last.value);
    double x = secant_root(low, high);
    for (int count = 0; !is_located(low, high); count++) {
        const bool by_secant = !delicate && count < SECANT_STEPS && x > low.x && x < high.x;
        const bool just_before = count < SECANT_STEPS && last.value == 0 && last.x == high.x;
        x = just_before ? high.x - BEFORE_ZERO : by_secant ? x : (low.x + high.x) / 2;
        TRY(sample_at(sampler, larger(low.x, x), &root));
        *(crosses(low, root) ? &high : &low) =
            isnan(root.value) ? (sample){root.x, low.value} : root;
        x = secant_root(last, root);
        if (by_secant && fabs(last.x - root.x) < 1e-6 && fabs(x - root.x) <= 2 * DBL_EPSILON) {
            *found = true;
            return HBVM_OK;
        }
        last = root;
    }
    const double size = smaller(fabs(low.value), fabs(high.value));
    bool pole = false;
    if (size > first_size / 2)
        TRY(is_pole(sampler, high.x, size, &pole));
    *found = !pole;
    return pole ? HBVM_OK : sample_at(sampler, high.x, &root);
}
