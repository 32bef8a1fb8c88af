// The accelerations of the problems in problems/, each with its size fixed at compile time.
#ifndef HBVM_BENCH_INLINED_FORCES_H
#define HBVM_BENCH_INLINED_FORCES_H

#include <array>
#include <cmath>

// glibc has a vector sine, but announces it only under -ffast-math.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
extern "C" __attribute__((const, simd("notinbranch"))) double sin(double) noexcept;
#endif

using Input = const double *__restrict;
using Output = double *__restrict;

struct Fpu {
    static constexpr int dim = 6;
    static double soft(double stretch) {
        return 4 * stretch * stretch * stretch;
    }
    static void accelerate(Input q, Output a) {
        constexpr double stiffness = 100.0 * 100.0 / 2;
        for (int left = 0; left < dim; left += 2) {
            const int right = left + 1;
            const double stiff = stiffness * (q[right] - q[left]);
            a[left] = stiff - soft(left > 0 ? q[left] - q[left - 1] : q[left]);
            a[right] = soft(right + 1 < dim ? q[right + 1] - q[right] : -q[right]) - stiff;
        }
    }
};

struct Kepler {
    static constexpr int dim = 2;
    static void accelerate(Input q, Output a) {
        // The root and the quotient do not wait for each other.
        const double r2 = q[0] * q[0] + q[1] * q[1], pull = std::sqrt(r2) * (-1 / (r2 * r2));
        a[0] = pull * q[0];
        a[1] = pull * q[1];
    }
};

struct Henon {
    static constexpr int dim = 2;
    static void accelerate(Input q, Output a) {
        const double x = q[0], y = q[1];
        a[0] = x * (-1 - 2 * y);
        a[1] = (y * y - y) - x * x;
    }
};

struct Galaxy {
    static constexpr int dim = 3;
    static void accelerate(Input q, Output a) {
        const double x = q[0], y = q[1], z = q[2], axial2 = x * x + y * y;
        const double r = std::sqrt(axial2 + z * z), per_r = 1 / r;
        const double softened = std::sqrt(z * z + 0.035 * 0.035), height = 0.375 + softened;
        const double reach2 = axial2 + height * height, core = r + 0.125;
        const double disc = 0.8 / (reach2 * std::sqrt(reach2)), bulge = 0.06 / (core * core);
        const double halo = 5 * per_r * (per_r * std::log(1 + 0.5 * r) - 1 / (r + 2));
        const double central = per_r * (bulge + halo);
        a[0] = -x * (central + disc);
        a[1] = -y * (central + disc);
        a[2] = -z * (central + disc * height / softened);
    }
};

struct Pendulums {
    static constexpr int dim = 16;
    static void accelerate(Input q, Output a) {
#pragma omp simd
        for (int i = 0; i < dim; i++)
            a[i] = sin(q[i]);
#pragma GCC unroll 16
        for (int i = 0; i < dim; i++)
            a[i] = q[i > 0 ? i - 1 : dim - 1] + q[i + 1 < dim ? i + 1 : 0] - 2 * q[i] - a[i];
    }
};

struct Thermal {
    static constexpr int dim = 1024;
    static double net(double left, double here, double right) {
        const double behind = here - left, ahead = right - here;
        return (ahead * ahead * ahead + ahead) - (behind * behind * behind + behind);
    }
    static void accelerate(Input q, Output a) {
        a[0] = net(0, q[0], q[1]);
        for (int i = 1; i + 1 < dim; i++)
            a[i] = net(q[i - 1], q[i], q[i + 1]);
        a[dim - 1] = net(q[dim - 2], q[dim - 1], 0);
    }
};

struct Crystal {
    static constexpr int atoms = 100, dim = 2 * atoms;
    static void accelerate(Input q, Output a) {
        // One array for each axis, so that the loop over partners reads whole vectors.
        alignas(64) double x[atoms], y[atoms], ax[atoms] = {}, ay[atoms] = {};
        for (long i = 0; i < atoms; i++) {
            x[i] = q[2 * i];
            y[i] = q[2 * i + 1];
        }
        for (int i = 1; i < atoms; i++) {
            double own_x = 0, own_y = 0;
#pragma omp simd reduction(+ : own_x, own_y)
            for (int j = 0; j < i; j++) {
                const double dx = x[i] - x[j], dy = y[i] - y[j];
                const double per_r2 = 1 / (dx * dx + dy * dy), per_r6 = per_r2 * per_r2 * per_r2;
                const double push = per_r2 * per_r6 * (48 * per_r6 - 24);
                own_x += push * dx;
                own_y += push * dy;
                ax[j] -= push * dx;
                ay[j] -= push * dy;
            }
            ax[i] = own_x;
            ay[i] = own_y;
        }
        for (long i = 0; i < atoms; i++) {
            a[2 * i] = ax[i];
            a[2 * i + 1] = ay[i];
        }
    }
};

constexpr long side = 100;

// A square grid with free edges: a missing neighbour is the site itself.
template <class Well> void accelerate_grid(double stiffness, Well well, Input q, Output a) {
    for (long row = 0; row < side; row++) {
        const double *line = q + row * side;
        const double *above = row > 0 ? line - side : line;
        const double *below = row + 1 < side ? line + side : line;
        const auto at = [=](long column, double beside) {
            const double u = line[column], around = above[column] + below[column] + beside;
            return stiffness * (around - 4 * u) - u * (well(column) + u * u);
        };
        a[row * side] = at(0, line[0] + line[1]);
        for (long column = 1; column + 1 < side; column++)
            a[row * side + column] = at(column, line[column - 1] + line[column + 1]);
        a[row * side + side - 1] = at(side - 1, line[side - 2] + line[side - 1]);
    }
}

struct Lattice {
    static constexpr int dim = side * side;
    static void accelerate(Input q, Output a) {
        const auto even = [](long) { return 1.0; };
        accelerate_grid(100, even, q, a);
    }
};

struct Sheet {
    static constexpr int dim = side * side;
    static std::array<double, side> wells() {
        std::array<double, side> depths{};
        for (int column = 0; column < side; column++)
            depths[column] = 1 + std::cos(M_PI * (column + 0.5) / side) / 2;
        return depths;
    }
    static void accelerate(Input q, Output a) {
        static const std::array<double, side> depths = wells();
        const auto uneven = [](long column) { return depths[column]; };
        accelerate_grid(1e8, uneven, q, a);
    }
};

struct Breather {
    static constexpr int dim = 4000;
    static void accelerate(Input q, Output a) {
        // The sines have a loop of their own, as each call would spill the other loop's registers.
#pragma omp simd
        for (int i = 0; i < dim; i++)
            a[i] = sin(q[i]);
        const double first = a[0], last = a[dim - 1];
        for (int i = 1; i + 1 < dim; i++)
            a[i] = 1e4 * (q[i - 1] + q[i + 1] - 2 * q[i]) - a[i];
        a[0] = 1e4 * (q[1] - 2 * q[0]) - first;
        a[dim - 1] = 1e4 * (q[dim - 2] - 2 * q[dim - 1]) - last;
    }
};

struct Beam {
    static constexpr int dim = 200;
    static void accelerate(Input q, Output a) {
        const auto at = [=](int i, double fourth_difference) {
            a[i] = -1e8 * fourth_difference - q[i] * q[i] * q[i];
        };
        // Beyond an end the beam goes on straight.
        at(0, 5 * q[0] - 4 * q[1] + q[2]);
        at(1, 6 * q[1] - 4 * (q[0] + q[2]) + q[3]);
        for (int i = 2; i + 2 < dim; i++)
            at(i, 6 * q[i] - 4 * (q[i - 1] + q[i + 1]) + (q[i - 2] + q[i + 2]));
        at(dim - 2, 6 * q[dim - 2] - 4 * (q[dim - 1] + q[dim - 3]) + q[dim - 4]);
        at(dim - 1, 5 * q[dim - 1] - 4 * q[dim - 2] + q[dim - 3]);
    }
};

#endif
