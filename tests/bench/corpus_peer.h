// The peer for one problem of the corpus. corpus.py writes the problem, and DOP853's tableau.
#ifndef HBVM_BENCH_CORPUS_PEER_H
#define HBVM_BENCH_CORPUS_PEER_H

#include "nystrom.h"

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>

// x to the power Halves / 2, by products and at most one root and one quotient.
template <int Halves> double power(double x) {
    if constexpr (Halves < 0)
        return 1 / power<-Halves>(x);
    double product = Halves % 2 ? std::sqrt(x) : 1;
    for (int n = 0; n < Halves / 2; n++)
        product *= x;
    return product;
}

// Dormand and Prince's 8(5,3), as in Hairer, Norsett and Wanner, volume I, section II.10.
template <class Problem, class Tableau> class Dop853 {
    static constexpr int size = Problem::start.size(), stages = 12;
    double slopes[stages][size];

    template <int Count> double combine(int i, const double *weights) const {
        double total = -0.0;
#pragma GCC unroll 12
        for (int stage = 0; stage < Count; stage++)
            if (weights[stage] != 0)
                total += weights[stage] * slopes[stage][i];
        return total;
    }

    template <int Stage = 0> void evaluate_stages(double t, double h, const double *y) {
        double point[size];
        for (int i = 0; i < size; i++)
            point[i] = y[i] + h * combine<Stage>(i, Tableau::coupling[Stage]);
        Problem::rates(t + Tableau::nodes[Stage] * h, point, slopes[Stage]);
        if constexpr (Stage + 1 < stages)
            evaluate_stages<Stage + 1>(t, h, y);
    }

    double error(double h) const {
        double fifth = 0, third = 0;
        for (int i = 0; i < size; i++) {
            const double gap5 = combine<stages>(i, Tableau::fifth),
                         gap3 = combine<stages>(i, Tableau::third);
            fifth += gap5 * gap5;
            third += gap3 * gap3;
        }
        return h * fifth / std::sqrt(size * (fifth + 0.01 * third) + 1e-300);
    }

  public:
    [[gnu::flatten]] bool run(double tolerance, double *y) {
        double t = 0, proposal = 1e-3;
        while (t < Problem::t_end) {
            const double reached = std::min(t + proposal, Problem::t_end), h = reached - t;
            if (h <= 0)
                return false;
            evaluate_stages(t, h, y);
            const double estimate = error(h);
            if (estimate <= tolerance) {
                for (int i = 0; i < size; i++)
                    y[i] += h * combine<stages>(i, Tableau::weights);
                t = reached;
            }
            const float margin = static_cast<float>(tolerance / estimate);
            const float ideal = 0.9F * std::sqrt(std::sqrt(std::sqrt(margin)));
            proposal = h * (ideal > 0.2F ? std::min(ideal, 4.0F) : 0.2F);
        }
        return true;
    }
};

// Takes the tolerance and the number of runs. Prints the best time, and then the final positions.
template <class Problem, class Tableau> int time_peer(int count, char **words) {
    if (count != 3)
        return EXIT_FAILURE;
    const double tolerance = std::strtod(words[1], nullptr);
    auto y = Problem::start;
    std::chrono::duration<double> best{INFINITY};
    for (long runs = std::strtol(words[2], nullptr, 10); runs > 0; runs--) {
        y = Problem::start;
        const auto start = std::chrono::steady_clock::now();
        bool finished = false;
        if constexpr (Problem::is_potential)
            finished = run_dprkn12<Problem>(Problem::t_end, tolerance, y.data());
        else
            finished = Dop853<Problem, Tableau>().run(tolerance, y.data());
        best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
        if (!finished)
            return EXIT_FAILURE;
    }
    std::printf("%g", best.count());
    for (int i = 0; i < Problem::dim; i++)
        std::printf(" %.17g", y[i]);
    return std::puts("") < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

#endif
