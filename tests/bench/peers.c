/* peers CODE FORCE SETTING REPEATS < PROBLEM
 *
 * The problem is the numbers dim, t_end and omega, then the masses, q and v. Prints the best time
 * in seconds, the largest relative energy error (for FPU), and the final q. */
#include "peer.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST_COORDINATES = 10000 };

static const struct {
    const char *name;
    peer *solve;
} codes[] = {{"rk8pd", gsl_rk8pd},  {"rk4imp", gsl_rk4imp},  {"bdf", cvode_bdf},
             {"dirk", arkode_dirk}, {"rkf78", odeint_rkf78}, {"verlet", velocity_verlet}};

static const struct {
    const char *name;
    void (*accelerate)(const workload *, const double *, double *);
} forces[] = {{"fpu", fpu_accelerate},
              {"kepler", kepler_accelerate},
              {"plane", plane_accelerate},
              {"space", space_accelerate}};

static double initial_energy, energy_error;

static void watch_energy(const workload *problem, const double *q, const double *v) {
    energy_error = fmax(energy_error, fabs(fpu_energy(problem, q, v) / initial_energy - 1));
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static size_t read_numbers(double *numbers, size_t room) {
    char word[64];
    size_t count = 0;
    while (count < room && scanf("%63s", word) == 1)
        numbers[count++] = strtod(word, NULL);
    return count;
}

static int measure(peer *solve, workload problem, double setting, long repeats,
                   const double *start) {
    static double y[2 * MOST_COORDINATES];
    const size_t dim = problem.dim;
    if (problem.accelerate == fpu_accelerate) {
        initial_energy = fpu_energy(&problem, start, start + dim);
        problem.watch = watch_energy;
    }
    double best = INFINITY;
    for (long repeat = 0; repeat <= repeats; repeat++, problem.watch = NULL) {
        memcpy(y, start, 2 * dim * sizeof *y);
        const double begun = now();
        if (!solve(&problem, setting, y))
            return EXIT_FAILURE;
        best = fmin(best, now() - begun);
    }
    if (problem.accelerate == fpu_accelerate)
        watch_energy(&problem, y, y + dim);
    printf("%.9g %.9g", best, energy_error);
    for (size_t i = 0; i < dim; i++)
        printf(" %.17g", y[i]);
    printf("\n");
    return EXIT_SUCCESS;
}

int main(int count, char **arguments) {
    static double input[3 + 3 * MOST_COORDINATES];
    const size_t length = read_numbers(input, sizeof input / sizeof *input);
    workload problem = {(size_t)input[0], input[1], input[2], input + 3, NULL, NULL};
    peer *solve = NULL;
    for (size_t i = 0; count == 5 && i < sizeof codes / sizeof *codes; i++)
        if (strcmp(arguments[1], codes[i].name) == 0)
            solve = codes[i].solve;
    for (size_t i = 0; count == 5 && i < sizeof forces / sizeof *forces; i++)
        if (strcmp(arguments[2], forces[i].name) == 0)
            problem.accelerate = forces[i].accelerate;
    if (count == 5 && (!solve || !problem.accelerate))
        solve = inlined_peer(arguments[1], arguments[2]);
    if (count == 5 && !solve)
        solve = general_peer(arguments[1], arguments[2]);
    if (!solve || length != 3 + 3 * problem.dim) {
        fprintf(stderr, "usage: peers CODE FORCE SETTING REPEATS < PROBLEM\n");
        return 2;
    }
    return measure(solve, problem, strtod(arguments[3], NULL), strtol(arguments[4], NULL, 10),
                   input + 3 + problem.dim);
}
