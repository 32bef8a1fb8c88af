#include "cli/commands/commands.h"
#include "output/number.h"

static void list_problems(sink *out) {
    const hbvm_catalog_info *info;
    for (size_t i = 0; (info = hbvm_catalog_at(i)); i++)
        sink_print(out, "%-22s %s\n", info->name, info->summary);
    sink_text(out, "\n'hbvm problems NAME' gives a problem's formula, parameters and defaults.\n");
}

static void explain(const hbvm_catalog_info *info, const hbvm_problem *problem, sink *out) {
    sink_print(out, "%s: %s\n\n  %-12s %s\n  start        %s\n", info->name, info->summary,
               info->is_hamiltonian ? "hamiltonian" : "potential", info->potential,
               info->initial_data);
    const double step = hbvm_problem_default_step(problem);
    sink_print(out, "  coordinates  %zu\n  defaults     --t-end %s %s%s\n",
               hbvm_problem_dim(problem), show_number(hbvm_problem_default_end(problem)).text,
               isnan(step) ? "--tol 1e-10" : "--h ", isnan(step) ? "" : show_number(step).text);
    if (info->quantities)
        sink_print(out, "  --columns    %s\n", info->quantities);
    for (size_t i = 0; i < HBVM_CATALOG_PARAMETERS && info->parameters[i].name; i++) {
        const hbvm_catalog_parameter *parameter = &info->parameters[i];
        sink_print(out, "  --param      %s=%s: %s\n", parameter->name,
                   show_number(parameter->value).text, parameter->meaning);
    }
}

hbvm_status problems_command(options *set, const char *name, sink *out) {
    if (!name) {
        list_problems(out);
        return HBVM_OK;
    }
    const hbvm_catalog_info *info;
    hbvm_problem *problem;
    const hbvm_status status = hbvm_catalog_find(name, &info, set->error);
    if (status != HBVM_OK) {
        error_prefix(set->error, "problems: ");
        return error_blame(status, "", set->error);
    }
    TRY(hbvm_problem_from_catalog(name, NULL, &problem, set->error));
    explain(info, problem, out);
    hbvm_problem_destroy(problem);
    return HBVM_OK;
}
