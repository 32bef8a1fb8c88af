#include "cli/commands/commands.h"
#include "input/values.h"

typedef struct method {
    size_t k, s;
    double *c, *b, *a;
    bool has_splitting;
    hbvm_splitting splitting;
} method;

static void write_list(sink *out, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        sink_text(out, i ? ", " : "[");
        sink_number(out, values[i]);
    }
    sink_text(out, "]");
}

static void write_json(const method *shown, sink *out) {
    sink_print(out, "{\"k\": %zu, \"s\": %zu, \"c\": ", shown->k, shown->s);
    write_list(out, shown->c, shown->k);
    sink_text(out, ", \"b\": ");
    write_list(out, shown->b, shown->k);
    for (size_t i = 0; i < shown->k; i++) {
        sink_text(out, i ? ", " : ", \"A\": [");
        write_list(out, shown->a + i * shown->k, shown->k);
    }
    sink_text(out, "]");
    if (shown->has_splitting) {
        sink_text(out, ", \"abscissae\": ");
        write_list(out, shown->splitting.abscissae, shown->s);
        sink_text(out, ", \"d\": ");
        sink_number(out, shown->splitting.d);
        sink_text(out, ", \"rho_star\": ");
        sink_number(out, shown->splitting.rho_star);
    }
    sink_text(out, "}\n");
}

static void write_row(sink *out, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        sink_print(out, " % .16e", values[i]);
    sink_text(out, "\n");
}

static void write_text(const method *shown, sink *out) {
    sink_print(out, "HBVM(%zu,%zu), of order %zu: c | A above b\n\n", shown->k, shown->s,
               2 * shown->s);
    for (size_t i = 0; i < shown->k; i++) {
        sink_print(out, "%.16e |", shown->c[i]);
        write_row(out, shown->a + i * shown->k, shown->k);
    }
    sink_print(out, "%22s |", "");
    write_row(out, shown->b, shown->k);
    if (!shown->has_splitting)
        return;
    sink_text(out, "\nTriangular splitting\n  abscissae");
    write_row(out, shown->splitting.abscissae, shown->s);
    sink_print(out, "  d          %.16e\n  rho*       %.4f\n", shown->splitting.d,
               shown->splitting.rho_star);
}

hbvm_status tableau_command(options *set, const char *operand, sink *out) {
    (void)operand;
    int64_t s = 2;
    TRY(option_count(set, OPT_S, NULL, &s));
    int64_t k = s;
    TRY(option_count(set, OPT_K, NULL, &k));
    size_t json = 0, abscissae = HBVM_ABSCISSAE_BEST;
    TRY(option_choice(set, OPT_REPORT_FORMAT, &json));
    TRY(option_choice(set, OPT_ABSCISSAE, &abscissae));

    method shown = {(size_t)k, (size_t)s, .has_splitting = s <= HBVM_MAX_SPLITTING_S};
    shown.c = POOL_NEW(set->memory, double, (shown.k + 2) * shown.k);
    REQUIRE_MEMORY(shown.c, set->error);
    shown.b = shown.c + shown.k;
    shown.a = shown.b + shown.k;
    TRY(hbvm_tableau((int)k, (int)s, shown.c, shown.b, shown.a, set->error));
    if (shown.has_splitting)
        TRY(hbvm_splitting_get((int)s, (hbvm_abscissae)abscissae, &shown.splitting, set->error));
    (json ? write_json : write_text)(&shown, out);
    return HBVM_OK;
}
