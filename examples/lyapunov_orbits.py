"""The family of Lyapunov orbits at L1 of the Earth and the Moon, by shooting, with their multipliers."""

import hbvm
import matplotlib.pyplot as plt
import numpy

MU = 0.01215058
problem = hbvm.Problem(problem="restricted-three-body", param={"mu": MU}, tol=1e-12)


def half_turn(x: float, vy: float) -> hbvm.Run:
    """From the x axis, at a right angle, until the orbit is back on it."""
    return problem.run(q0=[x, 0], v0=[0, vy], until="q2", flow_jacobian=True, every=0)


def shoot(x: float, vy: float) -> tuple[float, float]:
    """Newton's method for a right angle at the other end too. Returns vy and the period."""
    for _ in range(20):
        run = half_turn(x, vy)
        (x1, _), (px, py), flow = run.q[-1], run.p[-1], run.flow_jacobian
        if abs(px) < 1e-11:
            return vy, 2 * run.t[-1]
        pull = (1 - MU) * (x1 + MU) / abs(x1 + MU) ** 3 + MU * (x1 - 1 + MU) / abs(x1 - 1 + MU) ** 3
        # The crossing moves in time as vy changes: there px' = py - pull, and y' = py - x.
        vy -= px / (flow[2, 3] - flow[1, 3] * (py - pull) / (py - x1))
    raise RuntimeError(f"no orbit through x = {x}")


L1 = 0.836915  # from there, vy = 8.37 (L1 - x) in the linear approximation
starts, speeds, multipliers = [L1 + 0.001, L1], [-0.00837, 0.0], []
figure, (orbits, growth) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for number, x in enumerate(L1 - 0.001 * numpy.arange(1, 51)):
    vy, period = shoot(x, 2 * speeds[-1] - speeds[-2])
    starts.append(x)
    speeds.append(vy)
    orbit = problem.run(q0=[x, 0], v0=[0, vy], t_end=period, dt_out=period / 200, flow_jacobian=True)
    multipliers.append(abs(numpy.linalg.eigvals(orbit.flow_jacobian)).max())
    if number % 5 == 4:
        orbits.plot(*orbit.q.T, color="C0", linewidth=1)

orbits.plot(1 - MU, 0, "ko")
orbits.annotate("Moon", (1 - MU, 0), (6, -3), textcoords="offset points")
orbits.set(xlabel="x", ylabel="y", xlim=(0.7, 1.15), aspect="equal")
growth.plot(starts[2:], multipliers)
growth.set(xlabel="x at the start", ylabel="largest multiplier")
figure.savefig("lyapunov-orbits.png")
print(f"the largest multiplier falls from {multipliers[0]:.0f} to {multipliers[-1]:.0f}")
