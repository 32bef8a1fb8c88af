/* Evenly spaced times, each computed from its index so that no error builds up. */
#ifndef HBVM_SUPPORT_TICKS_H
#define HBVM_SUPPORT_TICKS_H

#include "support/basics.h"

#include <stdint.h>

typedef struct ticks {
    double origin, spacing;
    /* The spacing as a ratio of whole numbers, if it is a short one: 3 / 10 is 0.3, while 3 * 0.1
     * is 0.30000000000000004. */
    double numerator, denominator;
} ticks;

static inline ticks ticks_from(double origin, double spacing) {
    const double rate = round(fabs(1 / spacing));
    if (fabs(spacing) == 1 / rate)
        return (ticks){origin, spacing, copysign(1, spacing), rate};
    const double millionths = round(spacing * 1e6);
    if (fabs(spacing) < 1e3 && spacing == millionths / 1e6)
        return (ticks){origin, spacing, millionths, 1e6};
    return (ticks){origin, spacing, spacing, 1};
}

static inline double tick_time(const ticks *times, int64_t index) {
    return times->origin + (double)index * times->numerator / times->denominator;
}

/* How far apart two computations of one time, between these two, can be. */
static inline double time_rounding(double a, double b) {
    return 2 * DBL_EPSILON * larger(fabs(a), fabs(b));
}

/* An impact at a set time, as that of sin(2 pi t / T), is found within this many roundings of it.
 */
#define IMPACT_ROUNDINGS 8

#endif
