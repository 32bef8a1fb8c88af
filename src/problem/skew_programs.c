/* The equations of skew.h, as straight-line programs. */
#include "linalg/line_factors.h"
#include "problem/skew.h"
#include "support/error.h"

typedef struct writer {
    skew_operator *owner;
    line_builder code;
    size_t m, c;
    pool *memory; /* of the programs */
    hbvm_error *error;
    /* The parts of the equations. Those by t have one column. */
    line_matrix g_q, g_t, h_q, h_w, h_t, mass, p_q, p_t, p;
    line_factors factors;
    line_value *work;
} writer;

static const line_value unit[] = {LINE_ONE};

/* An array is always returned, as a failure shows when the program is compiled. */
static line_value *zeros(writer *self, size_t count) {
    line_value *values = POOL_NEW(self->code.memory, line_value, count);
    return values ? values : self->work;
}

static void read_inputs(writer *self, size_t array, size_t first, size_t count,
                        line_value *values) {
    for (size_t i = 0; i < count; i++)
        values[i] = line_input(&self->code, array, first + i);
}

static void add_inputs(writer *self, size_t array, size_t first, size_t count, int sign,
                       line_value *sums) {
    for (size_t i = 0; i < count; i++)
        sums[i] = line_add_product(&self->code, sums[i], sign * LINE_ONE,
                                   line_input(&self->code, array, first + i));
}

static hbvm_status compile(writer *self, const line_value *values, size_t count,
                           line_program *result) {
    return line_compile(&self->code, values, count, SKEW_RESULT, result, self->memory, self->error);
}

/* The rows of each list of constraints go on from those of the list before. */
static void read_lists(writer *self, const entry_list *lists, size_t count, size_t array,
                       line_matrix *matrix) {
    size_t row = state_rows(&self->owner->phase) + 1, first = 0;
    for (const entry_list *list = lists; list && list < lists + count;
         first += 2 * list++->equations)
        for (size_t n = 0; n < list->count; n++, row++)
            if (list->places[n].a != NO_ROW)
                line_matrix_add(&self->code, matrix, first + list->places[n].a, list->places[n].b,
                                line_input(&self->code, array, row));
}

/* Row i gets the derivatives of velocity i by the state and by t. */
static hbvm_status differentiate_velocities(writer *self, line_matrix *rows) {
    const hbvm_problem *given = self->owner->given, *energy = given->hamiltonian;
    const size_t m = self->m;
    line_builder *code = &self->code;
    if (!energy || !given->is_whole_energy || energy->phase.form == FORM_LAGRANGIAN) {
        for (size_t i = 0; i < m; i++)
            line_matrix_add(code, &rows[i], i, m + i, line_constant(code, 1 / given->masses[i]));
        return HBVM_OK;
    }
    entry_walk at;
    TRY(entry_walk_create(&at, &energy->shape, code->memory, self->error));
    while (entry_walk_next(&at)) {
        for (int mirrored = 0; mirrored < 1 + (at.a != at.b); mirrored++) {
            const size_t row = mirrored ? at.b : at.a, column = mirrored ? at.a : at.b;
            if (row >= m && row < 2 * m && column < 2 * m)
                line_matrix_add(code, &rows[row - m], row - m, column,
                                line_input(code, SKEW_CURVATURE, at.place));
        }
    }
    for (size_t i = 0; i < m && energy->phase.is_driven; i++)
        line_matrix_add(code, &rows[i], i, 2 * m,
                        line_input(code, SKEW_CURVATURE, shape_entries(&energy->shape) + m + i));
    return HBVM_OK;
}

/* A list of normals has each place once, so that a step projects no more rows than it must. */
typedef struct normal_list {
    line_matrix all;
    size_t *last_at; /* for each column: its last entry, from 1 */
} normal_list;

static void add_normal(writer *self, normal_list *list, size_t row, size_t column, line_value a,
                       line_value b) {
    size_t *at = &list->last_at[2 * column + row % 2];
    if (*at == 0 || list->all.entries[*at - 1].row != row) {
        line_matrix_add(&self->code, &list->all, row, column, LINE_ZERO);
        *at = list->all.count;
    }
    if (*at > 0)
        list->all.entries[*at - 1].value =
            line_add_product(&self->code, list->all.entries[*at - 1].value, a, b);
}

/* One entry of a constraint's list. With h = g_q v + g_t, it adds to the normals and to g or h. */
static void take_entry(writer *self, line_entry entry, const line_matrix *velocities,
                       normal_list *list, line_value *residuals) {
    line_builder *code = &self->code;
    const size_t m = self->m, c = entry.row / 2;
    if (entry.column == VALUE_COLUMN) {
        residuals[c] = line_add_product(code, residuals[c], entry.value, LINE_ONE);
        return;
    }
    add_normal(self, list, entry.row, entry.column, entry.value, LINE_ONE);
    if (entry.row % 2)
        return;
    const bool is_time = entry.column == 2 * m;
    residuals[self->c + c] =
        line_add_product(code, residuals[self->c + c], entry.value,
                         is_time ? LINE_ONE : line_input(code, SKEW_VELOCITIES, m + entry.column));
    for (size_t n = 0; !is_time && n < velocities[entry.column].count; n++) {
        const line_entry slope = velocities[entry.column].entries[n];
        add_normal(self, list, entry.row + 1, slope.column, entry.value, slope.value);
    }
}

static hbvm_status write_normals(writer *self) {
    skew_operator *owner = self->owner;
    const mechanics *parts = &owner->given->mechanics;
    pool *scratch = self->code.memory;
    line_matrix entries = {0}, *velocities = POOL_NEW(scratch, line_matrix, self->m);
    line_matrix *by_constraint = POOL_NEW(scratch, line_matrix, self->c);
    normal_list list = {.last_at = POOL_NEW(scratch, size_t, 2 * (2 * self->m + 1))};
    line_value *residuals = zeros(self, 2 * self->c);
    REQUIRE_MEMORY(!scratch->failed, self->error);
    TRY(differentiate_velocities(self, velocities));
    read_lists(self, parts->constraints, parts->constraint_lists, SKEW_ENTRIES, &entries);
    EACH_ENTRY(&entries)
    line_matrix_add(&self->code, &by_constraint[at->row / 2], at->row, at->column, at->value);
    for (const line_matrix *own = by_constraint; own < by_constraint + self->c; own++)
        for (size_t n = 0; n < own->count; n++)
            take_entry(self, own->entries[n], velocities, &list, residuals);

    owner->normal_count = list.all.count;
    owner->normal_places = POOL_NEW(self->memory, coupling, list.all.count);
    line_value *values = POOL_NEW(scratch, line_value, list.all.count);
    REQUIRE_MEMORY(owner->normal_places && values, self->error);
    for (size_t n = 0; n < list.all.count; n++) {
        owner->normal_places[n] = (coupling){list.all.entries[n].row, list.all.entries[n].column};
        values[n] = list.all.entries[n].value;
    }
    TRY(compile(self, values, list.all.count, &owner->programs.normals));
    return compile(self, residuals, 2 * self->c, &owner->programs.residuals);
}

static hbvm_status write_brackets(writer *self) {
    const mechanics *parts = &self->owner->given->mechanics;
    line_matrix brackets = {0};
    line_value *gradient = zeros(self, self->m), *field = zeros(self, self->m);
    read_lists(self, parts->structure, parts->structure_lists, SKEW_STRUCTURE, &brackets);
    read_inputs(self, SKEW_GRADIENT, 0, self->m, gradient);
    if (self->owner->given->force)
        read_inputs(self, SKEW_GRADIENT, force_row(&self->owner->phase), self->m, field);
    line_multiply(&self->code, &brackets, false, 1, gradient, field);
    line_multiply(&self->code, &brackets, true, -1, gradient, field);
    return compile(self, field, self->m, &self->owner->programs.field);
}

static void sort_normals(writer *self) {
    const skew_operator *owner = self->owner;
    line_matrix *const parts[2][3] = {{&self->g_q, NULL, &self->g_t},
                                      {&self->h_q, &self->h_w, &self->h_t}};
    for (size_t n = 0; n < owner->normal_count; n++) {
        const coupling place = owner->normal_places[n];
        line_matrix_add(&self->code, parts[place.a % 2][place.b / self->m], place.a / 2,
                        place.b % self->m, line_input(&self->code, SKEW_NORMALS, n));
    }
}

static void sort_structure(writer *self) {
    const mechanics *given = &self->owner->given->mechanics;
    line_matrix entries = {0}, *const parts[] = {&self->p_q, &self->mass, &self->p_t};
    read_lists(self, given->structure, given->structure_lists, SKEW_STRUCTURE, &entries);
    EACH_ENTRY(&entries) {
        const bool is_value = at->column == VALUE_COLUMN;
        line_matrix_add(&self->code, is_value ? &self->p : parts[at->column / self->m], at->row,
                        is_value ? 0 : at->column % self->m, at->value);
    }
    for (size_t i = 0; i < self->m && given->structure_lists == 0; i++)
        line_matrix_add(&self->code, &self->mass, i, i, LINE_ONE);
}

static hbvm_status factor(writer *self) {
    line_matrix whole = {0};
    const line_matrix *mass = &self->mass, *g_q = &self->g_q, *h_w = &self->h_w;
    EACH_ENTRY(mass)
    line_matrix_add(&self->code, &whole, at->row, at->column, at->value);
    EACH_ENTRY(g_q)
    line_matrix_add(&self->code, &whole, self->m + at->row, at->column, at->value);
    EACH_ENTRY(h_w)
    line_matrix_add(&self->code, &whole, at->column, self->m + at->row, at->value);
    return line_factor(&self->factors, &self->code, &whole, self->m + self->c, self->m,
                       self->owner->pivots, self->error);
}

/* The diagonal of P' - P is 0. */
static void add_gyroscopic_force(writer *self, const line_value *velocity, line_value *force) {
    for (size_t n = 0; n < self->p_q.count; n++) {
        const line_matrix one = {self->p_q.entries + n, 1};
        if (one.entries->row == one.entries->column)
            continue;
        line_multiply(&self->code, &one, true, 1, velocity, force);
        line_multiply(&self->code, &one, false, -1, velocity, force);
    }
}

static hbvm_status write_details(writer *self, const line_value *multipliers) {
    skew_programs *programs = &self->owner->programs;
    const size_t m = self->m, c = self->c;
    line_value *momenta = zeros(self, m), *pivots = zeros(self, m + c);
    TRY(compile(self, multipliers, c, &programs->multipliers));
    line_multiply(&self->code, &self->p, false, 1, unit, momenta);
    TRY(compile(self, momenta, self->p.count ? m : 0, &programs->momenta));
    for (size_t i = 0; i < m + c; i++) {
        const line_value pivot = self->factors.pivots[self->factors.turn_of[i]];
        /* With pivoting their signs jump. */
        const line_value sign =
            self->owner->pivots ? line_sign(&self->code, pivot, LINE_ONE) : LINE_ONE;
        pivots[i] = line_add_product(&self->code, LINE_ZERO, pivot, sign);
    }
    return compile(self, pivots, m + c, &programs->pivots);
}

static hbvm_status write_field(writer *self) {
    line_builder *code = &self->code;
    const size_t m = self->m, c = self->c;
    line_value *first = zeros(self, 2 * m + c), *second = zeros(self, m + c);
    read_inputs(self, SKEW_GRADIENT, m, m, first);
    line_multiply(code, &self->g_t, false, -1, unit, first + m);
    line_solve(&self->factors, false, first, self->work);

    add_inputs(self, SKEW_GRADIENT, 0, m, -1, second);
    if (self->owner->given->force)
        add_inputs(self, SKEW_GRADIENT, force_row(&self->owner->phase), m, 1, second);
    line_multiply(code, &self->p_t, false, -1, unit, second);
    line_multiply(code, &self->h_q, true, 1, first + m, second);
    add_gyroscopic_force(self, first, second);
    line_multiply(code, &self->h_t, false, -1, unit, second + m);
    line_multiply(code, &self->h_q, false, -1, first, second + m);
    line_solve(&self->factors, true, second, self->work);

    memmove(first + m, second, m * sizeof *first);
    TRY(compile(self, first, 2 * m, &self->owner->programs.field));
    return write_details(self, second + m);
}

static hbvm_status write_corrections(writer *self) {
    line_builder *code = &self->code;
    const size_t m = self->m, c = self->c;
    line_value *given = zeros(self, 2 * m), *canonical = zeros(self, m);
    read_inputs(self, SKEW_GIVEN, 0, 2 * m, given);
    line_multiply(code, &self->p_q, false, 1, given, canonical);
    line_multiply(code, &self->mass, false, 1, given + m, canonical);
    TRY(compile(self, canonical, m, &self->owner->programs.canonical));

    line_value *first = zeros(self, 2 * m + c), *second = zeros(self, m + c);
    add_inputs(self, SKEW_GIVEN, 2 * m, c, -1, first + m);
    line_multiply(code, &self->g_q, false, -1, given, first + m);
    line_solve(&self->factors, false, first, self->work);
    add_inputs(self, SKEW_GIVEN, 0, m, 1, first);

    memmove(second, given + m, m * sizeof *second);
    line_multiply(code, &self->p_q, false, -1, first, second);
    add_inputs(self, SKEW_GIVEN, 2 * m + c, c, -1, second + m);
    line_multiply(code, &self->h_q, false, -1, first, second + m);
    line_solve(&self->factors, true, second, self->work);
    memmove(first + m, second, m * sizeof *first);
    return compile(self, first, 2 * m, &self->owner->programs.admit);
}

hbvm_status build_skew_programs(skew_operator *owner, pool *scratch, pool *memory,
                                hbvm_error *error) {
    writer self = {owner, line_begin(scratch), owner->phase.m, owner->constraints, memory, error};
    self.work = POOL_NEW(scratch, line_value, 2 * (self.m + self.c));
    REQUIRE_MEMORY(!scratch->failed, error);
    if (owner->phase.form == FORM_POISSON)
        return write_brackets(&self);
    if (self.c > 0)
        TRY(write_normals(&self));
    sort_normals(&self);
    sort_structure(&self);
    TRY(factor(&self));
    TRY(write_field(&self));
    return write_corrections(&self);
}
