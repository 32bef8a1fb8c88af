/* One text as a potential, an observable and initial data. Its length picks the boundary. */
#include "harness.h"

static hbvm_status try_as(const options *base, option_id id, const char *text, size_t boundary) {
    const option items[] = {
        {.id = OPT_POTENTIAL, .text = "x^2"},
        {.id = OPT_VARS, .text = "x,y,z,u,v"},
        {.id = OPT_Q0, .text = "0.3*sin(i)"},
        {.id = OPT_PARAM, .text = "1.5", .name = "a"},
        {.id = OPT_H, .text = "0.01"},
        {.id = OPT_T_END, .text = "0.01"},
        {.id = id, .text = text},
        {.id = OPT_BOUNDARY, .text = boundary == 1 ? "fixed" : "periodic"},
    };
    options set = *base;
    for (size_t i = 0; i < LENGTH(items) - (boundary == 0); i++)
        TRY(options_override(&set, items[i]));
    return try_run(&set, NULL, 0);
}

hbvm_status fuzz_one(options *set, file_bytes input) {
    const char *text = (const char *)input.data;
    try_as(set, OPT_SECTION, text, input.size % 3);
    try_as(set, OPT_V0, text, input.size % 3);
    return try_as(set, OPT_POTENTIAL, text, input.size % 3);
}
