// Problems that are not separable, with y = (q, p). Each field is written by hand, and compiled
// together with the method.
#include "peer.h"

#include <algorithm>
#include <array>
#include <boost/numeric/odeint.hpp>
#include <cmath>
#include <cstring>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

namespace {

struct arenstorf {
    static constexpr size_t size = 4;
    template <class Real> static void field(const Real *y, Real *rate) {
        const Real mu = 0.012277471, near = y[0] + mu, far = y[0] - 1 + mu;
        const Real first = near * near + y[1] * y[1], second = far * far + y[1] * y[1];
        const Real a = (1 - mu) / (first * std::sqrt(first)), b = mu / (second * std::sqrt(second));
        rate[0] = y[2] + y[1];
        rate[1] = y[3] - y[0];
        rate[2] = y[3] - a * near - b * far;
        rate[3] = -y[2] - (a + b) * y[1];
    }
};

struct double_pendulum {
    static constexpr size_t size = 4;
    template <class Real> static void field(const Real *y, Real *rate) {
        const Real upper = std::sin(y[0]), lower = std::sin(y[1]);
        const Real upper_cosine = std::cos(y[0]), lower_cosine = std::cos(y[1]);
        const Real sine = upper * lower_cosine - upper_cosine * lower;
        const Real cosine = upper_cosine * lower_cosine + upper * lower,
                   scale = 1 / (1 + sine * sine);
        rate[0] = (y[2] - y[3] * cosine) * scale;
        rate[1] = (2 * y[3] - y[2] * cosine) * scale;
        const Real torque = rate[0] * rate[1] * sine;
        rate[2] = -2 * upper - torque;
        rate[3] = torque - lower;
    }
};

struct bottle {
    static constexpr size_t size = 6;
    template <class Real> static void field(const Real *y, Real *rate) {
        const Real half = (1 + y[2] * y[2]) / 2;
        rate[0] = y[3] + y[1] * half;
        rate[1] = y[4] - y[0] * half;
        rate[2] = y[5];
        rate[3] = rate[1] * half;
        rate[4] = -rate[0] * half;
        rate[5] = (rate[1] * y[0] - rate[0] * y[1]) * y[2];
    }
};

template <class Problem, class Real>
bool by_rkf78(const workload *problem, double tolerance, double *y) {
    namespace odeint = boost::numeric::odeint;
    using state = std::array<Real, Problem::size>;
    state now;
    std::copy_n(y, Problem::size, now.begin());
    odeint::integrate_adaptive(
        odeint::make_controlled(Real(tolerance), Real(tolerance),
                                odeint::runge_kutta_fehlberg78<state, Real>()),
        [](const state &at, state &rate, Real) { Problem::field(at.data(), rate.data()); }, now,
        Real(0), Real(problem->t_end), Real(1e-3));
    std::copy_n(now.begin(), Problem::size, y);
    return true;
}

template <class Problem> bool by_rk8pd(const workload *problem, double tolerance, double *y) {
    const gsl_odeiv2_system system = {[](double, const double *at, double *rate, void *) {
                                          Problem::field(at, rate);
                                          return int{GSL_SUCCESS};
                                      },
                                      nullptr, Problem::size, nullptr};
    gsl_odeiv2_driver *driver =
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 1e-3, tolerance, tolerance);
    double t = 0;
    const int status = gsl_odeiv2_driver_apply(driver, &t, problem->t_end, y);
    gsl_odeiv2_driver_free(driver);
    return status == GSL_SUCCESS;
}

template <class Problem> peer *with_code(const char *code) {
    if (std::strcmp(code, "reference") == 0)
        return by_rkf78<Problem, long double>;
    if (std::strcmp(code, "rkf78") == 0)
        return by_rkf78<Problem, double>;
    return std::strcmp(code, "rk8pd") == 0 ? by_rk8pd<Problem> : nullptr;
}

} // namespace

peer *general_peer(const char *code, const char *name) {
    if (std::strcmp(name, "restricted-three-body") == 0)
        return with_code<arenstorf>(code);
    if (std::strcmp(name, "double-pendulum") == 0)
        return with_code<double_pendulum>(code);
    return std::strcmp(name, "charged-particle") == 0 ? with_code<bottle>(code) : nullptr;
}
