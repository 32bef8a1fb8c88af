"""A physical fact of each example with a Lagrangian, constraints, brackets, walls or resets."""

import math

import numpy
from support import Case, example


class Examples(Case):
    def test_the_triple_pendulums_slowest_mode(self):
        """For equal rods and masses, omega^2 / g is a zero of Laguerre's polynomial."""
        root = numpy.polynomial.laguerre.lagroots([0, 0, 0, 1])[0]
        weights = numpy.array([3, 2, 1])
        shape = numpy.linalg.eig(numpy.minimum.outer(weights, weights) / weights[:, None])
        start = 1e-5 * shape[1][:, shape[0].argmax()]
        run = self.end(f"{example('triple-pendulum')} --q0={','.join(map(str, start))} --t-end 5 --columns q")
        self.assertClose(run.rows[-1] / start, math.cos(5 * math.sqrt(9.81 * root)), 1e-8)
        self.assertLess(self.summary(example("triple-pendulum"))["max_energy_error"], 1e-13)

    def test_the_top_nods_between_the_roots_of_its_cubic(self):
        """Let go at u0 = cos(tilt), it turns where 2 mgl I1 (1 - u^2) = L3^2 (u0 - u)."""
        lowest = numpy.roots([2, -2.25**2, 2.25**2 * math.cos(0.5) - 2]).min()
        run = self.hbvm(f"{example('heavy-top')} --section z1*L2-z2*L1 --direction both --columns z3")
        self.assertGreater(len(run.rows), 20)
        self.assertClose(run.rows[:20, 0], [lowest, math.cos(0.5)] * 10, 1e-11)

    def test_the_chain_swings_with_the_period_of_its_slowest_mode(self):
        """For equal rods and masses, omega^2 rod / g is a zero of Laguerre's polynomial."""
        period = 2 * math.pi / math.sqrt(9.81 * 50 * numpy.polynomial.laguerre.lagroots([0] * 50 + [1])[0])
        run = self.hbvm(f"{example('hanging-chain')} --param angle=0.01 --t-end 2.5 --tol 1e-5 --section 'sum(j=1..rods, x(j))'"
                        " --direction both")
        self.assertClose(run.rows[:, 0] / period, [0.25, 0.75, 1.25], 0.01)
        self.assertLess(run.summary["max_constraint_error"], 1e-14)

    def test_vortices_keep_their_impulses_and_turn_anticlockwise(self):
        q = self.hbvm(f"{example('point-vortices')} --columns q").rows
        z, strengths = q[:, ::2] + 1j * q[:, 1::2], [3, 2, 1]
        self.assertClose(z @ strengths, 0.4j, 1e-13)
        self.assertClose(abs(z) ** 2 @ strengths, 3.28, 1e-12)
        velocity = self.end(f"{example('point-vortices')} --t-end 1e-3 --columns v").rows[0, 4:]
        expected = sum(1j * strengths[j] / (2 * math.pi * (z[0, 2] - z[0, j]).conjugate()) for j in (0, 1))
        self.assertClose(velocity, [expected.real, expected.imag], 1e-14)

    def test_the_soliton_is_back_after_one_round(self):
        rows = self.end(f"{example('kdv-soliton')} --columns q").rows
        self.assertClose(rows[1], rows[0], 0.03)
        half = self.end(f"{example('kdv-soliton')} --t-end 10 --columns q").rows
        self.assertClose(half[1], numpy.roll(half[0], 50), 0.01)

    def test_the_stadiums_exponent(self):
        summary = self.summary(f"{example('stadium')} --tangents 1 --t-end 20000")
        self.assertClose(summary["lyapunov"][0], 0.43, 0.02)
        self.assertLess(summary["max_energy_error"], 1e-14)

    def test_the_kicked_rotor_follows_the_standard_map(self):
        x, p = self.hbvm(f"{example('kicked-rotor')} --t-end 500.5").rows.T
        kicked = p[:-1] + 1.2 * numpy.sin(x[:-1])
        self.assertEqual(len(x), 500)
        self.assertClose(numpy.exp(1j * numpy.array([p[1:] - kicked, x[1:] - x[:-1] - kicked])), 1, 1e-11)
