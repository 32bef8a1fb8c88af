/* What a stepper knows from its last look at the Hessian. */
#ifndef HBVM_SOLVER_HESSIAN_CACHE_H
#define HBVM_SOLVER_HESSIAN_CACHE_H

#include "formulation/formulation.h"

typedef struct hessian_cache {
    const formulation *equations;
    hessian_operator *hessian;
    bool refused; /* the Hessian is past the limit in size */

    bool started;   /* the absolute tolerances are set */
    bool held;      /* there is a Hessian, at `point` */
    bool fresh;     /* and that is the start of the step in hand */
    bool is_steady; /* its bound was nearly that of the one before, so it holds for a while */
    double squared_frequency; /* its bound; 0 if none is held */
    double factored_h;        /* the step that it has been factored for, or 0 */
    double *point;
    double *abs_tols; /* the rounding that reaches each coordinate, for STOP_EACH; NULL if unused */
} hessian_cache;

hbvm_status cache_create(hessian_cache *self, const formulation *equations,
                         hessian_operator *hessian, hbvm_error *error);
void cache_forget(hessian_cache *self);
/* Sets the absolute tolerances for the step that is posed, if nothing has yet. */
void cache_start(hessian_cache *self);
/* Sets them again if the motion has died down so far that they would hide it. */
void cache_follow_decay(hessian_cache *self);
/* Looks at the start of the step that is posed. */
hbvm_status cache_update(hessian_cache *self, hbvm_error *error);
/* Looks half way along its free flight, for when the start is not typical of the step. */
hbvm_status cache_update_ahead(hessian_cache *self, hbvm_error *error);
/* hessian_replace, after which the next update looks again. */
void cache_replace(hessian_cache *self, bool replaced);
/* Updates it. True if that has shown the user's Hessian to be wrong, and replaced it. */
hbvm_status cache_doubt(hessian_cache *self, bool *replaced, hbvm_error *error);
/* After reading, the Hessian is evaluated again. */
hbvm_status cache_archive(hessian_cache *self, archive *bytes, hbvm_error *error);

#endif
