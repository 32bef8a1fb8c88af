import os
import random

from support import BUILD, EXAMPLES, Case, listed

MORSE = "--dim 8 --param depth=2 --q0 1.1*i --h 0.05 --t-end 3"
QUARTIC = """
#include <hbvm.h>
#include <stdlib.h>
static double value(void *data, const double *q) { return q[0]*q[0]*q[0]*q[0] + 50*(q[1]-q[0])*(q[1]-q[0]); }
static void gradient(void *data, const double *q, double *g) {
    if (q[0] > 5) _Exit(9);
    g[1] = SLOPE*(q[1]-q[0]); g[0] = 4*q[0]*q[0]*q[0] - 100*(q[1]-q[0]);
}
static void batch(void *data, size_t n, const double *q, double *g) {
    for (size_t l = 0; l < n; l++) { g[n+l] = BATCH*(q[n+l]-q[l]); g[l] = 4*q[l]*q[l]*q[l] - g[n+l]; }
}
static void hessian(void *data, const double *q, double *h) { h[0] = 12*q[0]*q[0] + 100; h[1] = -100; h[3] = 100; }
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *u) {
    *u = (hbvm_potential){VERSION, 2, NULL, value, gradient, FULL ? batch : NULL, FULL ? hessian : NULL, .degree = 4};
    return NULL;
}
"""
# A chain of four. Its Hessian is multiplied by `scale`, or is noise of the size `noise`, where q[0] < `below`.
CHAIN = """
#include <hbvm.h>
#include <math.h>
static double stiffness, scale, noise, below, band, kink;
static double value(void *data, const double *q) {
    double sum = kink * fabs(q[3]);
    for (int i = 0; i < 4; i++) sum += pow(q[i], 4) / 4 + (i ? stiffness / 2 * pow(q[i] - q[i-1], 2) : 0);
    return sum;
}
static void gradient(void *data, const double *q, double *g) {
    for (int i = 0; i < 4; i++) g[i] = pow(q[i], 3) + (i == 3 ? copysign(kink, q[3]) : 0);
    for (int i = 1; i < 4; i++) { double f = stiffness * (q[i] - q[i-1]); g[i] += f; g[i-1] -= f; }
}
static void hessian(void *data, const double *q, double *h) {
    for (int i = 0; i < 4; i++) for (int j = i; j < 4; j++) {
        double entry = i == j ? 3 * q[i] * q[i] + stiffness * (1 + (i % 3 > 0)) : j == i + 1 ? -stiffness : 0;
        if (q[0] < below) entry = scale * entry + noise * sin(1e6 * q[j] + 7 * i);
        h[band ? i * ((int)band + 1) + j - i : 4 * i + j] = entry;
    }
}
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *u) {
    stiffness = host->parameter(host, "stiffness", 1), scale = host->parameter(host, "scale", 1);
    noise = host->parameter(host, "noise", 0), below = host->parameter(host, "below", 9);
    band = host->parameter(host, "band", 0), kink = host->parameter(host, "kink", 0);
    *u = (hbvm_potential){1, 4, NULL, value, gradient, NULL, hessian, band > 0, band};
    return NULL;
}
"""
SHORT = "--h 0.1 --t-end 2"


class Plugins(Case):
    def quartic(self, **changes):
        self.write("u.c", QUARTIC)
        macros = {"SLOPE": 100, "BATCH": 100, "VERSION": 1, "FULL": 1, **changes}
        self.compile("u.c", "u.so", "-shared -fPIC " + " ".join(f"-D{k}={v}" for k, v in macros.items()))
        return f"--plugin u.so {SHORT}"

    def chain(self):
        self.write("chain.c", CHAIN)
        self.compile("chain.c", "chain.so", "-O1 -shared -fPIC -lm")
        return "--plugin chain.so --t-end 3"

    def test_a_wrong_hessian_changes_no_result(self):
        chain, draw, solved = self.chain(), random.Random(int(os.environ.get("SEED", "0"))), 0
        faults = [f"scale={scale}" for scale in (1e12, 1e-12, -1e12, 1e300, 3, 1e4)]
        faults += [f"scale=0,noise={noise}" for noise in (1, 100, 1e6, 1e12)] + ["noise=1e3"]
        for fault in faults:
            for solver in ("splitting", "blended", "newton", "auto"):
                for steps, bound in (("--h 0.1", 1e-10), ("--tol 1e-9", 1e-6)):
                    start = listed([1, *(draw.uniform(-1, 1) for _ in range(3))])
                    stiffness = draw.choice((1, 30, 3000))
                    run = f"{chain} --q0 {start} {steps} --solver {solver} --param stiffness={stiffness}"
                    wrong = self.end(f"{run},below={draw.choice((9, 0.5))},{fault}", status=None)
                    self.assertIn(wrong.status, (0, 3))
                    if wrong.status == 0:
                        self.assertClose(wrong.q, self.end(run).q, bound, f"{run} {fault}")
                        solved += 1
        self.assertGreater(solved, 80)

    def test_a_replaced_hessian_is_reported_and_stays_replaced(self):
        run = f"{self.chain()} --q0 1+i/99 --h 0.1 --param stiffness=3000,scale=1e12"
        whole = self.end(f"{run} --t-end 6")
        self.assertRegex(whole.errors, "^hbvm: warning: the plugin's hessian does not match.*\n$")
        self.end(f"{run} --checkpoint saved")
        resumed = self.end("--resume saved --plugin chain.so --t-end 6")
        self.assertEqual({**resumed.summary, "seconds": 0}, {**whole.summary, "seconds": 0})
        self.assertEqual(self.end(run.replace("1e12", "1.01")).errors, "")

    def test_a_band_wider_than_the_matrix(self):
        run = f"{self.chain()} --q0 sin(i) --h 0.1 --param stiffness=3000"
        dense = self.end(run)
        for band in (24, 25, 100):
            banded = self.end(f"{run},band={band}")
            self.assertClose(banded.state, dense.state, 1e-11)
            self.assertClose(banded.summary["outer_iterations"], dense.summary["outer_iterations"], 5)

    def test_a_kink_that_nothing_tells_of(self):
        typed = "--dim 4 --potential 'abs(q[4]) + sum(i=1..4, q[i]^4/4) + sum(i=2..4, (q[i]-q[i-1])^2/2)' --t-end 3"
        for start in (f"--q0 sin(i)+{n}/50" for n in range(10)):
            exact = self.end(f"{typed} {start} --tol 1e-13").state
            for method in ("", "--k 16"):  # the second has no check of the energy
                self.assertClose(self.end(f"{self.chain()} --param kink=1 {start} --tol 1e-9 {method}").state, exact, 1e-6)

    def test_the_example_plugin_matches_its_formula(self):
        self.compile(EXAMPLES / "morse-plugin.c", "morse.so", "-shared -fPIC -lm")
        formula = self.end(f"--potential 'sum(i=2..n, depth*(exp(1-q[i]+q[i-1])-1)^2)' {MORSE}")
        plugin = self.end(f"--plugin morse.so {MORSE}")
        self.assertClose(plugin.state, formula.state, 1e-13)
        self.assertClose(plugin.summary["outer_iterations"] / formula.summary["outer_iterations"], 1, 0.05)
        self.refuse(f"--plugin morse.so {SHORT}", "--plugin", "needs --dim")

    def test_the_optional_functions_change_no_result(self):
        formula = self.end(f"--vars x,y --potential x^4+50*(y-x)^2 --q0 1,1.2 {SHORT}")
        for full in (0, 1):
            plugin = self.end(self.quartic(FULL=full) + " --q0 1,1.2")
            self.assertClose(plugin.state, formula.state, 1e-12)
            self.assertClose(plugin.summary["outer_iterations"], formula.summary["outer_iterations"], 4)

    def test_a_wrong_gradient_is_reported_even_at_an_equilibrium(self):
        for start in ("0", "1,1.2"):
            self.refuse(self.quartic(SLOPE=100.1) + f" --q0 {start}", "does not match", "coordinate 2")
        self.refuse(self.quartic(BATCH=99), "gradient_batch")

    def test_what_is_no_plugin_is_refused(self):
        self.refuse(self.quartic(VERSION=4), "version 4")
        self.refuse(self.quartic(hbvm_plugin="other"), "hbvm_plugin")
        self.refuse(self.quartic() + " --q0 1,2,3", "--q0", "plugin has 2")
        self.refuse(f"--plugin missing.so {SHORT}", "missing.so")

    def test_a_checkpoint_never_loads_one(self):
        whole = self.end(self.quartic() + " --q0 1 --t-end 4")
        self.end(self.quartic() + " --q0 1 --checkpoint saved")
        self.refuse("--resume saved --t-end 4", "--plugin")
        self.assertEqual(list(self.end("--resume saved --plugin u.so --t-end 4").state), list(whole.state))

    def test_a_crash_is_one_row_of_a_sweep(self):
        lines = self.hbvm(f"sweep {self.quartic()} --vary q0=1,6,6,6,2 --jobs 2").lines[1:]
        self.assertEqual([line.split(",")[1] for line in lines], ["ok", "crashed", "crashed", "crashed", "ok"])

    def test_the_library_examples(self):
        flags = f"{BUILD}/libhbvm.a {os.environ.get('LIBRARY_FLAGS', '-fopenmp -llapack -lblas -lm')}"
        self.compile(EXAMPLES / "library.c", "library", flags)
        self.assertClose(float(self.execute(["./library"]).text.split()[2]), self.end("--problem fpu").q[0], 1e-15)
        self.compile(EXAMPLES / "own-potential.c", "well", flags)
        typed = self.hbvm("--vars x --potential (x^2-1)^2/4 --q0 1.5 --t-end 10 --tol 1e-13 --dt-out 1")
        self.assertClose(self.execute(["./well"]).rows[:, :3], typed.rows[:, :3], 1e-10)

    def test_the_libraries_export_exactly_the_header(self):
        header = (EXAMPLES.parent / "include" / "hbvm.h").read_text()
        declared = {part.split("(")[0].split()[-1].lstrip("*") for part in header.split("\nHBVM_API ")[1:]}
        for options in (["-D", BUILD / "libhbvm.so"], ["-g", BUILD / "libhbvm.a"]):
            lines = self.execute(["nm", "--defined-only", *options]).lines
            names = {line.split()[-1] for line in lines if " " in line}
            self.assertEqual({name for name in names if name[0] != "_"}, declared - {"hbvm_plugin"})
