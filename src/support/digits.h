#ifndef HBVM_SUPPORT_DIGITS_H
#define HBVM_SUPPORT_DIGITS_H

#include <math.h>

/* The precision for %.*g at which a value past a limit does not read as the limit itself. */
static inline int digits_apart(double value, double limit) {
    return fabs(value - limit) > 0.02 * fabs(limit) ? 3 : 15;
}

#endif
