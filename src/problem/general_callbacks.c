/* The user's H and outside force, each dressed as a potential over the rows of phase.h. */
#include "linalg/pattern.h"
#include "problem/callbacks.h"
#include "problem/declared_pattern.h"
#include "support/error.h"

static double time_in(const hbvm_potential *user, const double *y) {
    return user->depends_on_time ? y[2 * user->dim] : NAN;
}

static double energy(void *data, const double *y) {
    const hbvm_potential *user = data;
    return user->hamiltonian(user->data, time_in(user, y), y, y + user->dim);
}

static void energy_gradient(void *data, const double *y, double *gradient) {
    const hbvm_potential *user = data;
    double by_time = 0;
    user->hamiltonian_gradient(user->data, time_in(user, y), y, y + user->dim, gradient,
                               gradient + user->dim, &by_time);
    if (user->depends_on_time)
        gradient[2 * user->dim] = by_time;
}

static double no_energy(void *data, const double *y) {
    (void)data, (void)y;
    return 0;
}

static void force_gradient(void *data, const double *y, double *gradient) {
    const hbvm_potential *user = data;
    const phase_layout phase = {user->dim};
    user->force(user->data, y[time_row(&phase)], y, y + user->dim, gradient + force_row(&phase));
}

typedef struct pattern_builder {
    phase_layout phase;
    hbvm_pattern_entry *entries;
    size_t count;
} pattern_builder;

/* Whatever belongs to coordinate i may depend on the position and the momentum of j. */
static void couple(pattern_builder *self, size_t i, size_t j) {
    const size_t m = self->phase.m;
    for (size_t column = j; column < 2 * m; column += m) {
        if (self->phase.has_force)
            self->entries[self->count++] =
                (hbvm_pattern_entry){force_row(&self->phase) + i, column};
        for (size_t row = i; row < 2 * m && !self->phase.has_force; row += m)
            self->entries[self->count++] = (hbvm_pattern_entry){row, column};
    }
}

static hbvm_status list_pattern(const hbvm_potential *user, pattern_builder *self, pool *scratch,
                                hbvm_error *error) {
    if (user->pattern || user->pattern_count)
        TRY(check_pattern_list(user, error));
    const size_t m = user->dim, band = user->banded ? min_size(user->bandwidth, m - 1) : 0;
    const double most = 8 * ((double)m * (double)(band + 1) + (double)user->pattern_count);
    if ((!user->banded && !user->pattern) || most > MOST_COUPLINGS)
        return HBVM_OK;
    self->entries = POOL_NEW(scratch, hbvm_pattern_entry, (size_t)most);
    REQUIRE_MEMORY(self->entries, error);
    for (size_t i = 0; i < m; i++)
        for (size_t j = excess(i, band); j < min_size(m, i + band + 1); j++)
            couple(self, i, j);
    for (size_t n = 0; user->pattern && n < user->pattern_count; n++) {
        const hbvm_pattern_entry entry = user->pattern[n];
        couple(self, entry.i, entry.j);
        couple(self, entry.j, entry.i);
    }
    return HBVM_OK;
}

static hbvm_status adopt_part(const hbvm_potential *user, hbvm_potential dressed,
                              phase_layout phase, hbvm_problem **part, hbvm_error *error) {
    pool scratch = {0};
    pattern_builder pattern = {phase};
    hbvm_status status = list_pattern(user, &pattern, &scratch, error);
    dressed.pattern = pattern.entries;
    dressed.pattern_count = pattern.count;
    if (status == HBVM_OK)
        status = adopt_callbacks(&dressed, part, error);
    pool_free(&scratch);
    TRY(problem_keep_if_ok(status, part));
    hbvm_potential *copies = POOL_NEW(&(*part)->memory, hbvm_potential, 2);
    TRY(problem_keep_if_ok(copies ? HBVM_OK : NO_MEMORY(error), part));
    copies[0] = dressed;
    copies[0].data = memcpy(&copies[1], user, sizeof *user);
    (*part)->data = copies;
    (*part)->phase = phase;
    return HBVM_OK;
}

hbvm_status adopt_hamiltonian_callbacks(const hbvm_potential *user, hbvm_problem **problem,
                                        hbvm_error *error) {
    REQUIRE(user->hamiltonian && user->hamiltonian_gradient, error, "plugin",
            "a general problem must supply both hamiltonian and hamiltonian_gradient");
    REQUIRE(!user->value && !user->gradient && !user->gradient_batch && !user->hessian &&
                !user->pattern_hessian,
            error, "plugin",
            "hamiltonian takes the place of value, gradient and the Hessian, which must be NULL");
    const hbvm_potential dressed = {.dim = 2 * user->dim + user->depends_on_time,
                                    .value = energy,
                                    .gradient = energy_gradient,
                                    .degree = user->degree};
    hbvm_problem *part = NULL;
    TRY(adopt_part(user, dressed, (phase_layout){user->dim, user->depends_on_time}, &part, error));
    return problem_wrap_hamiltonian(part, true, problem, error);
}

hbvm_status adopt_force_callback(const hbvm_potential *user, hbvm_problem *problem,
                                 hbvm_error *error) {
    const phase_layout phase = {user->dim, true, true};
    const hbvm_potential dressed = {
        .dim = phase_rows(&phase), .value = no_energy, .gradient = force_gradient};
    hbvm_problem *part = NULL;
    TRY(adopt_part(user, dressed, phase, &part, error));
    return problem_adopt_force(problem, part, error);
}
