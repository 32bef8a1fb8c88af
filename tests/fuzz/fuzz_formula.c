/* One text as each kind of formula: a potential, a force, a constraint, a wall, initial data and so
 * on. Its length picks the boundary, whether there is a grid, and whether there are tangents. */
#include "harness.h"

static hbvm_status try_as(const options *base, option_id id, const char *text, size_t length) {
    const size_t boundary = length % 3;
    const option items[] = {
        {.id = id == OPT_HAMILTONIAN || id == OPT_BRACKET ? OPT_HAMILTONIAN : OPT_POTENTIAL,
         .text = "x^2 + f(y, 1) + f(z, x)"},
        {.id = OPT_TANGENTS, .text = length % 5 ? "0" : "2"},
        {.id = OPT_VARS, .text = "x,y,z,u,v,s"},
        {.id = OPT_DIM, .text = length % 2 ? "2x3" : "6"},
        {.id = OPT_ARRAY, .text = "i", .name = "w"},
        {.id = OPT_DEFINE, .text = "sum(j=1..2, b*j) + c", .name = "f(b,c)"},
        {.id = OPT_DEFINE, .text = "q[i+1] - q[i]", .name = "d"},
        {.id = OPT_Q0, .text = "0.3*sin(i)"},
        {.id = OPT_PARAM, .text = "1.5", .name = "a"},
        {.id = OPT_H, .text = "0.01"},
        {.id = OPT_T_END, .text = "0.01"},
        {.id = id, .text = text, .name = id == OPT_DEFINE ? "f(b,c)" : NULL},
        {.id = OPT_BOUNDARY, .text = boundary == 1 ? "fixed" : "periodic"},
    };
    options set = *base;
    for (size_t i = 0; i < LENGTH(items) - (boundary == 0); i++)
        TRY(options_override(&set, items[i]));
    return try_run(&set, NULL, 0);
}

hbvm_status fuzz_one(options *set, file_bytes input) {
    const char *text = (const char *)input.data;
    static const option_id uses[] = {OPT_SECTION, OPT_V0,         OPT_DEFINE,     OPT_HAMILTONIAN,
                                     OPT_FORCE,   OPT_LAGRANGIAN, OPT_CONSTRAINT, OPT_BRACKET,
                                     OPT_WALL,    OPT_RESET,      OPT_ANGLES,     OPT_ACCELERATION};
    for (size_t i = 0; i < LENGTH(uses); i++)
        try_as(set, uses[i], text, input.size);
    return try_as(set, OPT_POTENTIAL, text, input.size);
}
