// Explicit methods for q'' = a(q), compiled once for each force so that it is inlined.
#include "inlined_forces.h"
#include "nystrom.h"
#include "peer.h"

#include <string_view>

namespace {

// The kick that ends a step is joined to the one that begins the next.
template <class Force, class Method>
[[gnu::flatten]] bool kick_and_drift(const workload *problem, double steps, double *y) {
    if (problem->dim != Force::dim)
        return false;
    State<Force> now;
    alignas(64) double a[Force::dim];
    load(now, y);
    const long count = std::lround(steps);
    const double h = problem->t_end / steps, closing = Method::kicks[Method::stages];
    Force::accelerate(now.q, a);
    for (long step = 0; step < count; step++) {
        for (int stage = 0; stage < Method::stages; stage++) {
            const double kick = h * (Method::kicks[stage] + (stage == 0 && step > 0 ? closing : 0));
            const double drift = h * Method::drifts[stage];
            for (int i = 0; i < Force::dim; i++) {
                now.v[i] += kick * a[i];
                now.q[i] += drift * now.v[i];
            }
            Force::accelerate(now.q, a);
        }
    }
    for (int i = 0; i < Force::dim; i++)
        now.v[i] += h * closing * a[i];
    store(now, y);
    return true;
}

template <class Force> bool dprkn12(const workload *problem, double tolerance, double *y) {
    return problem->dim == Force::dim && run_dprkn12<Force>(problem->t_end, tolerance, y);
}

template <class Force> peer *method_named(std::string_view code) {
    if (code == "dprkn12")
        return dprkn12<Force>;
    return code == "blanes-moan" ? kick_and_drift<Force, BlanesMoan> : nullptr;
}

// Where stability sets the step, a higher order gains nothing.
template <class Force> peer *stiff_method_named(std::string_view code) {
    return code == "verlet" ? kick_and_drift<Force, Verlet> : nullptr;
}

} // namespace

peer *inlined_peer(const char *code, const char *force) {
    static constexpr struct {
        std::string_view force;
        peer *(*find)(std::string_view code);
    } problems[] = {{"fpu", method_named<Fpu>},
                    {"kepler", method_named<Kepler>},
                    {"henon", method_named<Henon>},
                    {"galaxy", method_named<Galaxy>},
                    {"pendulums", method_named<Pendulums>},
                    {"thermal", method_named<Thermal>},
                    {"crystal", method_named<Crystal>},
                    {"lattice", method_named<Lattice>},
                    {"sheet", stiff_method_named<Sheet>},
                    {"breather", method_named<Breather>},
                    {"beam", stiff_method_named<Beam>}};
    for (const auto &each : problems)
        if (each.force == force)
            return each.find(code);
    return nullptr;
}
