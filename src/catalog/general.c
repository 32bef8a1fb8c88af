#include "catalog/general.h"

static hbvm_status compile_in(hbvm_scope *scope, const catalog_entry *entry,
                              const double *parameters, hbvm_problem **problem, hbvm_error *error) {
    const hbvm_catalog_info *info = &entry->info;
    TRY(hbvm_scope_set_dim(scope, entry->dim, error));
    for (size_t i = 0; i < HBVM_CATALOG_PARAMETERS && info->parameters[i].name; i++)
        TRY(hbvm_scope_set_parameter(scope, info->parameters[i].name, parameters[i], error));
    TRY(hbvm_problem_from_hamiltonian(info->potential, scope, problem, error));
    (*problem)->name = info->name;
    return HBVM_OK;
}

hbvm_status compile_entry(const catalog_entry *entry, const double *parameters,
                          hbvm_problem **problem, hbvm_error *error) {
    hbvm_scope *scope = NULL;
    TRY(hbvm_scope_create(&scope, error));
    const hbvm_status status = compile_in(scope, entry, parameters, problem, error);
    hbvm_scope_destroy(scope);
    return status;
}
