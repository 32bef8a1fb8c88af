#include "method/lobatto.h"

#include "support/basics.h"

enum { MOST_NEWTON_STEPS = 20 };

/* The classical Legendre polynomial of degree n on [-1,1], and the one below it. */
static double legendre_pair(size_t n, double x, double *below) {
    double value = x;
    *below = 1;
    for (size_t j = 2; j <= n; j++) {
        const double next =
            ((double)(2 * j - 1) * x * value - (double)(j - 1) * *below) / (double)j;
        *below = value;
        value = next;
    }
    return value;
}

/* The nodes are the zeros of x P_n - P_(n-1), whose slope is (n + 1) P_n. */
void lobatto_quadrature(size_t count, double *nodes, double *weights) {
    const size_t n = count - 1;
    for (size_t j = 0; 2 * j <= n; j++) {
        double x = cos(PI * (double)j / (double)n), value = 1, below, change = 1;
        for (int step = 0; step < MOST_NEWTON_STEPS && fabs(change) > 1e-12; step++) {
            value = legendre_pair(n, x, &below);
            change = (x * value - below) / ((double)count * value);
            x -= change;
        }
        nodes[j] = (1 - x) / 2;
        nodes[n - j] = (1 + x) / 2;
        weights[j] = weights[n - j] = 1 / ((double)(n * count) * value * value);
    }
}
