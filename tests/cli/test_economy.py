"""What --tol alone spends, in counts."""

from support import Case

GALAXY = (
    "--vars x,y,z --q0 1,0,0.05 --v0 0.1,1.1,0.08 --t-end 300"
    " --potential -0.8/sqrt(x^2+y^2+(0.375+sqrt(z^2+0.035^2))^2)-5*log(1+sqrt(x^2+y^2+z^2)/2)/sqrt(x^2+y^2+z^2)"
)
GRID = "sum(i=1..L,sum(j=1..L-1,(q[L*(i-1)+j+1]-q[L*(i-1)+j])^2+(q[L*j+i]-q[L*(j-1)+i])^2))"


class Economy(Case):
    def test_a_looser_tolerance_costs_less(self):
        loose, tight = (self.summary(f"--problem kepler --param e=0.6 --t-end 200*pi --tol {tol}") for tol in (1e-3, 1e-15))
        self.assertLess(loose["steps"], tight["steps"])
        self.assertLess(loose["gradient_evaluations"], tight["gradient_evaluations"])
        self.assertLess(loose["max_energy_error"], 1e-12)

    def test_errors_beyond_foresight_cause_few_rejections(self):
        counts = self.summary(f"{GALAXY} --tol 1e-6")
        self.assertLess(counts["rejected_steps"], counts["steps"] / 8)

    def test_long_steps_return_when_the_motion_calms(self):
        counts = self.summary("--vars x --potential cos(3*x)*exp(-(x/30)^2)/9 --q0 0 --v0 1 --tol 1e-8 --t-end 1e9")
        self.assertLess(counts["steps"], 600)

    def test_a_mildly_stiff_lattice_needs_no_factors(self):
        lattice = f"--param L=30 --dim L^2 --potential 50*{GRID}+sum(i=1..n,q[i]^4/4) --q0 cos(pi*(mod(i-1,L)+0.5)/L)"
        counts = self.summary(f"{lattice} --tol 1e-6 --t-end 20")
        self.assertLess(counts["newton_steps"], counts["steps"] / 4)

    def test_a_stiff_one_keeps_its_factors(self):
        sheet = f"--param L=20 --dim L^2 --potential 5e7*{GRID}+sum(i=1..n,(1+i/n)*q[i]^2/2) --q0 1"
        counts = self.summary(f"{sheet} --tol 1e-5 --t-end 200")
        self.assertLess(counts["steps"], 300)
        self.assertLess(counts["factorizations"], counts["steps"] / 2)

    def test_more_stages_are_taken_only_where_the_fast_vibrations_are_at_rest(self):
        ring = "--dim 300 --boundary periodic --potential sum(i=1..n,5e4*(q[i+1]-q[i])^2+1-cos(q[i])) --q0 1+sin(2*pi*i/n)/2"
        smooth, plain = (self.summary(f"{ring} --tol 1e-4 --t-end 20 {method}") for method in ("", "--s 7 --k 8 --energy-tol 0"))
        self.assertEqual((smooth["k"], smooth["s"]), (16, 8))
        self.assertLess(smooth["outer_iterations"], 0.7 * plain["outer_iterations"])
        self.assertLess(smooth["max_energy_error"], 1e-13)
        self.assertEqual(self.summary(f"{ring}+sin(i^2)/100 --tol 1e-4 --t-end 0.1")["k"], 8)

    def test_newton_does_not_wait_on_the_last_bits_of_the_positions(self):
        beam = "--dim 200 --boundary fixed --potential sum(i=1..n,5e7*(q[i+1]-2*q[i]+q[i-1])^2+q[i]^4/4) --q0 sin(pi*i/(n+1))"
        counts = self.summary(f"{beam} --tol 1e-6 --t-end 100")
        self.assertLess(counts["outer_iterations"], 6.2 * counts["newton_steps"])
        self.assertLess(counts["max_energy_error"], 1e-12)

    def test_a_vibration_that_was_followed_at_first_is_stepped_over_later(self):
        sheet = f"--param L=12 --dim L^2 --potential 5e7*{GRID}+sum(i=1..n,(1+i/n)*q[i]^2/2+q[i]^4/4) --q0 1"
        for method in ("--s 2 --k 4", "--s 3", ""):
            self.assertLess(self.summary(f"{sheet} --tol 1e-2 --t-end 20 {method}")["steps"], 1000, method)

    def test_a_method_or_solver_of_ones_own_keeps_the_plain_defaults(self):
        for options, method in (("--solver newton", (8, 4)), ("--k 12", (12, 4)), ("--s 5", (10, 5)), ("", (16, 12))):
            counts = self.summary(f"--problem fpu --tol 1e-4 {options}")
            self.assertEqual((counts["k"], counts["s"]), method, options)
