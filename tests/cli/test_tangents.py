"""Tangent vectors: the flow's Jacobian, and the indicators of chaos."""

import csv
import json
import math

import numpy
from support import SOLVERS, Case, listed
from test_general import DUFFING, HENON, PENDULUMS

# From SciPy's DOP853 on the variational equations.
PENDULUMS_JACOBIAN = [
    [-0.5595740420288653, 1.3809090011263836, -0.11872396968904997, 0.7186449414694965],
    [2.2661009349397725, -0.5377557358616469, 0.6966959538374626, -0.19236819143378267],
    [-0.6741368197395013, -0.5298627642542976, -0.046595005161701585, 0.4874902315958814],
    [0.15007568460633772, -0.5772572135356142, 0.5112393487634933, -0.10615057799830128],
]
HENON_JACOBIAN = [
    [-9.282572707275758, -42.9116994494813, 4.2287435046281505, 11.042172273805829],
    [3.7182291887095698, 17.029552322816443, 1.56687659175599, -5.0874548599064235],
    [2.936750046007312, 14.187992021588869, -2.347619592598675, -3.4557723685773802],
    [-6.712408488423895, -29.215299508016972, -5.080564336305524, 9.278265297058807],
]


class Jacobian(Case):
    def jacobian(self, options):
        return numpy.array(self.summary(f"{options} --flow-jacobian")["flow_jacobian"])

    def test_references(self):
        for options in (f"{HENON}", f"{HENON} --force 0", "--problem henon-heiles --q0 0,-0.25 --p0 0.42081,0 --tol 1e-10"):
            self.assertClose(self.jacobian(f"{options} --t-end 50"), HENON_JACOBIAN, 1e-7)
        self.assertClose(self.jacobian(f"{PENDULUMS} --t-end 10"), PENDULUMS_JACOBIAN, 1e-7)

    def test_it_is_that_of_the_discrete_steps(self):
        """The steps are so long that the true flow's would differ in the first digits."""
        three = "--problem nbody --h 0.25 --t-end 1 --mass"
        cases = (
            ("--problem fpu --h 0.1 --t-end 0.5", "p0"), ("--problem kepler --mass 2 --h 0.3 --t-end 2 --solver auto", "p0"),
            (f"{DUFFING} --h 0.7 --t-end 7", "p0"), ("--problem charged-particle --h 0.9 --t-end 9 --solver newton", "p0"),
            (f"{three} 1,2,0.5", "p0"), (f"{three} 1,1,0", "v0"), ("--problem toda --param n=4 --force=-p[i]^3 --h 0.5 --t-end 2", "p0"),
            ("--problem lennard-jones --q0 0,0,1.1,0,0.5,1 --h 0.05 --t-end 0.5", "p0"),
        )
        for problem, motion in cases:
            columns = f"--columns q,{motion[0]}"
            start = self.end(f"{problem} {columns}").rows[0]
            half = len(start) // 2

            def end(state):
                options = problem.replace("--p0 0.25", "") + f" --q0 {listed(state[:half])} --{motion} {listed(state[half:])}"
                return self.end(f"{options} {columns}").rows[-1]

            differences = numpy.transpose([(end(start + push) - end(start - push)) / 2e-6 for push in 1e-6 * numpy.eye(2 * half)])
            self.assertClose(self.jacobian(problem), differences, 1e-7 * abs(differences).max(), problem)

    def test_an_orbit_at_rest(self):
        for more in ("", "--force 0", "--s 2 --tol 1e-13", "--solver newton"):
            for omega in (1, 300):
                cosine, sine = math.cos(10 * omega), math.sin(10 * omega)
                if omega == 1 or "--s" not in more:
                    matrix = self.jacobian(f"--potential '{omega**2}*(1-cos(q))' --q0 0 --t-end 10 {more}")
                    self.assertClose(matrix * [[1, omega], [1 / omega, 1]], [[cosine, sine], [-sine, cosine]], 1e-7, more)

    def test_floquets_matrix_at_rest(self):
        """On the edge of Mathieu's first tongue: a_1 in Abramowitz and Stegun, Table 20.1."""
        matrix = self.jacobian("--potential '(1.85910807251436347233-2*cos(2*t))*q^2/2' --q0 0 --t-end pi")
        self.assertClose([matrix[0, 0], matrix[1, 0], matrix[1, 1]], [-1, 0, -1], 1e-9)

    def test_one_that_overflows(self):
        run = self.hbvm("--potential=-q^2/2 --q0 0 --t-end 800 --flow-jacobian --summary", 3)
        self.assertEqual(run.summary["status"], "not-finite")
        self.assertIn("Jacobian", run.errors)

    def test_through_a_jump_in_the_force(self):
        """From (q, p) = (1, 0), it passes 0 at T = p + sqrt(p^2 + 2 q), and then has p + t - 2 T."""
        root = math.sqrt(2)
        self.assertClose(self.jacobian("--potential 'abs(q)' --q0 1 --t-end 2"), [[3 - 2 * root, 2 * root - 2], [-root, -1]], 1e-12)

    def test_fixed_steps_over_a_jump_in_the_force_earn_a_warning(self):
        more = "--q0 1 --t-end 5 --tangents 1"
        self.assertIn("force jumps", self.hbvm(f"--potential 'abs(q)' {more} --h 0.01").errors)
        for fine in ("--potential 'abs(q)'", "--potential 'max(q,0)^2.5+q^2' --h 0.01", "--potential q^2 --force 'sign(t-1)' --h 0.01"):
            self.assertEqual(self.hbvm(f"{fine} {more}").errors, "")


class Indicators(Case):
    def test_fixed_steps_are_unchanged(self):
        runs = [f"--problem fpu --h 0.01 --t-end 1 --solver {solver}" for solver in SOLVERS]
        for options in [*runs, "--problem fpu --solver auto", f"{DUFFING} --h 0.3 --t-end 30", "--problem kepler --param e=0.9 --h 0.5 --solver auto"]:
            self.assertEqual(self.hbvm(f"{options} --tangents 2 --columns t,q,p,iterations").lines,
                             self.hbvm(f"{options} --columns t,q,p,iterations").lines, options)

    def test_a_saddle(self):
        for more in ("", "--h 0.1", "--force 0"):
            summary = self.summary(f"--vars x,y --potential=-2*x^2-y^2/8 --t-end 2000 --tangents 4 {more}")
            self.assertClose(numpy.divide(summary["lyapunov"], [2, 0.5, -0.5, -2]), 1, 0.01)

    def test_the_spectrum_pairs_up(self):
        for problem in (f"{HENON} --t-end 2000", "--problem double-pendulum --q0 3,2 --t-end 300"):
            exponents = self.summary(f"{problem} --tangents 4")["lyapunov"]
            self.assertGreater(exponents[0], 0.02)
            self.assertClose(exponents, -numpy.flip(exponents), 2e-3)

    def test_damping_is_the_sum(self):
        self.assertClose(sum(self.summary(f"{DUFFING} --t-end 100 --tangents 2")["lyapunov"]), -0.2, 1e-10)

    def test_a_chaotic_orbit(self):
        """Three nearby starts gave 0.041 to 0.052 with SciPy's DOP853. A chaotic orbit is itself one
        sample, so the median of nine is compared."""
        runs = [self.summary(f"{HENON} --q0 {n}e-9,-0.25 --t-end 5e4 --tangents 2") for n in range(9)]
        self.assertClose(numpy.median([run["lyapunov"][0] for run in runs]), 0.0465, 0.0055)
        for run in runs:
            self.assertGreater(run["megno"], 100)
            self.assertLess(run["sali"], 1e-12)

    def test_megno_tends_to_2_on_a_regular_orbit(self):
        for steps in ("--tol 1e-10", "--h 0.05 --s 3"):
            summary = self.summary(f"--problem kepler --t-end 4000 --tangents 1 {steps}")
            self.assertClose(summary["megno"], 2, 0.02)
        self.assertClose(self.summary("--potential q^2/2 --q0 1 --t-end 100 --tangents 1")["megno"], 0, 1e-8)

    def test_sali_is_that_of_the_jacobian(self):
        """With one coordinate, any two orthonormal vectors span the area 1, and w is found from u."""
        summary = self.summary("--problem pendulum --tol 1e-12 --t-end 20 --tangents 2 --flow-jacobian")
        matrix, first = numpy.array(summary["flow_jacobian"]), math.exp(20 * summary["lyapunov"][0])
        second = math.sqrt((matrix**2).sum() - first**2)
        self.assertClose(summary["sali"], 2 * math.sin(math.asin(1 / (first * second)) / 2), 1e-9)

    def test_rows_between_the_steps(self):
        options = f"{PENDULUMS} --tangents 2 --columns lyapunov,sali"
        self.assertClose(self.hbvm(f"{options} --at 3.3 --t-end 10").rows[0], self.end(f"{options} --t-end 3.3").rows[-1], 1e-10)
        header = self.hbvm(f"{DUFFING} --tangents 2 --t-end 1").text.splitlines()[0]
        self.assertEqual(header.split(), "# t q1 p1 dH iterations work lyapunov1 lyapunov2 megno sali".split())

    def test_in_a_sweep(self):
        table = self.hbvm(f"sweep {PENDULUMS} --tangents 2 --flow-jacobian --vary t-end=5,10").lines
        last = list(csv.DictReader(table))[-1]
        self.assertClose(json.loads(last["flow_jacobian"]), PENDULUMS_JACOBIAN, 1e-7)
        self.assertEqual(len(json.loads(last["lyapunov"])), 2)
