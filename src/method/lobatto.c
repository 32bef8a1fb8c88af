#include "method/lobatto.h"

#include "support/basics.h"

enum { MOST_NEWTON_STEPS = 20, TOGETHER = 8 };

/* The classical Legendre polynomial of degree n on [-1,1], and the one below it. The points advance
 * together, which hides the latency of the divisions. */
static void legendre_pairs(size_t n, const double *restrict x, double *restrict value,
                           double *restrict below) {
    for (size_t i = 0; i < TOGETHER; i++)
        value[i] = x[i], below[i] = 1;
    for (size_t j = 2; j <= n; j++) {
        for (size_t i = 0; i < TOGETHER; i++) {
            const double next =
                ((double)(2 * j - 1) * x[i] * value[i] - (double)(j - 1) * below[i]) / (double)j;
            below[i] = value[i];
            value[i] = next;
        }
    }
}

/* The nodes are the zeros of x P_n - P_(n-1), whose slope is (n + 1) P_n. */
static void find_nodes(size_t count, size_t first, size_t wanted, double *nodes, double *weights) {
    const size_t n = count - 1;
    double x[TOGETHER] = {0}, value[TOGETHER], below[TOGETHER];
    bool is_found[TOGETHER] = {false};
    for (size_t i = 0; i < wanted; i++)
        x[i] = cos(PI * (double)(first + i) / (double)n);
    for (size_t step = 0, left = wanted; step < MOST_NEWTON_STEPS && left > 0; step++) {
        legendre_pairs(n, x, value, below);
        for (size_t i = 0, j = first; i < wanted; i++, j++) {
            if (is_found[i])
                continue;
            const double change = (x[i] * value[i] - below[i]) / ((double)count * value[i]);
            x[i] -= change;
            nodes[j] = (1 - x[i]) / 2;
            nodes[n - j] = (1 + x[i]) / 2;
            weights[j] = weights[n - j] = 1 / ((double)(n * count) * value[i] * value[i]);
            is_found[i] = fabs(change) <= 1e-12;
            left -= is_found[i];
        }
    }
}

void lobatto_quadrature(size_t count, double *nodes, double *weights) {
    const size_t half = (count + 1) / 2;
    for (size_t first = 0; first < half; first += TOGETHER)
        find_nodes(count, first, min_size(TOGETHER, half - first), nodes, weights);
}
