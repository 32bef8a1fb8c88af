/* The tables as printed, to show beside what is computed: L. Brugnano, G. Frasca Caccia and
 * F. Iavernaro, Efficient implementation of geometric integrators for separable Hamiltonian
 * problems. */
#ifndef HBVM_CLI_COMMANDS_PUBLISHED_H
#define HBVM_CLI_COMMANDS_PUBLISHED_H

enum { PUBLISHED_SPLITTINGS = 5, PUBLISHED_COUNT_ROWS = 14, FACTORS = 4, COUNT_COLUMNS = 4 };

/* Tables 1 and 2. */
typedef struct published_splitting {
    int s;
    double abscissae[6], d;
    const char
        *factors[FACTORS]; /* rho*, rho~, rho~ infinity and rho*_1, to their printed digits */
} published_splitting;

/* Table 3: FPU with s = 2 and h = 0.1 / 2^i. */
typedef struct published_counts {
    int k, i, nu;
    int counts[COUNT_COLUMNS]; /* fixed-point, splitting-nu, splitting-2, blended; 0 if it diverges
                                */
} published_counts;

extern const published_splitting published_splittings[PUBLISHED_SPLITTINGS];
extern const published_counts published_table3[PUBLISHED_COUNT_ROWS];

#endif
