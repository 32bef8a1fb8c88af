/* For FPU chains. The unknowns go q1, v1, q2, v2, ..., which makes the Jacobian a narrow band. */
#include "peer.h"

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>

typedef struct banded_run {
    const workload *problem;
    double *q, *acceleration;
    SUNContext context;
    N_Vector y, tolerances;
    SUNMatrix matrix;
    SUNLinearSolver solver;
} banded_run;

static int derivative(double t, N_Vector state, N_Vector result, void *data) {
    (void)t;
    const banded_run *run = data;
    const double *y = NV_DATA_S(state);
    double *rate = NV_DATA_S(result);
    for (size_t i = 0; i < run->problem->dim; i++)
        run->q[i] = y[2 * i];
    run->problem->accelerate(run->problem, run->q, run->acceleration);
    for (size_t i = 0; i < run->problem->dim; i++) {
        rate[2 * i] = y[2 * i + 1];
        rate[2 * i + 1] = run->acceleration[i];
    }
    return 0;
}

static int jacobian(double t, N_Vector state, N_Vector rate, SUNMatrix matrix, void *data,
                    N_Vector work1, N_Vector work2, N_Vector work3) {
    (void)t, (void)rate, (void)work1, (void)work2, (void)work3;
    const workload *problem = ((const banded_run *)data)->problem;
    for (size_t i = 0; i < problem->dim; i++) {
        const double left = fpu_stiffness(problem, NV_DATA_S(state), 2, i);
        const double right = fpu_stiffness(problem, NV_DATA_S(state), 2, i + 1);
        const sunindextype q = 2 * (sunindextype)i, v = q + 1;
        SM_ELEMENT_B(matrix, q, v) = 1;
        SM_ELEMENT_B(matrix, v, q) = -left - right;
        if (i > 0)
            SM_ELEMENT_B(matrix, v, q - 2) = left;
        if (i + 1 < problem->dim)
            SM_ELEMENT_B(matrix, v, q + 2) = right;
    }
    return 0;
}

/* The velocities' tolerance is omega times wider, or the fast springs would set the step. */
static banded_run begin(const workload *problem, double tolerance, const double *y) {
    const size_t dim = problem->dim;
    banded_run run = {.problem = problem, .q = calloc(2 * dim, sizeof *y)};
    run.acceleration = run.q + dim;
    SUNContext_Create(NULL, &run.context);
    run.y = N_VNew_Serial(2 * (sunindextype)dim, run.context);
    run.tolerances = N_VClone(run.y);
    for (size_t i = 0; i < 2 * dim; i++) {
        NV_DATA_S(run.y)[i] = y[i / 2 + i % 2 * dim];
        NV_DATA_S(run.tolerances)[i] = i % 2 ? tolerance * problem->omega : tolerance;
    }
    run.matrix = SUNBandMatrix(2 * (sunindextype)dim, 1, 3, run.context);
    run.solver = SUNLinSol_Band(run.y, run.matrix, run.context);
    return run;
}

static void finish(banded_run *run, double *y) {
    for (size_t i = 0; i < 2 * run->problem->dim; i++)
        y[i / 2 + i % 2 * run->problem->dim] = NV_DATA_S(run->y)[i];
    SUNLinSolFree(run->solver);
    SUNMatDestroy(run->matrix);
    N_VDestroy(run->tolerances);
    N_VDestroy(run->y);
    SUNContext_Free(&run->context);
    free(run->q);
}

bool cvode_bdf(const workload *problem, double tolerance, double *y) {
    banded_run run = begin(problem, tolerance, y);
    void *cvode = CVodeCreate(CV_BDF, run.context);
    double t = 0;
    const bool solved = !CVodeInit(cvode, derivative, 0, run.y) && !CVodeSetUserData(cvode, &run) &&
                        !CVodeSVtolerances(cvode, tolerance, run.tolerances) &&
                        !CVodeSetLinearSolver(cvode, run.solver, run.matrix) &&
                        !CVodeSetJacFn(cvode, jacobian) && !CVodeSetMaxNumSteps(cvode, -1) &&
                        CVode(cvode, problem->t_end, run.y, &t, CV_NORMAL) >= 0;
    CVodeFree(&cvode);
    finish(&run, y);
    return solved;
}

bool arkode_dirk(const workload *problem, double tolerance, double *y) {
    banded_run run = begin(problem, tolerance, y);
    void *arkode = ARKStepCreate(NULL, derivative, 0, run.y, run.context);
    double t = 0;
    const bool solved = !ARKStepSetUserData(arkode, &run) && !ARKStepSetOrder(arkode, 4) &&
                        !ARKStepSVtolerances(arkode, tolerance, run.tolerances) &&
                        !ARKStepSetLinearSolver(arkode, run.solver, run.matrix) &&
                        !ARKStepSetJacFn(arkode, jacobian) && !ARKStepSetMaxNumSteps(arkode, -1) &&
                        !ARKStepSetStopTime(arkode, problem->t_end) &&
                        ARKStepEvolve(arkode, problem->t_end, run.y, &t, ARK_NORMAL) >= 0;
    ARKStepFree(&arkode);
    finish(&run, y);
    return solved;
}
