/* What a stepper knows from its last look at the Hessian. */
#ifndef HBVM_SOLVER_SURVEY_H
#define HBVM_SOLVER_SURVEY_H

#include "formulation/formulation.h"

typedef struct survey {
    const formulation *equations;
    curvature *hessian;
    bool refused; /* the Hessian is past the limit in size */

    bool started;   /* the floors are set */
    bool held;      /* there is a Hessian, at `point` */
    bool fresh;     /* and that is the start of the step in hand */
    bool is_steady; /* its bound was nearly that of the one before, so it holds for a while */
    double squared_frequency; /* its bound; 0 if none is held */
    double factored_h;        /* the step that it has been factored for, or 0 */
    double *point;
    double *floors; /* the rounding that reaches each coordinate, for STOP_EACH; NULL if unused */
} survey;

hbvm_status survey_create(survey *self, const formulation *equations, curvature *hessian,
                          hbvm_error *error);
void survey_forget(survey *self);
/* Sets the floors for the step that is posed, if nothing has yet. */
void survey_start(survey *self);
/* Sets them again if the motion has died down so far that they would hide it. */
void survey_follow_decay(survey *self);
/* Looks at the start of the step that is posed. */
hbvm_status survey_take(survey *self, hbvm_error *error);
/* Looks half way along its free flight, for when the start is not typical of the step. */
hbvm_status survey_take_ahead(survey *self, hbvm_error *error);
/* curvature_replace, after which the next survey looks again. */
void survey_replace(survey *self, bool replaced);
/* Takes a survey. True if that has shown the user's Hessian to be wrong, and replaced it. */
hbvm_status survey_doubt(survey *self, bool *replaced, hbvm_error *error);
/* After reading, the Hessian is evaluated again. */
hbvm_status survey_archive(survey *self, archive *bytes, hbvm_error *error);

#endif
