"""Small matrices go to the LAPACK that is built in, and large ones to the system's, which is loaded for them."""

import shlex

from support import BUILD, HBVM, Case, unsanitized

PAPER = "--problem fpu --k 4 --s 2 --h 0.1"
# A plugin that calls LAPACK without linking it: U = q^2 / 2 times the Cholesky factor of 16.
PLUGIN = """
#include "hbvm.h"
void dpotrf_(const char *, const int *, double *, const int *, int *, size_t);
static double stiffness = 16;
static double value(void *data, const double *q) { return stiffness * q[0] * q[0] / 2; }
static void gradient(void *data, const double *q, double *g) { g[0] = stiffness * q[0]; }
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *potential) {
    int one = 1, info;
    dpotrf_("L", &one, &stiffness, &one, &info, 1);
    *potential = (hbvm_potential){.version = HBVM_POTENTIAL_VERSION, .dim = 1, .value = value, .gradient = gradient};
    return NULL;
}
"""


def band(width, dim=90):
    potential = f"sum(i=1..n, sum(j=1..{width}, (q[i+j]-q[i])^2))"
    return f"--dim {dim} --boundary fixed --q0 'sin(i)' --potential '{potential}' --k 2 --s 2 --h 0.05 --t-end 0.2"


class Factors(Case):
    def test_both_sides_of_the_limit_agree_with_fixed_point_iteration(self):
        for problem in (band(11), band(12), band(24), band(25), band(24, 25), band(25, 26)):
            expected = self.end(f"{problem} --solver fixed-point").state
            for solver in ("splitting", "newton"):
                run = self.end(f"{problem} --solver {solver}")
                self.assertClose(run.state, expected, 1e-12, f"{problem} {solver}")
                self.assertGreater(run.summary["factorizations"], 0)
            self.assertLessEqual(run.summary["outer_iterations"], 4 * run.summary["steps"], "the problem is linear")

    def test_the_program_gets_the_bits_that_it_would_with_lapack_linked(self):
        for problem in (PAPER, f"{band(25)} --solver splitting", f"{band(25)} --solver newton"):
            linked = self.execute([BUILD / "tests/hbvm-faulty", *shlex.split(problem)])
            self.assertEqual(self.hbvm(problem).lines, linked.lines)

    def test_a_plugin_finds_lapack(self):
        self.write("u.c", PLUGIN)
        self.compile("u.c", "u.so", "-shared -fPIC")
        self.assertEqual(self.summary("--plugin u.so --q0 1 --t-end 1")["energy0"], 2)


@unsanitized
class Loading(Case):
    def setUp(self):
        super().setUp()
        if "lapack" in self.execute(["ldd", HBVM]).text or " t dpbtrf_" not in self.execute(["nm", HBVM]).text:
            self.skipTest("LAPACK is linked")

    def test_only_a_large_matrix_needs_the_system_s(self):
        self.write("broken/liblapack.so.3", "")
        env = {"LD_LIBRARY_PATH": "broken"}
        for small in (PAPER, f"{PAPER} --solver blended", f"{band(24)} --solver splitting"):
            self.assertEqual(self.hbvm(small, env=env).lines, self.hbvm(small).lines)
        self.assertIn("cannot load LAPACK", self.hbvm(f"{band(25)} --solver splitting", 1, env=env).errors)

    def test_a_library_without_the_routines_is_refused(self):
        self.write("other/empty.c", "int nothing;")
        self.compile("other/empty.c", "other/liblapack.so.3", "-shared -fPIC")
        run = self.hbvm(f"{band(25)} --solver splitting", 1, env={"LD_LIBRARY_PATH": "other"})
        self.assertIn("lacks some of its routines", run.errors)
