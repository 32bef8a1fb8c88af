/* Constants and one-line helpers that every layer uses. */
#ifndef HBVM_SUPPORT_BASICS_H
#define HBVM_SUPPORT_BASICS_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define PI 3.14159265358979323846
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
/* For a function whose constant arguments must specialise it at each call. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

static inline size_t min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b) {
    return a > b ? a : b;
}

/* a - b, or zero if b is the larger. */
static inline size_t excess(size_t a, size_t b) {
    return a > b ? a - b : 0;
}

static inline size_t round_up(size_t count, size_t multiple) {
    return (count + multiple - 1) / multiple * multiple;
}

/* Unlike fmax and fmin, these compile to one instruction. They give a if either is NaN. */
static inline double larger(double a, double b) {
    return b > a ? b : a;
}

static inline double smaller(double a, double b) {
    return b < a ? b : a;
}

static inline double largest_magnitude(const double *values, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = larger(largest, fabs(values[i]));
    return largest;
}

static inline bool same_text(const char *a, const char *b) {
    return strcmp(a, b) == 0;
}

#endif
