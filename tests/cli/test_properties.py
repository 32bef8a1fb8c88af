"""Seeded random problems. SEED in the environment draws others."""

import math
import os
import random

import numpy
from support import SOLVERS, Case, listed

SEED = int(os.environ.get("SEED", "0"))


def random_bond(draw, d):
    """A confining potential in the difference d."""
    a, b, c = (round(draw.uniform(0.3, 1.5), 3) for _ in range(3))
    extras = (
        f"{b}*{d}^4",
        f"{b}*cos({3 * c}*{d})",
        f"{b}*abs({d}-{c / 5})",
        f"{b}*abs({d})^1.5",
        f"{b}*sqrt({d}^2+{c * 1e-6})",
        f"-{b * 1e-4}/sqrt({d}^2+{c * 1e-5})",
        f"{b * 1e-2}*exp(-{c * 1e4}*{d}^2)",
        f"{b}*log(cosh({c * 50}*{d}))/50",
    )
    return f"{a}*{d}^2+{draw.choice(extras)}"


class Invariance(Case):
    def test_the_motion_is_the_same_in_every_frame(self):
        """Two pairs of bodies on a line. The reference's steps are far shorter than any feature."""
        draw = random.Random(SEED)
        for _ in range(24):
            bonds = random_bond(draw, "(x-y)"), random_bond(draw, "(z-w)")
            masses, q0, v0 = (numpy.array([draw.uniform(low, 1) for _ in range(4)]) for low in (0.5, -1, -1))
            tolerance = draw.choice((1e-5, 1e-7, 1e-10))

            def motion(options="", origin=0.0, velocity=0.0, constant=0.0, weight=1.0, t0=0.0, tol=tolerance):
                problem = f"--vars x,y,z,w --potential {constant}+{bonds[0]}+{weight}*({bonds[1]})"
                start = f"--mass {listed(masses * [1, 1, weight, weight])} --q0 {listed(q0 + origin)} --v0 {listed(v0 + velocity)}"
                return self.end(f"{problem} {start} --t0 {t0} --t-end {t0 + 4} --tol {tol} {options}").q - origin - 4 * velocity

            reference = motion("--max-step 1e-3", tol=1e-13)
            frames = [{}, {"origin": 1e3}, {"velocity": 300.0}, {"constant": 1e13}, {"weight": 1e-20}, {"t0": 2459325.5}]
            frames += [{"options": f"--solver {name}", "constant": 1e13} for name in SOLVERS[:4]]
            frames += [{"options": "--s 3", "weight": 1e-20}]
            for frame in frames:
                bound = (1000 if "--s 3" in frame.get("options", "") else 100) * tolerance
                self.assertClose(motion(**frame), reference, bound, f"{bonds} {tolerance} {frame}")


def follow_probe(mass, state, start, end, encounter):
    """The sun, a planet and a probe of no mass, as complex positions and then velocities, by the classical
    Runge-Kutta method. Its steps shrink to the time of the encounter at t = 0."""

    def rate(y, felt):
        pulls = [(y[a] - y[b]) / abs(y[a] - y[b]) ** 3 for a, b in ((0, 1), (0, 2), (1, 2))]
        return numpy.array([*y[3:], -mass * pulls[0], pulls[0], pulls[1] + felt * mass * pulls[2]])

    t, felt = start, encounter < math.inf
    while t != end:
        h = math.copysign(min(0.004, 0.03 * (abs(t) + encounter)), end - start)
        h = end - t if abs(h) >= abs(end - t) else h
        a = rate(state, felt)
        b = rate(state + h / 2 * a, felt)
        c = rate(state + h / 2 * b, felt)
        state = state + h / 6 * (a + 2 * b + 2 * c + rate(state + h * c, felt))
        t = end if h == end - t else t + h
    return state


class Flybys(Case):
    def test_every_probe_gets_its_deflection(self):
        draw = random.Random(SEED)
        typed = "--vars a,b,c,d,x,y --potential -M/sqrt((a-c)^2+(b-d)^2)-m/sqrt((a-x)^2+(b-y)^2)-m*M/sqrt((c-x)^2+(d-y)^2)"
        for mass in (3e-6, 1e-7, 5e-9, 5e-10, 5e-10, 5e-10) * 2:
            speed, heading = draw.uniform(0.2, 0.6), numpy.exp(1j * draw.uniform(0, 2 * math.pi))
            gap = min(1e-3, 2 * mass / speed**2 * 10 ** draw.uniform(1, 4.5))
            nearest = numpy.array([0, 1, 1 + 1j * heading * gap, 0, 1j, 1j + speed * heading])
            before, after = draw.uniform(-0.8, -0.3), draw.uniform(0.3, 0.8)
            start = follow_probe(mass, nearest, 0, before, gap / speed)
            deflected = follow_probe(mass, nearest, 0, after, gap / speed)[5]
            straight = follow_probe(mass, start, before, after, math.inf)[5]
            data = f"--q0 {listed(start[:3].view(float))} --v0 {listed(start[3:].view(float))} --t0 {before!r} --t-end {after!r}"
            for problem in (f"--problem nbody --mass 1,{mass},1e-25", f"{typed} --param M={mass},m=1e-25 --mass 1,1,M,M,m,m"):
                for tolerance in (1e-8, 1e-10):
                    velocity = complex(*self.end(f"{problem} {data} --tol {tolerance}").state[10:]) / 1e-25
                    miss = abs(velocity - deflected) / abs(deflected - straight)
                    self.assertLess(miss, 0.05, f"{problem} {gap} {tolerance}")


class Crossings(Case):
    def test_a_harmonic_orbit_has_the_analytic_number(self):
        """u = cos(t - phase) passes a level c upward once in each period."""
        draw = random.Random(SEED)
        shapes = (
            lambda d: d,
            lambda d: f"{d}^{draw.choice((3, 5, 9))}",
            lambda d: f"{d}+abs({d})-1e-12",
            lambda d: f"sqrt({d}+GAP)-sqrt(GAP)",
            lambda d: f"log({d}/GAP+1)",
            lambda d: f"1-GAP/({d}+GAP)",
            lambda d: f"tanh({d}/GAP)",
            lambda d: f"sqrt(GAP^2-({d}-GAP/2)^2)*{d}",
        )
        methods = ("--tol 1e-10", "--tol 1e-13", "--tol 1e-11 --s 4", "--s 12 --h 3.3", "--s 4 --h 0.1")
        for _ in range(120):
            phase, periods = draw.uniform(0.1, 6.2), draw.randint(1, 6)
            level = draw.choice((draw.uniform(-0.9, 0.9), draw.choice((-1, 1)) * (1 - 10 ** draw.uniform(-7.5, -1))))
            gap = min(10 ** draw.uniform(-7, -1), (1 - abs(level)) / 4)
            section = draw.choice(shapes)(f"(q1*{math.cos(phase)!r}-p1*{math.sin(phase)!r}-({level!r}))").replace("GAP", repr(gap))
            options = f"--problem harmonic {draw.choice(methods)} --t-end 2*pi*{periods} --section {section}"
            first = (phase - math.acos(level)) % (2 * math.pi)
            expected = [first + 2 * math.pi * n for n in range(periods)]
            times = self.hbvm(options).rows.reshape(-1, 5)[:, 0]
            self.assertClose(times, expected, 1e-5, options)
