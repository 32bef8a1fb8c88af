/* From the elements of a Kepler orbit to a point on it. */
#ifndef HBVM_INPUT_ORBIT_H
#define HBVM_INPUT_ORBIT_H

#include <stdbool.h>

enum { SEMI_MAJOR_AXIS, ECCENTRICITY, INCLINATION, NODE, PERICENTRE, ANOMALY, ELEMENT_COUNT };
enum { ORBIT_VALUES = 6 }; /* x, y, z, vx, vy, vz */

/* The state relative to the centre, for G M = 1. Angles are in radians, and the anomaly is the mean
 * one or the true one. Returns NULL, or why the elements describe no orbit. */
const char *orbit_state(const double *elements, bool is_true_anomaly, double *state);

#endif
