"""The motion depends neither on how a formula is spelled, nor on the units, nor on the origin."""

import math
import os
import random

import numpy
from support import Case, listed

SEED = int(os.environ.get("SEED", "1"))


def ramps(u):
    """max(0, u)"""
    return [f"if({u}>0,{u},0)", f"max(0,{u})", f"(-min(0,-{u}))", f"(({u}+abs({u}))/2)", f"({u}*(1+sign({u}))/2)"]


def tents(z):
    """max(0, 1 - |z|)"""
    sizes = [f"abs({z})", f"if({z}<0,-{z},{z})", f"max({z},-{z})", f"{z}*sign({z})", f"sqrt({z}^2)", f"hypot({z},0)"]
    nested = [f"max(0,min(1-{z},1+{z}))", f"(1-min(1,abs({z})))", f"if({z}<-1,0,if({z}<0,1+{z},if({z}<1,1-{z},0)))"]
    return nested + [spelling for size in sizes for spelling in ramps(f"(1-{size})")]


class Spelling(Case):
    def test_a_contact_in_a_line(self):
        """Within K tent(z)^2 / 2 the motion is harmonic, so a particle is turned back or delayed by a known time."""
        draw = random.Random(SEED)
        for n, tent in enumerate(tents("Z")):
            width, far, speed = 10 ** draw.uniform(-3, 1), 10 ** (1 + n % 5), draw.uniform(0.5, 2)
            depth = draw.choice((draw.uniform(0.2, 0.9), draw.uniform(1.1, 3)))
            inside = 2 * depth * math.asin(min(1, 1 / depth))
            beyond = 2 * far - (far - 1) - inside
            expected = far - 1 - beyond if depth < 1 else far + 1 + beyond
            potential = f"{(speed / depth) ** 2 / 2}*" + tent.replace("Z", f"(x/{width}-{far})") + "^2"
            options = f"--vars x --potential '{potential}' --p0 {speed} --t-end {2 * far * width / speed}"
            self.assertClose(self.end(options).q[0] / width, expected, 1e-8 * far, options)

    def test_a_disc_in_a_plane(self):
        draw = random.Random(SEED)
        radii = ("hypot(X,Y)", "sqrt(X^2+Y^2)", "min(hypot(X,Y),1)", "max(abs(X),hypot(Y,X))")
        for far in (10, 1e2, 1e3, 1e4, 1e5):
            width, miss, power = 10 ** draw.uniform(-2, 1), draw.uniform(0.1, 0.9), draw.choice((2, 2.5, 3))

            def exit_velocity(overlap, distance):
                potential = overlap.replace("X", f"(x/{width}-{distance})").replace("Y", f"(y/{width})")
                start = f"--q0 0,{miss * width} --p0 1,0 --t-end {(distance + 10) * width}"
                return self.end(f"--vars x,y --potential '{potential}^{power}' {start}").state[2:]

            # Steps that are far shorter than the disc cannot miss it.
            near = f"--vars x,y --potential 'max(0,1-hypot(x,y))^{power}' --q0 -1.1,{miss} --p0 1,0"
            expected = self.end(f"{near} --t-end 10 --max-step 0.01 --tol 1e-12").state[2:]
            self.assertGreater(expected[1], 1e-3)
            for overlap in draw.sample([ramp for radius in radii for ramp in ramps(f"(1-{radius})")], 8):
                self.assertClose(exit_velocity(overlap, far), expected, 1e-7, f"{overlap}, {far} widths away")

    def test_a_pulse(self):
        """A tent of unit area and half width w leaves an oscillator with the amplitude sinc(w / 2)^2."""
        draw = random.Random(SEED)
        for n, tent in enumerate(tents("Z")):
            far, centre, at_rest = 10 ** (1 + n % 5), draw.uniform(5, 100), n % 2
            width = centre / far
            force = tent.replace("Z", f"((t-{centre})/{width})") + f"/{width}"
            options = f"--vars x --potential x^2/2 --q0 {1 - at_rest} --force '{force}' --t-end {2 * centre}"
            kick = (math.sin(width / 2) / (width / 2)) ** 2 * math.sin(centre)
            self.assertClose(self.end(options).q[0], (1 - at_rest) * math.cos(2 * centre) + kick, 1e-8, options)


def driven_system(draw, at_rest, duration=30):
    """A function of the units and the origin, which gives the options for one motion."""
    a, b, c, centre = draw.uniform(0.5, 2), draw.uniform(1, 30), draw.uniform(0.05, 0.2), draw.uniform(5, 25)
    drive = draw.choice((f"(1+tanh(T-{centre}))", f"exp(-(T-{centre})^2)", f"1/cosh(T-{centre})^2", f"min(1,max(0,T-{centre})/9)", "sin(T)^3"))
    form = draw.choice(("potential", "force", "hamiltonian"))
    start = numpy.array([0, 0] if at_rest else [draw.uniform(-1, 1), draw.uniform(-0.3, 0.3)])

    def options(time=1.0, energy=1.0, lengths=(1.0, 1.0), origin=(0.0, 0.0)):
        lengths = numpy.array(lengths)
        masses = energy * time**2 / lengths**2
        names = f"--define 'X=(x-({origin[0]}))/{lengths[0]}' --define 'Y=(y-({origin[1]}))/{lengths[1]}' --define T=t/{time}"
        potential = f"{energy}*({a}*X^2/2+{b}*(1-cos(Y))+{c}*X^2*sin(Y)-{0 if form == 'force' else 0.3}*X*{drive})"
        if form == "hamiltonian":
            problem = f"--hamiltonian 'px^2/2/{masses[0]}+{energy}*sqrt(1+(py*{lengths[1] / (energy * time)})^2)+{potential}'"
        else:
            problem = f"--potential '{potential}' --mass {listed(masses)}"
        force = f"--force '{0.3 * energy / lengths[0]}*{drive},-0.1*py/{time}'" * (form == "force")
        return f"--vars x,y {names} {problem} {force} --q0 {listed(origin + start * lengths)} --t-end {duration * time}"

    return options


class Units(Case):
    def test_time_energy_and_each_variable_may_be_rescaled(self):
        draw = random.Random(SEED)
        for n in range(30):
            options = driven_system(draw, at_rest=n % 2)
            plain = self.end(options())
            self.assertGreater(abs(plain.q).min(), 1e-9)
            for pick in (lambda: draw.uniform(-30, 30), lambda: draw.choice((-30, 30))):
                time, energy, *lengths = (10.0 ** pick() for _ in range(4))
                scaled = options(time, energy, lengths)
                run = self.end(scaled)
                self.assertEqual(run.errors, "", scaled)
                self.assertClose(run.q / lengths, plain.q, 1e-8, scaled)

    def test_the_origin_changes_the_number_of_steps_little(self):
        """But for a start from rest: its first, tiny motion can be followed on the origin, and is rounding elsewhere."""
        draw = random.Random(SEED)
        for n in range(30):
            at_rest = n % 3 == 0
            options = driven_system(draw, at_rest, duration=100)
            origin = numpy.array([draw.choice((-1, 1)) * 10 ** draw.uniform(-1, 3) for _ in range(2)])
            plain, shifted = self.end(options()), self.end(options(origin=origin))
            self.assertClose(shifted.q - origin, plain.q, 1e-8, options(origin=origin))
            ratio = shifted.summary["steps"] / plain.summary["steps"]
            self.assertTrue(ratio < 2 if at_rest else 0.7 < ratio < 1.3, f"{ratio}: {options(origin=origin)}")
