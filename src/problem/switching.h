/* Switching functions: those whose real zeros must not be missed. They mark a potential's kinks, or
 * are a user's sections and endings. Each can be bounded over a stretch of a step. */
#ifndef HBVM_PROBLEM_SWITCHING_H
#define HBVM_PROBLEM_SWITCHING_H

#include <stddef.h>

/* A stretch is cut into equal cells, each with Chebyshev's five points, its ends among them. */
enum { CELLS = 8, CELL_POINTS = 5 };

/* In each cell a function is the polynomial through its values, give or take two amounts. The
 * values are NaN where it is undefined throughout. */
typedef struct enclosure {
    double values[CELL_POINTS][CELLS];
    double hidden[CELLS]; /* what may lie between the points, and narrower cells would bring out */
    double noise[CELLS];  /* what the error of the inputs may cause, however narrow the cells */
} enclosure;

/* Sets c to the Chebyshev coefficients of the values f, which may be numbers or vectors. */
#define CHEBYSHEV_TERMS(c, f)                                                                      \
    do {                                                                                           \
        (c)[0] = (((f)[0] + (f)[4]) / 2 + ((f)[1] + (f)[3]) + (f)[2]) / 4;                         \
        (c)[1] = (((f)[4] - (f)[0]) + M_SQRT2 * ((f)[3] - (f)[1])) / 4;                            \
        (c)[2] = (((f)[0] + (f)[4]) / 2 - (f)[2]) / 2;                                             \
        (c)[3] = (((f)[4] - (f)[0]) - M_SQRT2 * ((f)[3] - (f)[1])) / 4;                            \
        (c)[4] = (((f)[0] + (f)[4]) / 2 - ((f)[1] + (f)[3]) + (f)[2]) / 4;                         \
    } while (0)
/* Given the magnitudes of the last two, a bound on those that the five points leave out. */
#define CHEBYSHEV_TAIL(third, fourth) ((third) / 8 + 2 * (fourth))

/* The inputs of a function over a stretch. The result lasts until the next call. */
typedef struct input_source input_source;
struct input_source {
    const enclosure *(*enclose)(input_source *self, size_t input);
};

typedef struct switching_function switching_function;
struct switching_function {
    void (*enclose)(const switching_function *self, input_source *inputs, enclosure *result);
};

/* A problem shows it each switching function that may have a zero in the step. The inputs are the
 * problem's rows. */
typedef struct kink_visitor kink_visitor;
struct kink_visitor {
    input_source *whole_step;
    void (*visit)(kink_visitor *self, const switching_function *function);
};

#endif
