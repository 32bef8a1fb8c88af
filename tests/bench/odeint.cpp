#include "peer.h"

#include <algorithm>
#include <array>
#include <boost/numeric/odeint.hpp>
#include <vector>

namespace {

template <class State>
bool integrate(const workload *problem, double tolerance, double *y, State state) {
    namespace odeint = boost::numeric::odeint;
    const size_t dim = problem->dim;
    std::copy_n(y, 2 * dim, state.begin());
    odeint::integrate_adaptive(
        odeint::make_controlled(tolerance, tolerance, odeint::runge_kutta_fehlberg78<State>()),
        [problem](const State &now, State &rate, double) {
            const size_t half = now.size() / 2;
            std::copy_n(now.data() + half, half, rate.data());
            problem->accelerate(problem, now.data(), rate.data() + half);
        },
        state, 0.0, problem->t_end, 1e-4 * problem->t_end / problem->omega,
        [problem, dim](const State &now, double) {
            if (problem->watch)
                problem->watch(problem, now.data(), now.data() + dim);
        });
    std::copy_n(state.begin(), 2 * dim, y);
    return true;
}

} // namespace

// A size known at compile time is where odeint is fastest.
bool odeint_rkf78(const workload *problem, double tolerance, double *y) {
    switch (problem->dim) {
    case 2: return integrate(problem, tolerance, y, std::array<double, 4>{});
    case 6: return integrate(problem, tolerance, y, std::array<double, 12>{});
    case 14: return integrate(problem, tolerance, y, std::array<double, 28>{});
    case 18: return integrate(problem, tolerance, y, std::array<double, 36>{});
    default: return integrate(problem, tolerance, y, std::vector<double>(2 * problem->dim));
    }
}
