#include "integrator/settings.h"

#include "support/error.h"

#include <stdio.h>
#include <stdlib.h>

hbvm_status hbvm_settings_create(hbvm_settings **settings, hbvm_error *error) {
    *settings = calloc(1, sizeof **settings);
    REQUIRE_MEMORY(*settings, error);
    return HBVM_OK;
}

void hbvm_settings_destroy(hbvm_settings *settings) {
    if (settings)
        free(settings->atol);
    free(settings);
}

void hbvm_settings_set_method(hbvm_settings *settings, int k, int s) {
    settings->k = k;
    settings->s = s;
}

void hbvm_settings_set_solver(hbvm_settings *settings, const char *name) {
    snprintf(settings->solver, sizeof settings->solver, "%s", name ? name : "");
}

void hbvm_settings_set_sweeps(hbvm_settings *settings, int inner_iterations) {
    settings->inner_iterations = inner_iterations;
}

void hbvm_settings_set_abscissae(hbvm_settings *settings, hbvm_abscissae abscissae) {
    settings->abscissae = abscissae;
}

void hbvm_settings_set_stop(hbvm_settings *settings, hbvm_stop stop) {
    settings->stop = stop;
}

void hbvm_settings_set_max_iterations(hbvm_settings *settings, int iterations) {
    settings->max_iterations = iterations;
}

void hbvm_settings_set_start(hbvm_settings *settings, double t0) {
    settings->t0 = t0;
}

void hbvm_settings_set_end(hbvm_settings *settings, double t_end) {
    settings->t_end = t_end;
    settings->has_end = true;
}

void hbvm_settings_set_step(hbvm_settings *settings, double h) {
    settings->mode = STEP_LENGTH;
    settings->h = h;
}

void hbvm_settings_set_steps(hbvm_settings *settings, int64_t steps) {
    settings->mode = STEP_COUNT;
    settings->steps = steps;
}

void hbvm_settings_set_tolerance(hbvm_settings *settings, double tolerance) {
    settings->mode = STEP_TOLERANCE;
    settings->tolerance = tolerance;
}

hbvm_status hbvm_settings_set_absolute_tolerances(hbvm_settings *settings, const double *tolerances,
                                                  size_t count, hbvm_error *error) {
    double *copy = count ? calloc(count, sizeof *copy) : NULL;
    REQUIRE_MEMORY(copy || !count, error);
    free(settings->atol);
    settings->atol = copy ? memcpy(copy, tolerances, count * sizeof *copy) : NULL;
    settings->atol_count = count;
    return HBVM_OK;
}

void hbvm_settings_set_energy_tolerance(hbvm_settings *settings, double tolerance) {
    settings->energy_tolerance = tolerance;
    settings->has_energy_tolerance = true;
}

void hbvm_settings_set_max_step(hbvm_settings *settings, double h) {
    settings->max_step = h;
}

void hbvm_settings_set_threads(hbvm_settings *settings, int threads) {
    settings->threads = threads;
}

void hbvm_settings_set_tangents(hbvm_settings *settings, size_t count) {
    settings->tangents = count;
}

void hbvm_settings_set_flow_jacobian(hbvm_settings *settings, bool wanted) {
    settings->flow_jacobian = wanted;
}
