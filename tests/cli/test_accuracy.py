import math

import numpy
from references import END_POSITIONS
from support import CATALOG, SOLVERS, Case, example, listed


class Accuracy(Case):
    def test_the_order_is_2s(self):
        for s, steps in ((1, 2000), (2, 200), (3, 100), (4, 50)):
            orbit = f"--problem kepler --param e=0.3 --t-end 2*pi --s {s} --steps"
            coarse, fine = (math.dist(self.end(f"{orbit} {n}").q, (0.7, 0)) for n in (steps, 2 * steps))
            self.assertClose(math.log2(coarse / fine), 2 * s, 0.15)

    def test_all_solvers_reach_the_same_state(self):
        problems = ("fpu --h 0.01", "toda --mass 1+i/3", "lennard-jones", "sine-gordon --h 0.05", "fpu --s 7 --h 0.02")
        for problem in problems:
            states = [self.end(f"--problem {problem} --t-end 2 --solver {name}").state for name in SOLVERS]
            for state in states[1:]:
                self.assertClose(state, states[0], 2e-11, problem)

    def test_out_and_back(self):
        for problem in ("fpu --h 0.1", "kepler --h 0.02"):
            out = self.end(f"--problem {problem} --t-end 2")
            q, p = numpy.split(out.state, 2)
            back = self.end(f"--problem {problem} --t0 2 --t-end 0 --q0 {listed(q)} --p0 {listed(p)}")
            self.assertClose(back.rows[-1, :-2], out.rows[0, :-2], 2e-12)

    def test_reference_end_states(self):
        cases = (
            ("fpu", "--problem fpu --s 6 --h 0.005", 1e-11),
            ("fpu-stiff", "--problem fpu --param omega=1e4 --q0 .1,.1,.3,.3,.5,.5 --s 16 --h 1e-3", 1e-11),
            ("henon-heiles", "--problem henon-heiles --s 4 --h 0.05", 1e-11),
            ("figure-eight", example("figure-eight"), 1e-11),
            ("duffing", "--problem duffing --s 8 --h 0.002", 1e-10),
            ("argon", example("argon"), 1e-10),
            ("outer-solar-system", example("outer-solar-system") + " --s 6 --h 100", 1e-9),
            ("pleiades", example("pleiades") + " --s 6 --h 0.0005", 1e-8),
        )
        for name, arguments, bound in cases:
            self.assertClose(self.end(arguments).q, END_POSITIONS[name], bound, name)

    def test_argon_in_si_units(self):
        start = self.end(example("argon")).rows[0]
        si = f"--param sigma=0.341e-9 --q0 {listed(start[1:15] * 1e-9)} --t-end 1e-11"
        for method in ("", "--solver auto", "--tol 1e-12 --s 8"):
            run = self.end(f"{example('argon')} {si} {method}")
            self.assertClose(run.q * 1e9, END_POSITIONS["argon"], 1e-10)
            self.assertClose(run.summary["energy0"] / 1.380658e-23, -1260.2066229194, 1e-9)

    def test_lengths_may_have_any_scale(self):
        def scaled(scale, solver):
            chain = "2500*sum(i=1..3, (q[2*i]-q[2*i-1])^2) + sum(i=0..3, (q[2*i+1]-q[2*i])^4)/L^2"
            problem = f"--dim 6 --boundary fixed --param L={scale} --potential '{chain}' --q0 L*(i-1)/10"
            return self.end(f"{problem} --t-end 10 --h 0.02 --solver {solver}")

        for solver in SOLVERS:
            plain = scaled(1, solver)
            for scale in (1e-10, 1e10):
                run = scaled(scale, solver)
                self.assertClose(run.q / scale, plain.q, 1e-12)
                self.assertClose(run.summary["outer_iterations"] / plain.summary["outer_iterations"], 1, 0.02)
        for scale in (1e-150, 1e150):
            run = self.end(f"--problem harmonic --q0 {scale} --s 6 --solver fixed-point")
            self.assertClose(run.q / scale, math.cos(10), 1e-14)

    def test_rest_at_the_origin_lasts(self):
        for method in [f"--solver {name}" for name in SOLVERS] + ["--tol 1e-9"]:
            self.assertFalse(self.hbvm(f"--problem fpu --q0 0 {method}").rows[:, 1:-1].any())

    def test_an_indefinite_matrix_is_pivoted(self):
        for solver in ("splitting", "blended"):
            for h in (8, 9, 10, 12):
                top = f"--problem pendulum --q0 pi-1e-7 --h {h} --t-end {h} --k 16"
                run = self.end(f"{top} --solver {solver}")
                self.assertEqual(run.summary["pivoted_factorizations"], 1)
                self.assertClose(run.state, self.end(f"{top} --solver newton").state, 1e-14)

    def test_a_nearly_singular_one_fails(self):
        """D = 1 - h^2/12 at the top."""
        for solver in ("splitting", "blended"):
            for h in (3.5, 3.7, 5):
                run = self.end(f"--problem pendulum --q0 pi-1e-7 --h {h} --t-end {h} --k 16 --solver {solver}", status=3)
                self.assertEqual((run.summary["pivoted_factorizations"], run.summary["t"]), (1, 0))

    def test_every_run_ends_exactly(self):
        cases = (("0.1", 100), ("0.2", 50), ("1/11", 110), ("0.3", 34), ("25", 1), ("0.090909090909091", 110))
        for h, steps in cases:
            for ends, last in (("", 10), ("--t0 10 --t-end 0", 0), ("--t0 -0.7 --t-end 9.3", 9.3)):
                run = self.hbvm(f"--problem harmonic --s 32 --h {h} {ends}")
                times = run.rows[:, 0]
                self.assertEqual((times[-1], len(times)), (last, steps + 1))
                self.assertClose(run.rows[:, 1], numpy.cos(times - times[0]), 1e-13)
        self.assertEqual(self.hbvm("--problem fpu").lines[3].split()[0], "0.3")
        self.assertEqual(self.end("--problem fpu --h=-0.1 --t-end -1").summary["steps"], 10)

    def test_masses(self):
        free = "--vars x --potential 0 --mass 10 --t-end 1 --h 0.1"
        self.assertClose(self.end(f"{free} --p0 1").state, [0.1, 1], 1e-16)
        self.assertClose(self.end(f"{free} --v0 1").state, [1, 10], 1e-15)
        self.assertEqual(self.end("--problem fpu --mass 49 --p0 1").rows[0, 7], 1)
        self.assertClose(self.end("--problem harmonic --q0 1,1 --mass 4,0.25 --s 6").q, numpy.cos([5, 20]), 1e-13)

    def test_toda_keeps_its_lax_eigenvalues_to_the_order(self):
        def eigenvalues(row):
            q, p = numpy.split(row[1:-2], 2)
            ring = numpy.roll(numpy.diag(numpy.exp((q - numpy.roll(q, -1)) / 2)), 1, axis=1)
            return numpy.linalg.eigvalsh(numpy.diag(p) + ring + ring.T)

        def drift(s, h):
            rows = self.hbvm(f"--problem toda --s {s} --h {h}").rows
            return max(numpy.abs(eigenvalues(row) - eigenvalues(rows[0])).max() for row in rows)

        for s in (2, 3):
            self.assertClose(math.log2(drift(s, 0.2) / drift(s, 0.1)), 2 * s, 0.3)

    def test_every_catalog_problem_runs_well_as_it_is(self):
        listing = self.hbvm("problems").text
        for name in CATALOG:
            run = self.hbvm(f"--problem {name} --summary")
            self.assertEqual(run.errors, "")
            self.assertLessEqual(run.summary["max_energy_error"], 1e-12, name)
            self.assertIn(name, listing)
            self.assertIn("--t-end", self.hbvm(f"problems {name}").text)

    def test_a_long_chain_has_bounded_data(self):
        run = self.end("--problem fpu --param pairs=500")
        self.assertLessEqual(numpy.abs(run.rows[0, 1:1001]).max(), 0.5)
        self.assertLessEqual(run.summary["max_energy_error"], 5e-14)

    def test_the_kink_keeps_its_speed(self):
        front = numpy.interp(0, self.end(example("phi4-kink")).q[250:350], numpy.arange(251, 351) * 0.1)
        self.assertClose(front, 10 + 0.4 * 50, 0.05)
