/* I - z A = L U for a real A whose pattern alone is symmetric: dense, banded or sparse. Each pair
 * of lanes has its own complex z, so there can be no pivoting. Where a pivot vanishes, z or that
 * pivot is moved instead; the factors serve an iteration, which makes up for that, and shows if
 * they are poor. */
#ifndef HBVM_LINALG_UNSYMMETRIC_H
#define HBVM_LINALG_UNSYMMETRIC_H

#include "linalg/symmetric.h"
#include "simd/isa.h"

/* Column j of L and row j of U have their entries at the same places. */
typedef struct lu_layout {
    size_t dim;
    uint32_t *row_of; /* each unknown, in the order of elimination */
    size_t *first;    /* where each column starts, with its diagonal; one more gives the size */
    const uint32_t **rows; /* of each column's entries */
    /* The earlier columns that have an entry in row j start at first_source[j]. */
    size_t *first_source;
    uint32_t *sources;
} lu_layout;

typedef struct lu_factors lu_factors;

typedef struct lu_kernels {
    void (*factor)(const lu_factors *self, const double *shifts);
    void (*solve)(const lu_factors *self, double *f);
} lu_kernels;
DECLARE_PER_ISA(lu_kernels, lu_kernels);

struct lu_factors {
    const lu_layout *layout;
    const lu_kernels *kernels;
    size_t width;    /* doubles in the shifts: whole vectors */
    size_t lanes;    /* in a vector */
    double *matrix;  /* A: each entry of a column, and then its mirror image in the row */
    double *entries; /* all of L and then all of U, for each vector of shifts in turn */
    double *work;
};

/* HBVM_BAD_INPUT if the factors would be past the limit in size. */
hbvm_status lu_layout_create(lu_layout *self, const matrix_shape *shape, pool *memory,
                             hbvm_error *error);
hbvm_status lu_create(lu_factors *self, const lu_layout *layout, size_t width, isa set,
                      pool *memory, hbvm_error *error);
void lu_clear(const lu_factors *self);
/* Adds to the entry of A in the row of unknown a and the column of b. */
void lu_add(const lu_factors *self, size_t a, size_t b, double value);

void lu_factor(const lu_factors *self, const double *shifts);

/* Replaces f, which has `width` doubles for each unknown, by the solutions. */
static inline void lu_solve(const lu_factors *self, double *f) {
    self->kernels->solve(self, f);
}

/* Whether the diagonal of I - z A is positive, both before the elimination and after it. The
 * factors must be those for this real z as their first shift. */
bool lu_diagonal_is_positive(const lu_factors *self, double z);

#endif
