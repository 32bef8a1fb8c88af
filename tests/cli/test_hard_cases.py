"""Problems of the kinds that integrators get silently wrong. The right values are closed forms, or else
from SciPy's DOP853."""

import math

from support import SOLVERS, Case

FALL = "--vars x --potential 9.8*x --q0 50 --tol 1e-10 --t-end 5 --direction down"
LANDING = math.sqrt(100 / 9.8)


def on_a_line(potential):
    return f"--vars x --potential '{potential}'"


class UnsolvedSteps(Case):
    def test_a_hessian_that_holds_at_the_start_alone(self):
        cone = "--vars x,y --potential sqrt(x^2+1e-20)+1e4*y^2 --q0 0,0.1 --v0 1,0 --h 0.1 --t-end 1"
        run = self.end(f"{cone} --solver auto")
        self.assertClose(run.q[0], 0.5, 1e-9)
        self.assertClose(run.q[1], self.end(f"{on_a_line('1e4*x^2')} --q0 0.1 --h 0.1 --t-end 1").q[0], 1e-13)

    def test_the_named_solvers_do_not_take_it_for_convergence(self):
        for width in ("1e-40", "1e-200"):
            cone = f"{on_a_line(f'sqrt(x^2+{width})')} --v0 1 --h 0.1 --t-end 0.2 --solver"
            for solver in ("fixed-point", "auto"):
                self.assertClose(self.end(f"{cone} {solver}").q, [0.18], 1e-15)
            for solver in ("splitting", "blended", "newton"):
                run = self.end(f"{cone} {solver}", status=None)
                if run.status == 0:
                    self.assertClose(run.q, [0.18], 1e-15)
                else:
                    self.assertEqual((run.status, run.summary["t"]), (3, 0))
                    self.assertIn("unsolved", run.errors)

    def test_a_stiff_neighbour_or_a_short_step_does_not_hide_it(self):
        for potential, h in (("sqrt(x^2+1e-60)+1e14*y^2", 0.1), ("sqrt(x^2+1e-60)+y^2", 1e-9)):
            run = self.hbvm(f"--vars x,y --potential {potential} --q0 0,1 --v0 1,0 --h {h} --t-end {h}", 3)
            self.assertIn("unsolved", run.errors)

    def test_motion_of_any_size_from_rest_at_the_origin(self):
        for solver in SOLVERS:
            pushed = f"{on_a_line('x^2/2-L*x')} --h 0.5 --t-end 10 --solver {solver} --param L="
            plain = self.end(f"{pushed}1")
            for size in (1e-170, 1e-290, 1e150):
                self.assertClose(self.end(f"{pushed}{size}").state / size, plain.state, 1e-13, solver)


class Frames(Case):
    def test_a_heavy_body_passes_a_resting_probe(self):
        run = self.end("--problem nbody --mass 1e-10,1e-25 --q0 1,0,0,1e-6 --v0 -1,0,0,0 --tol 1e-10 --t-end 2")
        self.assertClose(run.q[3], -1.98999999e-4, 1e-10)

    def test_a_probe_passes_an_asteroid(self):
        q0, v0 = "0,0,0.7316889,-0.6816388,1.1475581,-0.0158116", "0,0,0.6816388,0.7316889,0.0945233,0.0183732"
        run = self.end(f"--problem nbody --mass 1,4.7e-10,1e-25 --q0 {q0} --v0 {v0} --tol 1e-10 --t-end 1.5")
        self.assertClose(run.q[4] - run.q[2], -0.70911222, 1e-8)

    def test_a_far_origin(self):
        run = self.end(f"{on_a_line('(x-1e6)^2/2')} --q0 1e6+1 --tol 1e-6 --t-end 100")
        self.assertClose(run.q - 1e6, [math.cos(100)], 1e-6)

    def test_a_far_or_fast_bystander(self):
        for start in ("--q0 1,1e15", "--q0 1,0 --v0 0,1e15"):
            run = self.end(f"--vars x,y --potential x^2/2 {start} --tol 1e-9 --t-end 100")
            self.assertClose(run.q[0], math.cos(100), 1e-8)

    def test_a_kink_that_the_energy_cannot_see(self):
        periods = "--tol 1e-10 --t-end 40*sqrt(2)"
        self.assertClose(self.end(f"{on_a_line('abs(x)+1e12')} --q0 1 {periods}").state, [1, 0], 1e-10)
        light = self.end(f"--vars x,y --potential 1e-12*abs(x)+y^2/2 --mass 1e-12,1 --q0 1,1 {periods}")
        self.assertClose(light.q, [1, math.cos(40 * 2**0.5)], 1e-10)

    def test_a_kink_that_is_only_grazed(self):
        """Past x = c a force of 1 is added, so the motion there is harmonic about -1."""
        for depth in (1e-2, 1e-4, 1e-6):
            c = 1 - depth
            speed = math.sqrt(1 - c * c)
            period = math.pi + 2 * math.asin(c) + 2 * math.atan2(speed, c + 1)
            run = self.end(f"{on_a_line(f'x^2/2+(abs(x-{c})+x)/2+1e12')} --v0 1 --tol 1e-10 --t-end {5 * period!r}")
            self.assertClose(run.state, [0, 1], 1e-8, depth)

    def test_an_instability_with_every_solver(self):
        for solver in SOLVERS:
            for start in (1e-40, 1e-80):
                end = math.acosh(0.061 / start) / 20
                saddle = f"--vars x,y --potential x^2/2-200*y^2 --q0 1,{start} --tol 1e-6 --t-end {end!r}"
                self.assertClose(self.end(f"{saddle} --solver {solver}").q, [math.cos(end), 0.061], 2e-6, solver)

    def test_an_instability_that_no_coordinate_shows_alone(self):
        for solver in SOLVERS:
            saddle = "--vars x,y --potential (x+y)^2/4-25*(x-y)^2 --q0 1+2^-26,1 --tol 1e-6 --t-end 1.8"
            q = self.end(f"{saddle} --solver {solver}").q
            self.assertClose(q[0] - q[1], 2**-26 * math.cosh(18), 1e-5, solver)

    def test_a_late_start(self):
        orbit = "--problem kepler --q0 1.999999,0 --v0 0,7e-4 --tol 1e-12"
        late = self.end(f"{orbit} --t0 2459325.5 --t-end 2459332")
        self.assertClose(late.q[0], 1.9941171, 1e-7)
        self.assertEqual(list(late.state), list(self.end(f"{orbit} --t-end 6.5").state))

    def test_kinks_for_a_long_time(self):
        run = self.end(f"{on_a_line('abs(x)')} --q0 1 --tol 1e-12 --t-end 1e5")
        phase = (1e5 + 2**0.5) % (4 * 2**0.5) - 2**0.5
        self.assertClose(run.q, [1 - phase**2 / 2 if phase < 2**0.5 else (phase - 8**0.5) ** 2 / 2 - 1], 1e-6)
        self.assertLess(run.summary["max_energy_error"], 1e-10)

    def test_thin_walls_that_are_typed(self):
        walls = ("(0.001/x)^12", "10*exp(-1e8*x^2)", "10/cosh(1e4*x)^2", "10*2^(-1e8*x^2)", "10/(1+1e8*x^2)", "5*(tanh(1e5*(x+1e-4))-tanh(1e5*x))")
        for wall in walls:
            for tolerance in (1e-4, 1e-12):
                run = self.hbvm(f"{on_a_line(f'x^2/2+{wall}')} --q0 1 --t-end 3 --tol {tolerance}")
                self.assertGreater(run.rows[:, 1].min(), -1e-4, wall)

    def test_a_ripple_that_the_energy_cannot_see(self):
        rippled = "x^2/2+1e-8*cos(1000*x)"
        fine = self.end(f"{on_a_line(rippled)} --q0 1 --t-end 10 --s 8 --h 0.002 --solver auto")
        self.assertClose(self.end(f"{on_a_line(rippled + '+1e12')} --q0 1 --t-end 10 --tol 1e-10").state, fine.state, 1e-8)

    def test_a_contact_that_opens_and_closes(self):
        balls = "--vars x,y --potential 0.4*((abs(x-y)+(x-y))/2)^2.5+1e9 --v0 1,0 --tol 1e-10 --t-end 20"
        for gap in (0, 1):
            self.assertClose(self.end(f"{balls} --q0 0,{gap}").state[2:], [0, 1], 1e-8)

    def test_vibrations_are_stepped_over_in_any_frame(self):
        for start in ("--q0 c+1,c+1e-8", "--q0 c,c+1e-8 --v0 1,0"):
            for c in (0, -1, 1000):
                pair = f"--vars x,y --param c={c} --potential (x-c)^2/2+1e8*(y-c)^2/2 --t-end 10 --tol 1e-6 --atol 0,1e-6"
                self.assertLess(self.summary(f"{pair} {start}")["steps"], 100, f"{start} {c}")


class Cancellation(Case):
    def test_a_radial_orbit_through_a_cusp(self):
        run = self.end(f"{on_a_line('-log(1+abs(x))/abs(x)')} --q0 1 --tol 1e-12 --t-end 200")
        self.assertClose(run.q, [-0.84244253], 1e-8)
        plane = "--vars x,y --potential -log(1+sqrt(x^2+y^2))/sqrt(x^2+y^2) --q0 0.6,0.8 --tol 1e-12 --t-end 200"
        self.assertClose(self.end(plane).q, [-0.84244253 * 0.6, -0.84244253 * 0.8], 1e-8)

    def test_a_force_that_is_all_rounding(self):
        for potential, start in (("-sin(x)/x", 1e-8), ("-sin(x)/x", 1e-6), ("(1+x)^2/2-x", 1e-17), ("sqrt(1+x)-x/2", 1e-14)):
            for steps in ("--tol 1e-10", "--h 0.1"):
                run = self.hbvm(f"{on_a_line(potential)} --q0 {start} {steps} --t-end 100", 3)
                self.assertRegex(run.errors, "rounding.*cancel in the derivative of")
                self.assertIn(potential[1:6], run.errors)

    def test_passing_such_a_point_does_no_harm(self):
        for potential in ("-sin(x)/x", "-(1-cos(x))/x^2", "-tanh(x)/x"):
            for start in ("--q0 1", "--q0 1e-9 --v0 0.1"):
                run = self.hbvm(f"{on_a_line(potential)} {start} --tol 1e-10 --t-end 100 --summary")
                self.assertEqual(run.errors, "")
                self.assertLess(run.summary["steps"], 300, f"{potential} {start}")

    def test_a_true_equilibrium_is_not_taken_for_one(self):
        for potential, start in (("(x^2-2)^2", "sqrt(2)"), ("cos(x+1)+cos(x-1)", 0), ("x^-12-2*x^-6", 1), ("exp(x)-x", 0)):
            self.assertNotIn("cancel", self.hbvm(f"{on_a_line(potential)} --q0 {start} --tol 1e-10 --t-end 5").errors)

    def test_nor_is_a_wall_that_is_not_touched(self):
        run = self.end(f"{on_a_line('100*(abs(x-1)+x-1)^2')} --q0 0.3 --t-end 2 --tol 1e-10")
        self.assertEqual(list(run.state), [0.3, 0])
        self.assertRegex(run.errors, r"\Ahbvm: note: the run starts at rest.*\n\Z")
        disc = self.end("--vars x,y --potential 1e6*(abs(1-x^2-y^2)+(1-x^2-y^2))^2 --q0 -30,0.9 --v0 1,0 --t-end 60 --tol 1e-10")
        self.assertClose(math.atan2(*disc.state[:1:-1]), math.pi - 2 * math.asin(0.9), 1e-3)
        self.assertEqual(disc.errors, "")

    def test_a_small_circle_in_a_cusp(self):
        halo = "--vars x,y --potential -log(1+sqrt(x^2+y^2))/sqrt(x^2+y^2)"
        run = self.end(f"{halo} --q0 1e-7,0 --v0 0,sqrt(1e-7/2) --tol 1e-10 --t-end 0.028")
        angle = 0.028 / math.sqrt(2e-7)
        self.assertClose(run.q / 1e-7, [math.cos(angle), math.sin(angle)], 2e-5)
        self.assertRegex(run.errors, "warning: large terms cancel")

    def test_a_noisy_force_does_not_slow_the_run(self):
        ring = "--dim 8 --boundary periodic --potential 'sum(i=1..n, exp(q[i]-q[i+1]))'"
        for problem in (ring, "--problem toda"):
            for method in ("--tol 1e-13", "--tol 1e-10 --k 16", "--h 0.01", "--h 0.5 --solver auto"):
                run = self.end(f"{problem} --q0 0 --v0 1e-8*cos(pi*i) --t-end 10 {method}")
                self.assertClose(run.q[-1] / 1e-8, math.sin(20) / 2, 1e-2 if "0.5" in method else 1e-6)
                self.assertLess(run.summary["steps"], 2000, f"{problem} {method}")

    def test_noise_that_is_once_small_by_chance_is_still_level(self):
        """The variance is 0 all along, so each mass moves as a lone one does."""
        variance = "1e8*(sum(i=1..n,q[i]^2)-sum(i=1..n,q[i])^2/n)"
        steps = "--q0 1 --h 0.1 --t-end 2"
        lone = self.end(f"--potential q^4 {steps}").q[0]
        for dim in (60, 70, 100):
            for solver in ("splitting", "blended", "newton"):
                run = self.end(f"--dim {dim} --potential {variance}+sum(i=1..n,q[i]^4) {steps} --solver {solver}")
                self.assertClose(run.q, [lone] * dim, 1e-7, f"{dim} {solver}")

    def test_the_usual_differences_are_evaluated_well(self):
        for potential in ("(exp(x)-1)^2/2", "exp(x)-x", "log(1+x)^2/2", "log(x+y+1)^2/2-y*x", "(1-cos(x))^2/x^2*2"):
            run = self.end(f"--vars x,y --potential {potential} --mass 1,1e30 --q0 1e-20,0 --tol 1e-12 --t-end 10")
            self.assertClose(run.q[0] / 1e-20, math.cos(10), 1e-11, potential)
            self.assertEqual(run.errors, "")


class Causes(Case):
    def test_the_power_whose_base_went_negative(self):
        power = "((abs(q[i]-q[i+1])+q[i]-q[i+1])/2)^2.5"
        run = self.hbvm(f"--dim 20 --p0 floor(1/i) --tol 1e-8 --t-end 15 --potential sum(i=1..n-1,0.4*{power}) --summary", 3)
        self.assertIn(f"'{power}' takes a root or a power of a negative base", run.errors)
        self.assertNotIn("collision", run.errors)

    def test_a_straight_molecule(self):
        angle = "acos((a*c+b*d)/sqrt((a^2+b^2)*(c^2+d^2)))"
        self.refuse(f"--vars a,b,c,d --potential ({angle}-pi)^2 --q0 1,0,-1,0 --h 0.1 --t-end 1", f"'{angle}'", "derivative")

    def test_each_way_out_of_a_domain(self):
        cases = (("y^2+sqrt(x)", "'sqrt(x)' takes a root"), ("y^2+x*log(x)+9*x", "'log(x)' takes the logarithm"), ("y^2-asin(x/2)", "'asin(x/2)' has"))
        for potential, words in cases:
            for steps in ("--h 0.01", "--h 0.01 --solver auto", "--tol 1e-8"):
                run = self.hbvm(f"--vars x,y --potential {potential} --q0 1 {steps} --t-end 9 --summary", 3)
                self.assertIn(words, run.errors, steps)
        self.assertIn("'log(q1)' takes the logarithm", self.hbvm("--problem harmonic --observe y=2+log(q1)", 3).errors)
        self.refuse("--problem harmonic --q0 1+2/(3-3)", "'2/(3-3)' divides by zero")

    def test_sticking_at_a_kink_ends_promptly(self):
        cases = ("x --potential abs(x-1)+x/2 --q0 1", "x,y --potential abs(x)+y^2/2+0.3*x*y --q0 0,1", "x,y --potential abs(x-y)+y^2/2 --q0 1,1")
        for problem in cases:
            self.assertIn("sticks at a kink", self.hbvm(f"--vars {problem} --t-end 10 --tol 1e-10 --summary", 3).errors)
        rounded = self.end("--vars x,y --potential sqrt((x-y)^2+1e-12)+y^2/2 --q0 1,1 --t-end 10 --tol 1e-5")
        self.assertClose(rounded.q, [math.cos(10 / 2**0.5)] * 2, 1e-4)

    def test_an_escape_is_no_collision(self):
        for potential, steps in (("-x^4", "--tol 1e-10"), ("-exp(x)", "--tol 1e-6"), ("-x^2", "--tol 1e-8"), ("-x^2", "--h 0.1"), ("-x^3", "--h 0.01 --solver auto")):
            errors = self.hbvm(f"{on_a_line(potential)} --q0 1 {steps} --t-end 5000 --summary", 3).errors
            self.assertIn("escapes to infinity", errors)
            self.assertNotIn("collision", errors)
        for problem in (f"{on_a_line('-1/x')} --q0 1", "--problem nbody --mass 1e-20,1e-25 --q0 0,0,1,0 --v0 0,0,-1,0"):
            errors = self.hbvm(f"{problem} --tol 1e-8 --t-end 5 --summary", 3).errors
            self.assertIn("collision", errors)
            self.assertNotIn("escape", errors)


class HardSections(Case):
    def test_beside_the_edge_of_a_domain(self):
        self.assertClose(self.hbvm(f"{FALL} --section sqrt(x)-1").rows[:, 0], [10**0.5], 1e-14)

    def test_flat_zeros(self):
        for section in ("x^7", "x+abs(x)", "x^3*exp(x)"):
            self.assertClose(self.hbvm(f"{FALL} --section {section}").rows[:, 0], [LANDING], 1e-13, section)

    def test_an_undefined_section_earns_a_warning(self):
        run = self.hbvm(f"{FALL} --section sqrt(-1-x^2)")
        self.assertEqual(run.lines, [])
        self.assertRegex(run.errors, r"^hbvm: warning: the section is undefined.*'sqrt\(-1-x\^2\)'.*\n$")
        self.assertEqual(self.hbvm(f"{FALL} --section sqrt(x)+1").errors, "")

    def test_beside_a_pole(self):
        rows = self.hbvm("--problem pendulum --q0 0 --v0 3 --tol 1e-10 --t-end 100 --section tan(q1/2)-100").rows
        self.assertClose(rows[:, 1], [2 * math.atan(100) + 2 * math.pi * turn for turn in range(41)], 1e-12)

    def test_the_tip_of_a_kink(self):
        for method in ("--tol 1e-10", "--s 6 --h 0.5"):
            for depth in (1e-2, 1e-6):
                run = self.hbvm(f"{on_a_line('x^2/2')} --v0 1 --t-end 20*pi {method} --section abs(x-0.5)-{depth} --direction both")
                self.assertEqual(len(run.lines), 40)

    def test_grazing(self):
        rows = self.hbvm(f"{on_a_line('x^2/2')} --v0 1 --tol 1e-10 --t-end 200*pi --section x-1+1e-8").rows
        self.assertClose(rows[:, 0], [math.asin(1 - 1e-8) + 2 * math.pi * turn for turn in range(100)], 1e-7)
