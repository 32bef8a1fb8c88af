/* The site term 1 - cos x. */
#ifndef HBVM_CATALOG_PENDULUM_H
#define HBVM_CATALOG_PENDULUM_H

#include "catalog/chain.h"
#include "simd/lanes_math.h"

static inline double pendulum_energy(const double *parameters, size_t site, double x) {
    (void)parameters, (void)site;
    const double half_chord = sin(x / 2); /* avoids the cancellation near 0 */
    return 2 * half_chord * half_chord;
}

static inline lanes pendulum_torque(const double *parameters, size_t site, lanes x) {
    (void)parameters, (void)site;
    return lanes_sin(x);
}

static inline lanes pendulum_stiffness(const double *parameters, size_t site, lanes x) {
    (void)parameters, (void)site;
    return lanes_cos(x);
}

#endif
