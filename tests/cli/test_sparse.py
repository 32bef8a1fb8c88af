"""Sparse Hessians, against the same problems with a dense one or with none."""

import numpy
from support import Case

# Springs from each coordinate i to (37 i + 11) mod n and to (i^2 + 1) mod n, and weak ones to a hub.
WEB = """
#include <hbvm.h>
#include <math.h>
enum { N = 240, LINKS = 3 * N };
static hbvm_pattern_entry entries[3 * LINKS + N];
static double stiffness, scale;
static size_t from(size_t n) { return n % N; }
static size_t to(size_t n) { return n < N ? (37 * n + 11) % N : n < 2 * N ? (n * n + 1) % N : 5; }
static double spring(size_t n) { return from(n) == to(n) ? 0 : n < 2 * N ? stiffness : stiffness / 50; }
static double value(void *data, const double *q) {
    double sum = 0;
    for (size_t i = 0; i < N; i++) sum += q[i] * q[i] * q[i] * q[i] / 4;
    for (size_t n = 0; n < LINKS; n++) sum += spring(n) / 2 * (q[from(n)] - q[to(n)]) * (q[from(n)] - q[to(n)]);
    return sum;
}
static void gradient(void *data, const double *q, double *g) {
    for (size_t i = 0; i < N; i++) g[i] = q[i] * q[i] * q[i];
    for (size_t n = 0; n < LINKS; n++) { double f = spring(n) * (q[from(n)] - q[to(n)]); g[from(n)] += f; g[to(n)] -= f; }
}
static void listed(void *data, const double *q, double *h) {
    for (size_t n = 0; n < LINKS; n++) h[3*n] = -scale * spring(n), h[3*n+1] = h[3*n+2] = scale * spring(n);
    for (size_t i = 0; i < N; i++) h[3 * LINKS + i] = 3 * q[i] * q[i];
}
static void dense(void *data, const double *q, double *h) {}
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *u) {
    stiffness = host->parameter(host, "stiffness", 1e4), scale = host->parameter(host, "scale", 1);
    for (size_t n = 0; n < LINKS; n++) {
        entries[3*n] = (hbvm_pattern_entry){from(n), to(n)};
        entries[3*n+1] = (hbvm_pattern_entry){from(n), from(n)};
        entries[3*n+2] = (hbvm_pattern_entry){to(n), to(n)};
    }
    for (size_t i = 0; i < N; i++) entries[3 * LINKS + i] = (hbvm_pattern_entry){i, i};
    entries[3].j = host->parameter(host, "partner", entries[3].j);
    *u = (hbvm_potential){host->parameter(host, "version", HBVM_POTENTIAL_VERSION_WITH_PATTERN), N, NULL, value, gradient,
        .degree = 4, .banded = host->parameter(host, "banded", 0),
        .hessian = host->parameter(host, "dense", 0) ? dense : NULL,
        .pattern = host->parameter(host, "list", 1) ? entries : NULL,
        .pattern_count = host->parameter(host, "count", 3 * LINKS + N),
        .pattern_hessian = host->parameter(host, "listed", 1) ? listed : NULL};
    return NULL;
}
"""
WEB_FORMULA = (
    "--dim 240 --potential 'sum(i=1..n, q[i]^4/4 + 5e3*(q[i] - q[mod(37*(i-1)+11, n)+1])^2"
    " + 5e3*(q[i] - q[mod((i-1)^2+1, n)+1])^2 + 100*(q[i] - q[6])^2)'"
)
START = "--q0 '1+sin(i)/100' --mass '1+mod(i,3)/2'"
SHORT = f"{START} --h 0.1 --t-end 0.5"
FACTORING = ("splitting", "blended", "newton", "auto")


def lattice(side, spring, site="q[i]^4/4"):
    bonds = "(q[L*(i-1)+j+1] - q[L*(i-1)+j])^2 + (q[L*j+i] - q[L*(j-1)+i])^2"
    potential = f"{spring}*sum(i=1..L, sum(j=1..L-1, {bonds})) + sum(i=1..n, {site})"
    return f"--param L={side} --dim {side * side} --potential '{potential}'"


class Sparse(Case):
    def web(self):
        self.write("web.c", WEB)
        self.compile("web.c", "web.so", "-O1 -shared -fPIC")
        return "--plugin web.so"

    def test_a_pattern_changes_neither_the_result_nor_the_convergence(self):
        web = self.web()
        for solver in FACTORING:
            run = f"{SHORT} --solver {solver}"
            dense = self.end(f"{web} {run} --param version=1")
            for problem in (WEB_FORMULA, web, f"{web} --param listed=0"):
                with self.subTest(f"{solver} {problem[-20:]}"):
                    sparse = self.end(f"{problem} {run}")
                    self.assertEqual(sparse.errors, dense.errors)
                    self.assertClose(sparse.q, dense.q, 1e-12)
                    self.assertGreater(sparse.summary["factorizations"], 0)
                    self.assertLessEqual(sparse.summary["outer_iterations"], 1.1 * dense.summary["outer_iterations"] + 5)

    def test_every_order_of_newton(self):
        for s in (1, 3, 8, 11):
            run = f"{lattice(18, 50)} {START} --h 0.02 --t-end 0.1 --s {s}"
            newton, plain = (self.end(f"{run} --solver {solver}") for solver in ("newton", "fixed-point"))
            self.assertClose(newton.q, plain.q, 1e-13)
            self.assertLessEqual(newton.summary["outer_iterations"], 25)

    def test_an_indefinite_matrix(self):
        run = f"{lattice(18, 1, 'q[i]^2/2')[:-1]} - 300*q[40]^2' {START} --h 0.5 --t-end 0.5"
        splitting, newton = (self.end(f"{run} --solver {solver}") for solver in ("splitting", "newton"))
        self.assertEqual(splitting.summary["pivoted_factorizations"], 1)
        self.assertClose(splitting.q, newton.q, 1e-11)

    def test_a_star_whose_band_is_past_the_limit(self):
        star = "--dim 30000 --potential 'sum(i=2..n, 1e4*(q[i] - q[1])^2 + q[i]^4)' --q0 1 --h 0.01 --t-end 0.02"
        summary = self.summary(star)
        self.assertGreater(summary["bandwidth"], 29000)
        self.assertLess(summary["max_energy_error"], 1e-12)

    def test_restarts_and_threads_change_no_bit(self):
        sheet = f"{lattice(24, 5e7, '(1+i/n)*q[i]^2/2 + q[i]^4/4')} --q0 1 --t-end 4"
        for steps in ("--h 0.25", "--h 0.25 --solver auto --s 5"):
            whole = self.end(f"{sheet} {steps} --threads 1")
            self.assertGreater(whole.summary["factorizations"], 0)
            self.end(f"{sheet} {steps} --t-end 2 --checkpoint saved --threads 2")
            self.assertClose(self.end("--resume saved --t-end 4").state, whole.state, 0)
            (self.folder / "saved").unlink()

    def test_wrong_values_are_replaced_by_differences(self):
        web = self.web()
        wrong = self.end(f"{web} {SHORT} --param scale=1e9")
        self.assertIn("hessian does not match", wrong.errors)
        self.assertClose(wrong.q, self.end(f"{web} {SHORT}").q, 1e-12)

    def test_bad_patterns(self):
        run = f"{self.web()} {SHORT} --param"
        self.refuse(f"{run} partner=240", "pattern[3] is {1, 240}", "0 to 239")
        self.refuse(f"{run} partner=7", "lacks the entry {1, 48}")
        self.refuse(f"{run} list=0", "no pattern")
        self.refuse(f"{run} count=0", "pattern_count is 0")
        self.refuse(f"{run} count=1e12", "pattern_count is 1000000000000")
        self.refuse(f"{run} banded=1", "neither banded nor hessian")
        self.refuse(f"{run} dense=1", "neither banded nor hessian")


class ZeroPivots(Case):
    """At h = 1, M + z H has nothing on its diagonal, or next to nothing, though it is regular."""

    def lattice(self, side, site):
        bonds = "q[L*(i-1)+j+1]*q[L*(i-1)+j] + 1.37*q[L*j+i]*q[L*(j-1)+i]"
        potential = f"sum(i=1..L, sum(j=1..L-1, {bonds})) - {site}*sum(i=1..n, q[i]^2)"
        return f"--param L={side} --dim L^2 --q0 '1e-3*sin(i)' --h 1 --t-end 1 --potential '{potential}'"

    def gauss_step(self, side, site, s):
        """The Pade approximant of the exponential, for each mode of the Hessian."""
        path = numpy.eye(side, k=1) + numpy.eye(side, k=-1)
        hessian = numpy.kron(numpy.eye(side), path) + 1.37 * numpy.kron(path, numpy.eye(side)) - 2 * site * numpy.eye(side**2)
        squares, modes = numpy.linalg.eigh(hessian)
        x = numpy.sqrt(-squares + 0j)
        numerator = {1: [1 / 2, 1], 3: [1 / 120, 1 / 10, 1 / 2, 1]}[s]
        growth = numpy.polyval(numerator, x) / numpy.polyval(numerator, -x)
        return modes @ ((growth + 1 / growth).real / 2 * (modes.T @ (1e-3 * numpy.sin(numpy.arange(1, side**2 + 1)))))

    def test_every_solver_takes_the_gauss_step(self):
        for side, site in ((14, 2), (20, 2), (20, 2 + 1e-13), (20, 2 - 1e-9), (24, 2)):
            expected = self.gauss_step(side, site, 1)
            for solver in FACTORING:
                with self.subTest(f"{side} {site} {solver}"):
                    run = self.end(f"{self.lattice(side, site)} --s 1 --solver {solver}")
                    self.assertClose(run.q, expected, 1e-11 * abs(expected).max())
                    self.assertLessEqual(run.summary["outer_iterations"], 25)

    def test_the_real_shift_among_complex_ones(self):
        site = max(numpy.roots([1 / 120, -1 / 10, 1 / 2, -1]).real) ** 2 / 2
        for side in (14, 20):
            expected = self.gauss_step(side, site, 3)
            for solver in ("newton", "auto"):
                run = self.end(f"{self.lattice(side, site)} --s 3 --solver {solver}")
                self.assertClose(run.q, expected, 1e-10 * abs(expected).max())

    def test_a_general_problem(self):
        for side in (14, 20):
            expected = self.gauss_step(side, 2, 1)
            for solver in ("blended", "newton", "auto"):
                run = self.end(f"{self.lattice(side, 2)} --force 0*i --s 1 --solver {solver}")
                self.assertClose(run.q, expected, 1e-11 * abs(expected).max())

    def test_a_singular_matrix_is_still_reported(self):
        """With an odd side, the two colours of the chessboard differ in number."""
        for solver in ("splitting", "newton"):
            self.assertIn("singular", self.hbvm(f"{self.lattice(21, 2)} --s 1 --solver {solver}", 3).errors)
