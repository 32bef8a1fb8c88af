#include "run/plugin.h"

#include "support/error.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

typedef const char *plugin_entry(const hbvm_plugin_host *host, hbvm_potential *potential);

static double read_parameter(const hbvm_plugin_host *host, const char *name, double fallback) {
    hbvm_scope_read_parameter(host->context, name, &fallback);
    return fallback;
}

hbvm_status load_plugin(const char *path, hbvm_scope *scope, size_t dim, hbvm_problem **problem,
                        hbvm_error *error) {
    char located[PATH_MAX]; /* a bare name would be looked for among the system's libraries */
    snprintf(located, sizeof located, "%s%s", strchr(path, '/') ? "" : "./", path);
    hbvm_use_serial_blas(); /* loads LAPACK, which the plugin may call too */
    void *library = dlopen(located, RTLD_NOW | RTLD_LOCAL);
    REQUIRE(library, error, "plugin", "%.600s", dlerror());
    const void *symbol = dlsym(library, "hbvm_plugin");
    REQUIRE(symbol, error, "plugin", "'%.300s' does not define the function hbvm_plugin", path);
    plugin_entry *entry;
    memcpy(&entry, &symbol, sizeof entry);

    const hbvm_plugin_host host = {HBVM_POTENTIAL_VERSION, dim, read_parameter, scope};
    /* A plugin from a later release fills in a longer structure, before its version can be seen. */
    union {
        hbvm_potential potential;
        char room[1024];
    } filled = {.room = {0}};
    const char *refusal = entry(&host, &filled.potential);
    REQUIRE(!refusal, error, "plugin", "%.600s", refusal);
    return hbvm_problem_from_potential(&filled.potential, problem, error);
}
