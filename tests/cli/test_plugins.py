import os

from support import BUILD, EXAMPLES, Case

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
SHORT = "--h 0.1 --t-end 2"


class Plugins(Case):
    def quartic(self, **changes):
        self.write("u.c", QUARTIC)
        macros = {"SLOPE": 100, "BATCH": 100, "VERSION": 1, "FULL": 1, **changes}
        self.compile("u.c", "u.so", "-shared -fPIC " + " ".join(f"-D{k}={v}" for k, v in macros.items()))
        return f"--plugin u.so {SHORT}"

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
        self.refuse(self.quartic(VERSION=2), "version 2")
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
