/* Which rows of the state each row of a skew field depends on. Sets of them are passed through the
 * programs in place of numbers. A solve along a chain of couplings makes them too large. */
#include "linalg/pattern.h"
#include "problem/skew_problem.h"
#include "support/error.h"

enum { LARGEST_SET = 256, ROOM_PER_STEP = 32, LEAST_ROOM = 1 << 22 };

typedef struct row_set {
    const uint32_t *rows; /* in order */
    size_t count;
} row_set;

typedef struct tracer {
    const skew_operator *skew;
    pool *memory;
    row_set *arrays[SKEW_ARRAYS];
    uint32_t *numbers; /* for the sets of one row */
    size_t room;       /* for further sets; 0 once the search is given up */
} tracer;

static row_set join(tracer *self, row_set a, row_set b) {
    uint32_t both[2 * LARGEST_SET];
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a.count || j < b.count; count++) {
        both[count] =
            j == b.count || (i < a.count && a.rows[i] < b.rows[j]) ? a.rows[i] : b.rows[j];
        i += i < a.count && a.rows[i] == both[count];
        j += j < b.count && b.rows[j] == both[count];
    }
    if (count == a.count || count == b.count)
        return count == a.count ? a : b;
    uint32_t *kept =
        count <= LARGEST_SET && count < self->room ? POOL_NEW(self->memory, uint32_t, count) : NULL;
    self->room = kept ? self->room - count : 0;
    return kept ? (row_set){memcpy(kept, both, count * sizeof *kept), count} : a;
}

static void add_row(tracer *self, row_set *set, size_t row) {
    if (row < state_rows(&self->skew->phase))
        *set = join(self, *set, (row_set){self->numbers + row, 1});
}

/* A constraint's entries read the velocity of each of its coordinates. */
static void trace_lists(tracer *self, const entry_list *lists, size_t count, size_t array) {
    const phase_layout *phase = &self->skew->phase;
    row_set *sets = self->arrays[array] + state_rows(phase) + 1;
    for (const entry_list *list = lists; list && list < lists + count; sets += list++->count) {
        self->room = list->reads_many ? 0 : self->room;
        for (size_t n = 0; n < list->read_count && self->room; n++) {
            add_row(self, &sets[list->reads[n].a], list->reads[n].b);
            if (array == SKEW_ENTRIES)
                add_row(self, &sets[list->reads[n].a], phase->m + list->reads[n].b);
        }
    }
}

static void trace_program(tracer *self, const line_program *code, size_t target) {
    self->arrays[SKEW_RESULT] = self->arrays[target];
    for (const line_step *step = code->steps;
         step && step < code->steps + code->length && self->room; step++) {
        row_set all = {0};
        for (size_t n = 0; n < line_arity(step->operation); n++)
            all = join(self, all, self->arrays[step->operands[n].array][step->operands[n].row]);
        self->arrays[step->target.array][step->target.row] = all;
    }
}

static hbvm_status trace_field(tracer *self, hbvm_error *error) {
    const skew_operator *skew = self->skew;
    const mechanics *parts = &skew->given->mechanics;
    const size_t rows = state_rows(&skew->phase);
    const size_t sizes[SKEW_ARRAYS] = {
        [SKEW_WORK] = max_size(skew->programs.normals.rows, skew->programs.field.rows),
        [SKEW_GRADIENT] = skew->energy->dim,
        [SKEW_NORMALS] = skew->normal_count,
        [SKEW_STRUCTURE] = max_size(skew->structure_rows, rows + 1),
        [SKEW_ENTRIES] = max_size(skew->entry_rows, rows + 1),
        [SKEW_GIVEN] = rows};
    for (size_t n = 0; n < SKEW_ARRAYS; n++)
        self->arrays[n] = POOL_NEW(self->memory, row_set, sizes[n]);
    self->numbers = POOL_NEW(self->memory, uint32_t, rows);
    REQUIRE_MEMORY(!self->memory->failed, error);
    row_set *gradient = self->arrays[SKEW_GRADIENT];
    for (uint32_t i = 0; i < rows; i++) {
        self->numbers[i] = i;
        add_row(self, &gradient[i], i);
    }
    entry_walk at;
    TRY(entry_walk_create(&at, &skew->energy->shape, self->memory, error));
    while (self->room && entry_walk_next(&at)) {
        add_row(self, &gradient[at.a], at.b);
        add_row(self, &gradient[at.b], at.a);
    }
    trace_lists(self, parts->structure, parts->structure_lists, SKEW_STRUCTURE);
    trace_lists(self, parts->constraints, parts->constraint_lists, SKEW_ENTRIES);
    trace_program(self, &skew->programs.normals, SKEW_NORMALS);
    trace_program(self, &skew->programs.field, SKEW_GIVEN);
    /* jacobian_stiffness reads the entries between each position and its partner. */
    for (size_t i = 0; i < rows && self->room; i++)
        add_row(self, &self->arrays[SKEW_RESULT][i], (i + skew->phase.m) % rows);
    REQUIRE_MEMORY(!self->memory->failed, error);
    return HBVM_OK;
}

hbvm_status find_skew_pattern(const skew_operator *skew, coupling **result, size_t *count,
                              pool *memory, hbvm_error *error) {
    /* The programs of a small problem may yet be written again, with pivoting. */
    const bool may_pivot =
        skew->phase.form != FORM_POISSON && skew->phase.m + skew->constraints <= MOST_PIVOTED;
    const size_t rows = state_rows(&skew->phase), entries = shape_entries(&skew->energy->shape);
    *result = NULL, *count = 0;
    if (may_pivot || skew->of_hamiltonian.ops || skew->energy->rank || entries > MOST_COUPLINGS)
        return HBVM_OK;
    tracer self = {skew, memory, .room = LEAST_ROOM + ROOM_PER_STEP * skew->programs.field.length};
    TRY(trace_field(&self, error));
    const row_set *field = self.arrays[SKEW_RESULT];
    size_t total = 0;
    for (size_t i = 0; i < rows; i++)
        total += field[i].count;
    if (!self.room || total > MOST_COUPLINGS)
        return HBVM_OK;
    *result = POOL_NEW(memory, coupling, total);
    REQUIRE_MEMORY(*result, error);
    for (size_t i = 0; i < rows; i++)
        for (size_t n = 0; n < field[i].count; n++)
            (*result)[(*count)++] =
                (coupling){(uint32_t)(force_row(&skew->phase) + i), field[i].rows[n]};
    return HBVM_OK;
}
