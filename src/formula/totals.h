/* A total is a long sum that stands inside a function, or inside a sum whose index it does not
 * read: a mean field, say. It is worked out once, and the rest of the formula takes it for one more
 * coordinate:
 *
 *     U(q) = F(q, s),    s_k = G_k(q, s_1, ..., s_k-1).
 *
 * F and each G_k are compiled as problems of their own. With the weights w_k = dU/ds_k, the
 * gradient of U is that of L = F + sum of w_k G_k by q. Its Hessian is L_qq, which is sparse, and
 * the low-rank part of problem/low_rank.h, with
 *
 *     v_k = ds_k/dq,    u_k = L_qs_k + sum over j of L_s_js_k v_j / 2.
 *
 * G_k is compiled with a coordinate for w_k as a factor, so its gradient holds its value too. Each
 * total and the weight have a run of equal rows, which the passes of a loop take in turn. So what
 * is added up in them neither waits on one place in memory nor gathers the rounding of a long sum.
 */
#ifndef HBVM_FORMULA_TOTALS_H
#define HBVM_FORMULA_TOTALS_H

#include "formula/term.h"

/* As compile_pieces, with the totals that the pieces read, and with the problem's structure. */
hbvm_status compile_with_totals(graph *g, const formula *source, const row_map *rows,
                                piece_list pieces, const total_list *totals, hbvm_problem **result,
                                hbvm_error *error);

/* The data of a problem with totals. */
typedef struct total_plan {
    size_t count;
    hbvm_problem *parts[MOST_TOTALS + 1]; /* each G_k, and then F */
    uint64_t reads[MOST_TOTALS + 1];      /* for each of them, a bit for each total in it */
    /* The parts' rows are the problem's own, a run for each total, and a run for the weight. */
    size_t own_rows, copies, rows;
    size_t value_registers; /* the most that a G_k has */
    /* Places in the scratch, whose start is for the parts. Each array has a vector for each row. */
    size_t point, gradient, direction, product;
    size_t slopes, array_size; /* the gradient of each G_k */
    size_t path, enclosures;
} total_plan;

/* The first row of a total's run; for the count, that of the weight's. */
static inline size_t total_row(const total_plan *plan, size_t k) {
    return plan->own_rows + k * plan->copies;
}

static inline potential_part part_of(const potential_part *whole, size_t k) {
    const total_plan *plan = whole->problem->data;
    return (potential_part){plan->parts[k], 0, plan->rows, whole->scratch, {1, 1, 1}};
}

/* A point of the parts, and what the totals are there. */
typedef struct total_point {
    double *rows;
    double weights[MOST_TOTALS];
} total_point;

typedef struct total_kernels {
    potential_ops ops; /* but for the kinks */
    /* Works out the totals at q, each plus its offset unless those are NULL. The gradient and the
     * slopes are left in their places, with the same value in every lane, and the point's rows in
     * that of the direction. */
    void (*settle)(const potential_part *part, const double *q, const double *offsets,
                   total_point *point);
} total_kernels;
DECLARE_PER_ISA(total_kernels, total_kernels);
DECLARE_PER_ISA(potential_ops, total_kink_ops);
extern const potential_diagnostics total_diagnostics;

static inline void set_run(const total_plan *plan, double *rows, size_t k, double value) {
    for (size_t n = 0; n < plan->copies; n++)
        rows[total_row(plan, k) + n] = value;
}

#endif
