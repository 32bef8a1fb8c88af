/* Arranges the terms so that they run fast. No arithmetic changes but the order of the sums. */
#include "formula/term.h"
#include "support/error.h"

#include <stdlib.h>

/* A term that is written out this often becomes a loop. */
enum { LEAST_REPEATS = 4 };
enum { SHORTEST_RUN = 8 }; /* that pays for a chunk of its own */

/* A term's programs, by number. */
#define PROGRAMS_OF(compiled)                                                                      \
    {                                                                                              \
        &(compiled)->value, &(compiled)->gradient, &(compiled)->hessian,                           \
            &(compiled)->singularities, &(compiled)->kinks                                         \
    }
enum { PROGRAMS = 5 };

static size_t outputs_in(const term *compiled, size_t number) {
    return (const size_t[PROGRAMS]){1, compiled->slots, compiled->slots,
                                    compiled->singularity_count, 2 * compiled->kink_count}[number];
}

#define COMPARE(a, b)                                                                              \
    if ((a) != (b))                                                                                \
    return (a) < (b) ? -1 : 1

static int compare_programs(const program *a, const program *b, size_t outputs) {
    COMPARE(a->length, b->length);
    for (size_t n = 0; n < a->length; n++) {
        const instruction *x = &a->instructions[n], *y = &b->instructions[n];
        COMPARE(x->op, y->op);
        COMPARE(x->target, y->target);
        COMPARE(x->a, y->a);
        COMPARE(x->b, y->b);
    }
    for (size_t n = 0; n < outputs; n++) {
        COMPARE(a->outputs[n].source, b->outputs[n].source);
        COMPARE(a->outputs[n].sign, b->outputs[n].sign);
    }
    return 0;
}

static bool is_single(const term *compiled) {
    return compiled->passes == 1 && compiled->column_count == 0 && compiled->coupled;
}

/* Zero if the two differ only in their coordinates and their constants. */
static int compare_shapes(const term *a, const term *b) {
    COMPARE(a->slots, b->slots);
    COMPARE(a->singularity_count, b->singularity_count);
    COMPARE(a->kink_count, b->kink_count);
    for (size_t n = 0; n < a->slots; n++)
        COMPARE(a->coupled[n], b->coupled[n]);
    for (size_t n = 0; n < a->singularity_count; n++)
        COMPARE(a->singularity_kinds[n], b->singularity_kinds[n]);
    const program *const first[] = PROGRAMS_OF(a), *const second[] = PROGRAMS_OF(b);
    int order = 0;
    for (size_t n = 0; n < PROGRAMS && order == 0; n++)
        order = compare_programs(first[n], second[n], outputs_in(a, n));
    return order;
}

/* A sort compares digests, as it would miss the cache on each program that it read. Terms whose
 * digests agree by chance are told apart afterwards, and at worst are not rolled. */
typedef struct sorted_term {
    uint64_t digest;
    term *compiled;
} sorted_term;

static uint64_t mix(uint64_t digest, uint64_t value) {
    digest = (digest ^ value) * UINT64_C(0x9E3779B97F4A7C15);
    return digest ^ digest >> 32;
}

/* Of what compare_shapes reads. */
static uint64_t digest_of(const term *compiled) {
    const program *const programs[] = PROGRAMS_OF(compiled);
    uint64_t digest = compiled->slots;
    for (size_t n = 0; n < compiled->slots; n++)
        digest = mix(digest, compiled->coupled[n]);
    for (size_t n = 0; n < compiled->singularity_count; n++)
        digest = mix(digest, compiled->singularity_kinds[n]);
    for (size_t number = 0; number < PROGRAMS; number++) {
        const program *code = programs[number];
        for (size_t n = 0; n < code->length; n++) {
            const instruction *step = &code->instructions[n];
            digest = mix(digest, step->op ^ (uint64_t)step->target << 8 ^ (uint64_t)step->a << 26 ^
                                     (uint64_t)step->b << 44);
        }
        for (size_t n = 0; n < outputs_in(compiled, number); n++)
            digest =
                mix(digest, 2 * (uint64_t)code->outputs[n].source + (code->outputs[n].sign < 0));
    }
    return digest;
}

static int compare_terms(const void *left, const void *right) {
    const sorted_term *a = left, *b = right;
    COMPARE(a->digest, b->digest);
    COMPARE(a->compiled, b->compiled);
    return 0;
}

static double constant_in(const term *compiled, size_t number, size_t n) {
    return (const program *const[])PROGRAMS_OF(compiled)[number]->instructions[n].value;
}

static bool constant_varies(term *const *group, size_t count, size_t number, size_t n) {
    for (size_t member = 1; member < count; member++)
        if (constant_in(group[member], number, n) != constant_in(group[0], number, n))
            return true;
    return false;
}

/* A constant that differs among the members is read from a new column. With no columns, only
 * counts. */
static hbvm_status roll_program(term *const *group, size_t number, term *rolled, pool *memory,
                                hbvm_error *error) {
    program *code = (program *const[])PROGRAMS_OF(rolled)[number];
    const program source = *code;
    if (rolled->columns) {
        *code = (program){POOL_NEW(memory, instruction, 2 * source.length),
                          POOL_NEW(memory, text_span, 2 * source.length), 0, source.registers + 1,
                          source.outputs};
        REQUIRE_MEMORY(!memory->failed, error);
    }
    for (size_t n = 0; n < source.length; n++) {
        instruction step = source.instructions[n];
        const bool varies =
            (step.op == OP_CONSTANT || step.op == OP_SCALE || step.op == OP_OFFSET) &&
            constant_varies(group, rolled->passes, number, n);
        const uint32_t column = (uint32_t)rolled->column_count, spare = (uint32_t)source.registers;
        rolled->column_count += varies;
        if (!rolled->columns)
            continue;
        for (size_t pass = 0; varies && pass < rolled->passes; pass++)
            rolled->columns[column * rolled->passes + pass] = constant_in(group[pass], number, n);
        if (varies && step.op == OP_CONSTANT) {
            step = (instruction){OP_TABLE, step.target, .column = column};
        } else if (varies) {
            code->instructions[code->length++] = (instruction){OP_TABLE, spare, .column = column};
            step = (instruction){step.op == OP_SCALE ? OP_MULTIPLY : OP_ADD, step.target,
                                 .a = step.a, .b = spare};
        }
        code->origins[code->length] = source.origins[n];
        code->instructions[code->length++] = step;
    }
    return HBVM_OK;
}

static hbvm_status roll(term *const *group, size_t count, pool *memory, hbvm_error *error) {
    term rolled = *group[0];
    rolled.passes = count;
    rolled.columns = NULL;
    for (size_t number = 0; number < PROGRAMS; number++)
        TRY(roll_program(group, number, &rolled, memory, error));
    rolled.columns = POOL_NEW(memory, double, count *rolled.column_count);
    rolled.coordinates = POOL_NEW(memory, uint32_t, count * rolled.slots);
    rolled.pass_origins = POOL_NEW(memory, text_span, count);
    REQUIRE_MEMORY(!memory->failed, error);
    rolled.column_count = 0;
    for (size_t number = 0; number < PROGRAMS; number++)
        TRY(roll_program(group, number, &rolled, memory, error));
    for (size_t pass = 0; pass < count; pass++) {
        for (size_t slot = 0; slot < rolled.slots; slot++)
            rolled.coordinates[slot * count + pass] = group[pass]->coordinates[slot];
        rolled.pass_origins[pass] = group[pass]->origin;
        group[pass]->passes = 0;
    }
    *group[0] = rolled;
    return HBVM_OK;
}

static hbvm_status roll_repeats(term_list *list, pool *memory, pool *scratch, hbvm_error *error) {
    term **singles = POOL_NEW(scratch, term *, list->count);
    sorted_term *sorted = POOL_NEW(scratch, sorted_term, list->count);
    REQUIRE_MEMORY(singles && sorted, error);
    size_t count = 0, kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (is_single(&list->terms[i]))
            sorted[count++] = (sorted_term){digest_of(&list->terms[i]), &list->terms[i]};
    qsort(sorted, count, sizeof *sorted, compare_terms);
    for (size_t i = 0; i < count; i++)
        singles[i] = sorted[i].compiled;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_shapes(singles[first], singles[end]) == 0)
            end++;
        if (end - first >= LEAST_REPEATS)
            TRY(roll(singles + first, end - first, memory, error));
    }
    for (size_t i = 0; i < list->count; i++)
        if (list->terms[i].passes > 0)
            list->terms[kept++] = list->terms[i];
    list->count = kept;
    return HBVM_OK;
}

static span span_of_pass(const term *compiled, size_t pass, size_t dim) {
    span reach = {(uint32_t)dim - 1, 0};
    for (size_t slot = 0; slot < compiled->slots; slot++) {
        const uint32_t i = compiled->coordinates[slot * compiled->passes + pass];
        if (i < dim)
            reach = (span){i < reach.low ? i : reach.low, i > reach.high ? i : reach.high};
    }
    return reach;
}

static int compare_keys(const void *left, const void *right) {
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Rows of `passes` items. The low half of each key is the pass that goes there. */
static void permute(void *rows, size_t row_count, size_t size, const uint64_t *keys, size_t passes,
                    char *copy) {
    for (char *row = rows; row_count-- > 0; row += passes * size) {
        memcpy(copy, row, passes * size);
        for (size_t pass = 0; pass < passes; pass++)
            memcpy(row + pass * size, copy + (uint32_t)keys[pass] * size, size);
    }
}

/* Passes go by their lowest coordinate, which keeps a chunk's rows near one another. */
static hbvm_status order_passes(term *compiled, size_t dim, pool *scratch, hbvm_error *error) {
    const size_t passes = compiled->passes;
    uint64_t *keys = POOL_NEW(scratch, uint64_t, passes);
    char *copy = pool_alloc(scratch, passes, sizeof(double));
    REQUIRE_MEMORY(keys && copy, error);
    bool sorted = true;
    for (size_t pass = 0; pass < passes; pass++) {
        keys[pass] = span_of_pass(compiled, pass, dim).low * (UINT64_C(1) << 32) + pass;
        sorted &= pass == 0 || keys[pass - 1] < keys[pass];
    }
    if (!sorted)
        qsort(keys, passes, sizeof *keys, compare_keys);
    permute(compiled->coordinates, compiled->slots, sizeof(uint32_t), keys, passes, copy);
    permute(compiled->columns, compiled->column_count, sizeof(double), keys, passes, copy);
    permute(compiled->pass_origins, compiled->pass_origins != NULL, sizeof(text_span), keys, passes,
            copy);
    return HBVM_OK;
}

static int64_t step_after(const term *compiled, size_t slot, size_t pass) {
    const uint32_t *row = compiled->coordinates + slot * compiled->passes;
    return (int64_t)row[pass + 1] - row[pass];
}

/* The passes from this one on, up to a chunk, in which all coordinates move on by the same step. */
static size_t run_from(const term *compiled, size_t first) {
    const size_t most = min_size(CHUNK, compiled->passes - first);
    for (size_t count = 1; count < most; count++)
        for (size_t slot = 0; slot < compiled->slots; slot++)
            if (step_after(compiled, slot, first + count - 1) != step_after(compiled, 0, first))
                return count;
    return most;
}

/* A run, or else the passes up to the next one. */
static size_t chunk_length(const term *compiled, size_t first) {
    const size_t most = min_size(CHUNK, compiled->passes - first);
    if (compiled->passes <= CHUNK)
        return most;
    size_t count = 0;
    while (count < most && run_from(compiled, first + count) < SHORTEST_RUN)
        count++;
    return count ? count : run_from(compiled, first);
}

static chunk chunk_from(const term *compiled, size_t first, size_t dim) {
    chunk made = {
        compiled, (uint32_t)first, (uint32_t)chunk_length(compiled, first), {(uint32_t)dim - 1, 0}};
    if (compiled->slots > 0 && made.count > 1 && run_from(compiled, first) >= made.count)
        made.step = (uint32_t)step_after(compiled, 0, first);
    for (size_t pass = first; pass < first + made.count; pass++) {
        const span own = span_of_pass(compiled, pass, dim);
        made.reach.low = own.low < made.reach.low ? own.low : made.reach.low;
        made.reach.high = own.high > made.reach.high ? own.high : made.reach.high;
        for (size_t slot = 0; slot < compiled->slots; slot++)
            made.has_fixed_end |= compiled->coordinates[slot * compiled->passes + pass] == dim;
    }
    return made;
}

/* A term of one coordinate goes ahead of all that reach its rows, which then need no clearing. */
static void give_turns(const term_list *list) {
    int64_t widest = 0;
    for (const chunk *own = list->chunks; own < list->chunks + list->chunk_count; own++)
        if ((int64_t)own->reach.high - own->reach.low > widest)
            widest = (int64_t)own->reach.high - own->reach.low;
    for (chunk *own = list->chunks; own < list->chunks + list->chunk_count; own++)
        own->turn = (int64_t)own->reach.low - (own->compiled->slots == 1 ? widest : 0);
}

static int compare_chunks(const void *left, const void *right) {
    const chunk *a = left, *b = right;
    COMPARE(a->turn, b->turn);
    COMPARE(a->compiled->slots, b->compiled->slots);
    COMPARE(a->compiled, b->compiled);
    COMPARE(a->first, b->first);
    return 0;
}

hbvm_status arrange_terms(term_list *list, size_t dim, pool *memory, pool *scratch,
                          hbvm_error *error) {
    TRY(roll_repeats(list, memory, scratch, error));
    size_t chunks = 0;
    for (size_t i = 0; i < list->count; i++) {
        TRY(order_passes(&list->terms[i], dim, scratch, error));
        for (size_t first = 0; first < list->terms[i].passes; chunks++)
            first += chunk_length(&list->terms[i], first);
    }
    list->chunks = POOL_NEW(memory, chunk, chunks);
    REQUIRE_MEMORY(list->chunks, error);
    for (size_t i = 0; i < list->count; i++)
        for (size_t first = 0; first < list->terms[i].passes;
             first += list->chunks[list->chunk_count - 1].count)
            list->chunks[list->chunk_count++] = chunk_from(&list->terms[i], first, dim);
    give_turns(list);
    qsort(list->chunks, chunks, sizeof(chunk), compare_chunks);
    return HBVM_OK;
}
