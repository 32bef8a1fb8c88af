"""The examples that have a general H, t or an outside force."""

import numpy

from support import EXAMPLES, Case, example


class GeneralExamples(Case):
    def test_mercury_precesses(self):
        run = self.hbvm(example("mercury"))
        self.assertEqual(len(run.rows), 415)
        self.assertClose(run.rows[:, 1], 42.98, 0.005)
        self.assertLess(run.summary["max_energy_error"], 1e-13)

    def test_duffing_has_a_strange_attractor(self):
        run = self.hbvm(f"{example('duffing-section')} --t-end 601*pi --columns t,x,px")
        self.assertClose(run.rows[:, 0], 2 * numpy.pi * numpy.arange(1, 301), 1e-11)
        self.assertLess(abs(run.rows[:, 1:]).max(), 2)
        self.assertGreater(len(numpy.unique(run.rows[:, 1:].round(3), axis=0)), 250)
        self.assertLess(run.summary["max_energy_error"], 1e-12)
        exponents = self.summary(f"{example('duffing-section')} --t-end 601*pi --tangents 2")["lyapunov"]
        self.assertGreater(exponents[0], 0.05)
        self.assertClose(sum(exponents), -0.25, 1e-8)  # areas shrink at the rate of the damping

    def test_the_schroedinger_chain_keeps_its_norm_and_traps_it(self):
        run = self.hbvm(example("schroedinger-chain"))
        self.assertClose(run.rows[:, 1], 1, 1e-10)
        self.assertGreater(run.rows[:, 2].min(), 0.5)
        self.assertLess(run.summary["max_energy_error"], 1e-13)
        self.assertLess(self.hbvm(f"{example('schroedinger-chain')} --param g=1").rows[-1, 2], 0.2)
        gauss = self.hbvm(f"{example('schroedinger-chain')} --k 2 --s 2 --h 0.05")
        self.assertClose(gauss.rows[:, 1], 1, 1e-13)

    def test_the_swing_plugin_is_its_formula(self):
        self.compile(EXAMPLES / "swing-plugin.c", "swing.so", "-shared -fPIC -lm")
        start = "--q0 0.1 --t-end 50 --tol 1e-12"
        run = self.end(f"--plugin swing.so {start}")
        typed = self.end(f"--define 'l=1 + 0.1*sin(2*t)' --hamiltonian 'p1^2/(2*l^2) - l*cos(q1)' --force=-0.05*p1 {start}")
        self.assertClose(run.state, typed.state, 1e-10)
        self.assertGreater(run.rows[-1, 3], 0.1)
        self.assertLess(run.summary["max_energy_error"], 1e-13)
