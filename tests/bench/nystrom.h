// DPRKN12 for q'' = a(q), compiled once for each force so that it is inlined.
#ifndef HBVM_BENCH_NYSTROM_H
#define HBVM_BENCH_NYSTROM_H

#include "coefficients.h"

#include <algorithm>
#include <cmath>

template <class Force> struct State {
    alignas(64) double q[Force::dim];
    alignas(64) double v[Force::dim];
};

template <class Force> void load(State<Force> &state, const double *y) {
    std::copy_n(y, Force::dim, state.q);
    std::copy_n(y + Force::dim, Force::dim, state.v);
}

template <class Force> void store(const State<Force> &state, double *y) {
    std::copy_n(state.q, Force::dim, y);
    std::copy_n(state.v, Force::dim, y + Force::dim);
}

template <class Force> class Nystrom {
    static constexpr int dim = Force::dim;
    State<Force> now, change;
    alignas(64) double stage_q[dim];
    alignas(64) double a[dormand::stages][dim];

    // Unrolled, so that the weights become constants and the zeros among them cost nothing.
    template <int Count, class Weight> double combine(int i, Weight weight) const {
        double total = -0.0; // the one start that the compiler may leave out of the sum
#pragma GCC unroll 17
        for (int stage = 0; stage < Count; stage++)
            if (weight(stage) != 0)
                total += weight(stage) * a[stage][i];
        return total;
    }

    template <int Stage = 0> void evaluate_stages(double h) {
        const auto row = [](int earlier) { return dormand::coupling[Stage][earlier]; };
        const double elapsed = h * dormand::nodes[Stage], h2 = h * h;
        for (int i = 0; i < dim; i++)
            stage_q[i] = now.q[i] + (elapsed * now.v[i] + h2 * combine<Stage>(i, row));
        Force::accelerate(stage_q, a[Stage]);
        if constexpr (Stage + 1 < dormand::stages)
            evaluate_stages<Stage + 1>(h);
    }

  public:
    State<Force> &state() {
        return now;
    }

    // Sets the change, and returns the largest gap between the orders 12 and 10.
    double attempt(double h) {
        using namespace dormand;
        const auto of_q = [](int s) { return position_weights[s]; };
        const auto of_v = [](int s) { return velocity_weights[s]; };
        const auto gap_q = [](int s) { return position_weights[s] - embedded_position_weights[s]; };
        const auto gap_v = [](int s) { return velocity_weights[s] - embedded_velocity_weights[s]; };
        evaluate_stages(h);
        double gap = 0;
#pragma omp simd reduction(max : gap)
        for (int i = 0; i < dim; i++) {
            change.q[i] = h * (now.v[i] + h * combine<stages>(i, of_q));
            change.v[i] = h * combine<stages>(i, of_v);
            const double in_q = std::fabs(h * combine<stages>(i, gap_q));
            const double in_v = std::fabs(combine<stages>(i, gap_v));
            const double larger = in_q > in_v ? in_q : in_v;
            gap = gap > larger ? gap : larger;
        }
        return h * gap;
    }

    void accept() {
        for (int i = 0; i < dim; i++) {
            now.q[i] += change.q[i];
            now.v[i] += change.v[i];
        }
    }
};

// Single precision is ample for a step size, and its power is quicker.
inline double step_factor(double error, double tolerance) {
    const float ideal = 0.9F * std::pow(static_cast<float>(tolerance / error), 1.0F / 11);
    return ideal > 0.2F ? std::min(ideal, 4.0F) : 0.2F;
}

template <class Force>
[[gnu::flatten]] bool run_dprkn12(double t_end, double tolerance, double *y) {
    static Nystrom<Force> method; // too large for the stack on the grids
    load(method.state(), y);
    double t = 0, proposal = 1e-3;
    while (t < t_end) {
        // A difference of two times, so that the steps sum to t_end without rounding.
        const double reached = std::min(t + proposal, t_end), h = reached - t;
        if (h <= 0)
            return false;
        const double error = method.attempt(h);
        if (error <= tolerance) {
            method.accept();
            t = reached;
        }
        proposal = h * step_factor(error, tolerance);
    }
    store(method.state(), y);
    return true;
}

#endif
