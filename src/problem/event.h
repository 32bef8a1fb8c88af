/* A function of t, q and p whose zeros are wanted, with what is known of where it is not smooth. */
#ifndef HBVM_PROBLEM_EVENT_H
#define HBVM_PROBLEM_EVENT_H

#include "hbvm.h"

enum { MOST_LANDMARKS = 1024 };

/* Inner values of the function, which show what samples of the function itself could miss. */
typedef enum landmark_kind {
    LANDMARK_ZERO,  /* the function has a pole, an edge or a narrow feature where this is near 0 */
    LANDMARK_KINK,  /* it bends where this is 0 */
    LANDMARK_PHASE, /* it repeats whenever this has grown by 2 pi */
} landmark_kind;

typedef struct event {
    /* Writes the function's value, and then its landmarks. */
    void (*evaluate)(const void *data, const hbvm_point *point, double *values);
    const void *data;
    bool is_opaque; /* nothing is known of its inside */
    size_t landmarks;
    const landmark_kind *kinds;
} event;

#endif
