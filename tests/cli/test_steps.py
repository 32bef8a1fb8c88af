"""Runs that step control can get wrong: unseen features, unrelated units, starts from rest, and stalls.

Unless a closed form is given, the expected values were computed by SciPy's DOP853 with short steps.
"""

import math
import statistics
import subprocess
import time

import numpy
from support import Case, slow

SUN_EARTH_MOON = "name,mass,x,y,vx,vy\nSun,1,0,0,0,0\nEarth,3e-6,1,0,0,6.283\nMoon,3.7e-8,1.00257,0,0,6.499\n"
SUN_EARTH_SI = "name,mass,x,y,vx,vy\nSun,2e30,0,0,0,0\nEarth,6e24,1.5e11,0,0,29800\n"
SHEET = (
    "--dim 24x24 --boundary periodic --t-end 20 --tol 1e-3 --q0 'START+1e-6*sin(i^2+3*j)' --define 'u(i,j)=q[i,j]+1-START' "
    "--potential 'sum(i=1..24,sum(j=1..24,1e7*((u(i+1,j)-u(i,j))^2+(u(i,j+1)-u(i,j))^2)+u(i,j)^2/2+u(i,j)^4/4))'"
)
COUNTING_PLUGIN = """
#include <hbvm.h>
#include <math.h>
#include <stdio.h>
static long calls;
static double value(void *data, const double *q) { return -cos(q[0]); }
static void gradient(void *data, const double *q, double *g) { calls++, g[0] = sin(q[0]); }
static void hessian(void *data, const double *q, double *h) { h[0] = cos(q[0]); }
__attribute__((destructor)) static void tell(void) { fprintf(stderr, "%ld", calls); }
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *u) {
    *u = (hbvm_potential){HBVM_POTENTIAL_VERSION, 1, .value = value, .gradient = gradient, .hessian = hessian};
    return NULL;
}
"""


class Steps(Case):
    def check(self, options, expected, bound):
        with self.subTest(options):
            run = self.end(options)
            self.assertEqual(run.errors, "")
            self.assertClose(run.q[-len(expected) :], expected, bound)
            return run
        return None


class Features(Steps):
    def test_a_contact_is_seen_however_it_is_spelled(self):
        self.check("--vars x,y --potential 'max(0,1-hypot(x-100,y))^2' --q0 0,0.5 --p0 1,0 --t-end 200", [176.554909, 64.770111], 1e-6)
        repulsion = "--define 'r=min(hypot(x,y),2^(1/6))' --potential '4*(r^-12-r^-6)'"
        self.check(f"--vars x,y {repulsion} --q0 -100,0.5 --p0 1,0 --t-end 200", [-51.166446, 87.920886], 1e-6)
        self.check("--vars a,b --potential 'max(0,1-abs(a-b))^2' --q0 0,100 --p0 1,0 --t-end 200", [99 + math.pi / 4, 201 - math.pi / 4], 1e-9)

    def test_a_short_pulse(self):
        expected = math.cos(200) + (math.sin(0.05) / 0.05) ** 2 * math.sin(100)
        self.check("--vars x --potential 'x^2/2' --q0 1 --force '10*max(0,1-abs(t-100)/0.1)' --t-end 200", [expected], 1e-10)

    def test_a_stiff_stadium_keeps_its_pace(self):
        wall = "--define 'd=hypot(max(abs(x)-1,0),y)-1' --potential '1e10*max(d,0)^2/2'"
        run = self.summary(f"--vars x,y {wall} --q0 0.1,0.2 --v0 'cos(0.7),sin(0.7)' --t-end 5000")
        self.assertLess(run["steps"], 5e4)
        self.assertLess(run["max_energy_error"], 1e-8)


class Rest(Steps):
    def test_a_system_at_rest_may_be_driven_later(self):
        self.check("--vars x --potential 'x^2/2' --force '(1+tanh(t-10))/2' --t-end 20", [1.5727245911], 1e-9)
        self.check("--vars x --potential '(x-(1+tanh(t-30))/2)^2/2' --t-end 120", [1.3058413619], 1e-9)
        self.check("--vars x --potential '(x-1/cosh(t-400)^2)^2/2' --t-end 420", [1.2462970759], 1e-9)
        self.check("--vars x --hamiltonian 'px^2/2+1-cos(x)+px*exp(-(t-10)^2)' --t-end 20", [-1.2242413], 1e-7)

    def test_an_electron_in_a_laser_pulse(self):
        expected = 1.6e-10 * math.sqrt(math.pi) * 3e-15 / 9.1e-31 * 1e-13
        self.check("--vars x --mass 9.1e-31 --potential '-1.6e-10*x*exp(-((t-1e-13)/3e-15)^2)' --t-end 2e-13", [expected], 1e-16)

    def test_a_variable_that_inherits_the_rounding_of_its_driver(self):
        run = self.summary("--vars x,y --potential 'x^2/2+13*(1-cos(y))+x^2*y/20-0.3*x*(1+tanh(t-16.7))' --t-end 30")
        self.assertLess(run["steps"], 100)

    def test_a_variable_that_stays_at_rest_through_long_steps(self):
        self.check("--vars y,x --hamiltonian '(px^2+py^2+1e-24*(x^2+y^2))/2' --q0 0,1 --t-end 1e13", [math.cos(10)], 1e-9)


class Scales(Steps):
    def test_named_variables_may_have_unrelated_units(self):
        self.check("--vars x,a --potential 'x^2/2+2500*(1-cos(a))' --q0 1.5e11,1 --t-end 20", [-0.0274501621], 1e-9)

    def test_a_tiny_variable_that_grows(self):
        frequency = math.sqrt(1e4 - 0.25)
        expected = 1e-12 * math.exp(25) * (math.cos(50 * frequency) - math.sin(50 * frequency) / (2 * frequency))
        self.check("--vars x,y --potential 'x^2/2+5000*y^2' --force '0,py' --q0 1,1e-12 --t-end 50", [expected], 1e-9)

    def test_a_stiff_sheet_is_stepped_over_wherever_its_origin_is(self):
        plain, shifted = (self.end(SHEET.replace("START", start)) for start in "10")
        self.assertLess(plain.summary["steps"], 200)
        self.assertClose(shifted.summary["steps"] / plain.summary["steps"], 1, 0.1)
        self.assertClose(shifted.q + 1, plain.q, 1e-3)

    def test_an_absolute_tolerance_lets_a_vibration_be_stepped_over(self):
        pair = "--vars x,y --potential 'x^2/2+1e8*y^2/2' --q0 1,1e-8 --t-end 1"
        self.check(pair, [1e-8 * math.cos(1e4)], 1e-16)
        for atol in ("0,1e-6", "1e-7"):
            run = self.end(f"{pair} --atol {atol}")
            self.assertLess(run.summary["steps"], 20)
            self.assertClose(run.q, [math.cos(1), 0], 2e-8)
        self.assertGreater(self.summary(f"{pair} --atol 1e-6,0")["steps"], 300)

    def test_bad_tolerances(self):
        self.refuse("--problem kepler --tol 1e-8 --atol -1", "atol")
        self.refuse("--problem kepler --tol 1e-8 --atol 1,2,3", "atol")
        self.refuse("--problem kepler --tol 1e-8 --energy-tol -1", "energy-tol")
        for option in ("atol", "energy-tol"):
            self.refuse(f"--problem kepler --h 0.1 --{option} 1e-6", option, "needs --tol")

    def test_a_checkpoint_keeps_the_tolerances(self):
        options = "--problem henon-heiles --tol 1e-9 --atol 1e-6,1e-7 --energy-tol 1e-9"
        self.end(f"{options} --t-end 100 --checkpoint saved")
        self.assertEqual(list(self.end("--resume saved --t-end 300").state), list(self.end(f"{options} --t-end 300").state))


class Stalls(Case):
    def test_a_run_that_will_not_finish_says_so_and_why(self):
        causes = {
            "--vars x,y --potential 'x^2/2+1e16*y^2/2' --q0 1,1e-8 --t-end 1e6": "--atol",
            "--problem kepler --param e=0.5 --tol 1e-10 --max-step 1e-7 --t-end 5e4": "--max-step",
        }
        started = time.monotonic()
        runs = [self.start(f"{options} --summary", stderr=subprocess.PIPE, text=True) for options in causes]
        for run, cause in zip(runs, causes.values()):
            with run.stderr:
                self.assertRegex(run.stderr.readline(), f"at this pace the run will finish in .*{cause}")
        self.assertLess(time.monotonic() - started, 60)


class Traps(Case):
    """Each of these has a step that holds itself far shorter than it need be. The bounds are about release 0.2.0's counts."""

    def test_a_first_step_that_is_too_long_still_shows_the_scale(self):
        chain = "--dim 300 --potential sum(i=1..n-1,5e5*(q[i+1]-q[i])^2)+sum(i=1..n,(1+i/n)*(1-cos(q[i]))) --t-end 20"
        ringing, still = self.end(f"{chain} --q0 1+1e-6*sin(i*i) --tol 1e-4"), self.end(f"{chain} --q0 1 --tol 1e-6")
        self.assertLess(ringing.summary["steps"], 150)
        self.assertClose(ringing.q, still.q, 1e-4)

    def test_a_net_force_that_starts_at_zero(self):
        exact = math.cos(10) + (math.cos(10) - math.cos(200)) / 399
        for method, steps, bound in (("--k 2 --s 2 --tol 1e-8", 3300, 1e-7), ("--k 1 --s 1 --tol 1e-3", 3000, 1e-2)):
            run = self.end(f"--potential q^2/2 --force cos(20*t) --q0 1 --t-end 10 {method}")
            self.assertLess(run.summary["steps"], steps)
            self.assertClose(run.q, [exact], bound)

    def test_a_pulse_whose_tail_underflows(self):
        run = self.end("--potential 0*q --force exp(-100*(t-5)^2) --q0 0 --t-end 10 --tol 1e-8 --s 6")
        self.assertLess(run.summary["steps"], 500)
        self.assertClose(run.q, [math.sqrt(math.pi) / 2], 1e-7)

    def test_a_pole_on_a_kink_is_no_crossing(self):
        orbit = "--potential q^2/2+abs(q) --q0 1 --t-end 30 --direction both"
        self.assertEqual((len(self.hbvm(f"{orbit} --section 1/q1").rows), len(self.hbvm(f"{orbit} --section q1").rows)), (0, 14))


class Energy(Case):
    ORBIT = "--problem kepler --param e=0.6 --tol 1e-6 --t-end 300"

    def test_the_energy_tolerance_holds_with_any_k(self):
        for method in ("", "--k 4 --s 4", "--k 6 --s 3", "--k 16 --s 16"):
            tight, loose = (self.summary(f"{self.ORBIT} {method} --energy-tol {bound}") for bound in (0, 1e-9))
            self.assertLess(tight["max_energy_error"], 1e-12, method)
            self.assertLess(loose["max_energy_error"], 1e-9 * loose["steps"], method)
            self.assertLess(loose["outer_iterations"], 0.8 * tight["outer_iterations"], method)

    def test_an_energy_that_is_lost_earns_a_warning(self):
        for method in ("", "--tol 1e-8", "--k 4 --s 4", "--k 2 --s 2 --h 0.1", "--energy-tol 1e-6"):
            run = self.end(f"--vars y --potential 'y+if(y<0,10,0)' --q0 1 --t-end 10 {method}")
            self.assertIn("the energy has changed by", run.errors, method)

    @slow
    def test_the_default_options_do_not_drift(self):
        """Of 16 nearby runs, the mean error lies within a few standard errors of zero."""
        for start in ("henon-heiles --t-end 1e5 --q0 0,0.1+{}", "double-pendulum --t-end 1e4 --q0 1+{},0.5"):
            errors = [self.end(f"--problem {start.format(n * 1e-4)} --tol 1e-10 --columns dH").rows[-1, 0] for n in range(16)]
            self.assertLess(abs(statistics.fmean(errors)), statistics.stdev(errors), start)


class Counts(Case):
    def test_megno_does_not_depend_on_the_step(self):
        for steps in ("", "--tol 1e-6", "--h 0.5 --s 16", "--h 0.001 --s 4"):
            self.assertClose(self.summary(f"--potential '50*q^2' --q0 1 --t-end 100 --tangents 1 {steps}")["megno"], -0.0012665, 2e-5, steps)

    def test_every_evaluation_of_the_gradient_is_counted(self):
        self.write("counting.c", COUNTING_PLUGIN)
        self.compile("counting.c", "counting.so", "-shared -fPIC -lm")
        for method in ("--k 4 --s 2 --tol 1e-8", "--tol 1e-10", "--k 4 --s 2 --h 0.1"):
            run = self.hbvm(f"--plugin counting.so --dim 1 --q0 2 --t-end 300 {method} --summary")
            self.assertClose(run.summary["gradient_evaluations"] / int(run.errors.split()[-1]), 1, 0.02, method)


class CatalogStep(Case):
    MOON = "--bodies moon.csv --param 'G=4*pi^2,centre=2' --t-end 10 --columns t,e3"

    def setUp(self):
        super().setUp()
        self.write("moon.csv", SUN_EARTH_MOON)

    def test_own_bodies_get_the_default_tolerance_and_keep_their_rows(self):
        run = self.hbvm(self.MOON)
        self.assertEqual(run.errors, "")
        self.assertClose(run.rows[-1, 1], 0.0012558, 1e-7)
        for rows in ("", "--every 7", "--t-end 0.105", "--t-end -0.1"):
            fixed = self.hbvm(f"{self.MOON} {rows} --h 0.01")
            self.assertEqual(list(self.hbvm(f"{self.MOON} {rows}").rows[:, 0]), list(fixed.rows[:, 0]), rows)

    def test_a_resumed_run_goes_on_with_those_rows(self):
        self.hbvm(f"{self.MOON} --t-end 1 --checkpoint saved --output rows.npy")
        self.hbvm("--resume saved --t-end 2 --output rows.npy")
        self.assertClose(numpy.load(self.folder / "rows.npy"), self.hbvm(f"{self.MOON} --t-end 2").rows, 1e-12)

    def test_a_year_in_si_units(self):
        self.write("si.csv", SUN_EARTH_SI)
        self.assertLess(self.summary("--bodies si.csv --param G=6.674e-11 --t-end 3.156e7")["steps"], 100)

    def test_with_a_chosen_method_the_step_stays_and_earns_a_warning(self):
        run = self.hbvm(f"{self.MOON} --s 2 --summary")
        self.assertEqual(run.summary["steps"], 1000)
        self.assertIn("default step is too long", run.errors)

    def test_so_it_does_when_other_data_outrun_it(self):
        self.assertIn("too long", self.hbvm("--problem kepler --param e=0.9 --summary").errors)
        self.assertIn("too long", self.hbvm("--problem pendulum --p0 30 --summary").errors)
        self.assertEqual(self.hbvm("--problem pendulum --q0 3 --summary").errors, "")
