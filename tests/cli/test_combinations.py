"""Features drawn at random and used together, against a solution that hbvm has no part in."""

import collections
import os
import random

import numpy
from reference_solver import solve
from support import Case, listed

SEED = int(os.environ.get("SEED", "1"))
FEATURES = ("general", "force", "particles", "tangents", "kinks", "events", "backward", "resume")
DURATION = 6


def oscillators(draw, uses):
    """Two coupled oscillators, perhaps relativistic and in a rotating frame, driven, and beside a wall."""
    coupling, spin = draw.uniform(0.1, 1), draw.uniform(-0.4, 0.4) * uses["general"]
    drive, drag = (draw.uniform(0.02, 0.2) * uses["force"] for _ in range(2))
    stiffness, gap = draw.uniform(2, 12) * uses["kinks"], draw.uniform(0, 0.3)
    start = [draw.uniform(0.5, 1) * draw.choice((-1, 1)) for _ in range(4)]

    def wall(z):
        return z[0] + z[1] / 2 - gap if uses["kinks"] else -1

    def field(t, z, touching):
        x, y, px, py = z
        inertia = numpy.sqrt(1 + px**2 + py**2) if uses["general"] else 1
        push = stiffness * wall(z) * touching
        fx = -x - coupling * x * y**2 - push + drive * numpy.cos(2 * t)
        fy = -2 * y - coupling * x**2 * y - push / 2 - drag * py
        return numpy.array([px / inertia + spin * y, py / inertia - spin * x, fx + spin * py, fy - spin * px])

    energy = f"x^2/2+y^2+{coupling}*(x*y)^2/2" + f"+{stiffness}*max(0,x+y/2-{gap})^2/2" * uses["kinks"]
    options = f"--hamiltonian sqrt(1+px^2+py^2)+({spin})*(y*px-x*py)+{energy}" if uses["general"] else f"--potential {energy}"
    options += f" --force {drive}*cos(2*t),-{drag}*py" * uses["force"]
    return f"--vars x,y {options} --q0 {listed(start[:2])} --p0 {listed(start[2:])}", field, start, wall


def planet_and_particle(draw):
    """The state has velocities, as a test particle has no momentum."""
    masses = numpy.array([1, draw.uniform(1e-3, 1e-2), 0])
    radii, angles = numpy.array([0, 1, draw.uniform(2, 2.5)]), numpy.array([draw.uniform(0, 6) for _ in range(3)])
    places = radii * numpy.exp(1j * angles)
    speeds = 1j * places * numpy.array([0, 1, draw.uniform(0.95, 1.1) * radii[2] ** -1.5])
    start = numpy.concatenate([places, speeds]).view(float)

    def field(t, z, touching):
        q = z[:6].reshape(3, 2, -1)
        pulls = numpy.zeros_like(q)
        for a, b in ((0, 1), (1, 0), (2, 0), (2, 1)):
            pulls[a] += masses[b] * (q[b] - q[a]) / ((q[b] - q[a]) ** 2).sum(0) ** 1.5
        return numpy.concatenate([z[6:], pulls.reshape(z[:6].shape)])

    return f"--problem nbody --mass {listed(masses)} --q0 {listed(start[:6])} --v0 {listed(start[6:])}", field, start, lambda z: -1


class Combinations(Case):
    def check(self, draw, uses):
        options, field, start, wall = planet_and_particle(draw) if uses["particles"] else oscillators(draw, uses)
        m, end = len(start) // 2, -DURATION if uses["backward"] else DURATION
        state, jacobian, crossings = solve(field, start, end, wall, lambda z: z[m // 2] - 0.1)
        options += " --tol 1e-11" + " --flow-jacobian --tangents 1" * uses["tangents"]
        rows = f"--section q{m // 2 + 1}-0.1 --direction both" if uses["events"] else "--every 0"
        rows += f" --columns t,q,{'v' if uses['particles'] else 'p'}"
        times = []
        if uses["resume"]:
            times = [*self.hbvm(f"{options} {rows} --t-end {end * draw.uniform(0.2, 0.8)} --checkpoint saved").rows]
            options = "--resume saved"
        if uses["events"]:
            times += [*self.hbvm(f"{options} {rows} --t-end {end}").rows]
            self.assertClose([0] + [row[0] for row in times], [0] + crossings, 1e-8, options)
        run = self.hbvm(f"{options} --t-end {end} --every 0 {rows[rows.index('--columns'):]}")
        self.assertEqual(run.errors, "", options)
        self.assertClose(run.rows[-1, 1:], state, 1e-8, options)
        if uses["tangents"]:
            compared = m if uses["particles"] else 2 * m
            found = numpy.array(run.summary["flow_jacobian"])
            self.assertClose(found[:compared, :compared], jacobian[:compared, :compared], 1e-7 * abs(jacobian).max(), options)
        (self.folder / "saved").unlink(missing_ok=True)

    def test_features_work_together(self):
        draw, counts = random.Random(SEED), collections.Counter()
        for _ in range(40):
            uses = {feature: draw.random() < (0.2 if feature == "particles" else 0.5) for feature in FEATURES}
            if uses["particles"]:
                uses.update(general=False, force=False, kinks=False)
            names = [feature for feature in FEATURES if uses[feature]]
            counts.update(names)
            with self.subTest(" ".join(names)):
                self.check(draw, uses)
        self.assertEqual(set(counts), set(FEATURES))
