"""Plugins of interface version 3, each against the same typed formula."""

import itertools

from support import Case

# A chain. `shape` is 0 for dense, 1 for a band, 2 for a pattern, 3 for a pattern with a gap, 4 for one out of
# range, 5 for a count with no list and 6 for a band beside a pattern. `wrong` spoils a derivative: by q, p or t.
CHAIN = """
#include <hbvm.h>
#include <math.h>
#include <stdio.h>
static size_t n;
static double timed, wrong;
static double value(void *data, const double *q) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += pow(q[i], 4) / 4 + (i ? 2 * pow(q[i] - q[i-1], 2) : 0);
    return sum;
}
static void gradient(void *data, const double *q, double *g) {
    for (size_t i = 0; i < n; i++) g[i] += pow(q[i], 3);
    for (size_t i = 1; i < n; i++) { g[i] += 4 * (q[i] - q[i-1]); g[i-1] -= 4 * (q[i] - q[i-1]); }
}
static double energy(void *data, double t, const double *q, const double *p) {
    double sum = value(data, q) + (timed ? q[0] * sin(t) : 0);
    for (size_t i = 0; i < n; i++) sum += p[i] * p[i] / 2 + (i ? 0.3 * p[i] * sin(q[i-1]) : 0);
    return sum;
}
static void slopes(void *data, double t, const double *q, const double *p, double *by_q, double *by_p, double *by_t) {
    gradient(data, q, by_q);
    for (size_t i = 0; i < n; i++) by_p[i] += p[i] + (i ? 0.3 * sin(q[i-1]) : 0);
    for (size_t i = 1; i < n; i++) by_q[i-1] += 0.3 * p[i] * cos(q[i-1]);
    if (timed) { by_q[0] += sin(t); *by_t += q[0] * cos(t); }
    if (wrong) *(wrong == 1 ? by_q + 1 : wrong == 2 ? by_p + 1 : by_t) *= 1.01;
}
static void force(void *data, double t, const double *q, const double *p, double *f) {
    for (size_t i = 0; i < n; i++) f[i] += 0.2 * cos(t) * q[i] - 0.1 * (p[i] - (i ? p[i-1] : 0));
}
static void release(void *data) { fputs("released\\n", stderr); }
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *u) {
    static hbvm_pattern_entry bonds[999];
    const int shape = host->parameter(host, "shape", 0), kind = host->parameter(host, "kind", 1);
    n = host->dim, timed = host->parameter(host, "timed", 0), wrong = host->parameter(host, "wrong", 0);
    *u = (hbvm_potential){host->parameter(host, "version", 3), n, .release = release, .depends_on_time = timed};
    if (kind == 0 || kind == 2) u->value = value, u->gradient = gradient;
    if (kind) u->hamiltonian = energy, u->hamiltonian_gradient = kind == 3 ? NULL : slopes;
    if (host->parameter(host, "forced", 0)) u->force = force;
    u->banded = u->bandwidth = shape == 1 || shape == 6;
    for (size_t i = 0; i + 1 < n; i++) bonds[i] = (hbvm_pattern_entry){i + 1 + (shape == 4), i};
    if (shape >= 2) u->pattern = shape == 5 ? NULL : bonds, u->pattern_count = n - 1 - (shape == 3);
    return NULL;
}
"""
U = "sum(i=1..n, q[i]^4/4) + sum(i=2..n, 2*(q[i]-q[i-1])^2)"
H = f"{U} + sum(i=1..n, p[i]^2/2) + sum(i=2..n, 0.3*p[i]*sin(q[i-1]))"
FORCE = "--force '0.2*cos(t)*q[i] - 0.1*(p[i] - if(i > 1, p[i-1], 0))'"
START = "--q0 'sin(i)' --p0 'cos(2*i)' --t-end 2"
KINDS = {
    "kind=1": f"--hamiltonian '{H}'",
    "timed=1": f"--hamiltonian '{H} + q1*sin(t)'",
    "forced=1": f"--hamiltonian '{H}' {FORCE}",
    "timed=1,forced=1": f"--hamiltonian '{H} + q1*sin(t)' {FORCE}",
    "kind=0,forced=1": f"--potential '{U}' {FORCE}",
}


class GeneralPlugins(Case):
    def setUp(self):
        super().setUp()
        self.write("chain.c", CHAIN)
        self.compile("chain.c", "chain.so", "-O1 -shared -fPIC -lm")

    def pairs(self, options, dim=5):
        """The arguments for each plugin, and for its formula."""
        for (kind, typed), shape in itertools.product(KINDS.items(), range(3)):
            common = f"--dim {dim} {START} {options}"
            yield f"--plugin chain.so --param {kind},shape={shape} {common}", f"{typed} {common}"

    def test_every_solver_agrees_with_the_formula(self):
        fixed = [f"--h 0.1 --k 8 --solver {name}" for name in ("auto", "newton", "blended", "fixed-point")]
        for options in (*fixed, "--tol 1e-13"):
            for plugin, typed in self.pairs(options):
                with self.subTest(plugin):
                    run, expected = self.end(plugin), self.end(typed)
                    self.assertClose(run.state, expected.state, 1e-11)
                    self.assertClose(run.rows[-1, 11], expected.rows[-1, 11], 1e-11)
                    self.assertLess(run.summary["max_energy_error"], 1e-13)
                    self.assertEqual(run.errors, "released\n")

    def test_newton_is_as_fast_as_with_exact_derivatives(self):
        for plugin, typed in self.pairs("--h 0.25 --k 8 --solver newton", 60):
            with self.subTest(plugin):
                run, expected = self.summary(plugin), self.summary(typed)
                self.assertLessEqual(run["outer_iterations"], 1.1 * expected["outer_iterations"])
                self.assertEqual(run["bandwidth"] < 10, "shape=0" not in plugin)

    def test_t_does_not_enter_the_differences_of_a_force(self):
        common = f"--dim 9 {START} --t0 1e5 --t-end 1e5+2 --h 0.25 --k 8 --solver newton"
        expected = self.summary(f"{KINDS['forced=1']} {common}")["outer_iterations"]
        for shape in range(3):
            run = self.summary(f"--plugin chain.so --param forced=1,shape={shape} {common}")
            self.assertLessEqual(run["outer_iterations"], 1.03 * expected)

    def test_tangents_agree_with_the_formula(self):
        for options in ("--h 0.1 --k 8", "--h 0.1 --k 8 --solver newton", "--tol 1e-10"):
            for plugin, typed in self.pairs(f"{options} --tangents 2 --flow-jacobian", 3):
                with self.subTest(plugin):
                    run, expected = self.summary(plugin), self.summary(typed)
                    for key in ("flow_jacobian", "lyapunov", "sali"):
                        self.assertClose(run[key], expected[key], 1e-7, key)

    def test_velocities_masses_and_energy(self):
        for kind, options in (("timed=1", "--v0 0.1*i"), ("timed=1", "--p0 1 --t0 1 --energy 20"),
                              ("kind=0,forced=1", "--v0 1 --mass i")):
            common = f"--dim 4 --q0 'sin(i)' --t-end 2 --h 0.1 --k 8 {options}"
            self.assertClose(self.end(f"--plugin chain.so --param {kind} {common}").state,
                             self.end(f"{KINDS[kind]} {common}").state, 1e-11, options)

    def test_a_resumed_run_changes_no_bit(self):
        plugin = "--plugin chain.so --param timed=1,forced=1,shape=1"
        options = f"{plugin} --dim 4 {START} --h 0.125 --tangents 2"
        self.end(f"{options} --t-end 1 --checkpoint saved")
        self.assertEqual(self.end("--plugin chain.so --resume saved --t-end 2").lines[-1].split()[:10],
                         self.end(options).lines[-1].split()[:10])

    def test_older_versions_ignore_the_new_members(self):
        expected = self.end(f"--potential '{U}' --dim 4 {START} --h 0.1 --k 4")
        for version in (1, 2):
            run = self.end(f"--plugin chain.so --param kind=2,forced=1,version={version} --dim 4 {START} --h 0.1 --k 4")
            self.assertClose(run.state, expected.state, 1e-12)
            self.assertEqual(run.summary["solver"], "splitting")

    def test_a_faulty_plugin_is_refused_and_released_once(self):
        cases = [(f"timed=1,wrong={wrong},forced={forced}", "hamiltonian_gradient does not match", name)
                 for wrong, name in ((1, "by_q[1]"), (2, "by_p[1]"), (3, "by_t")) for forced in (0, 1)]
        cases += [("kind=2", "must be NULL"), ("kind=3", "both hamiltonian and"), ("kind=1 --mass 2", "mass"),
                  ("forced=1 --force 0*i", "force"), ("kind=1 --solver splitting", "splitting")]
        for kind in ("kind=1", "timed=1,forced=1", "kind=0,forced=1"):
            cases += [(f"{kind},shape=3", "lacks the entry {2, 3}"), (f"{kind},shape=4", "pattern[2]"),
                      (f"{kind},shape=5", "pattern"), (f"{kind},shape=6", "pattern")]
        for options, *words in cases:
            run = self.refuse(f"--plugin chain.so --param {options} --dim 4 {START}", *words)
            if run:
                self.assertEqual(run.errors.count("released"), 1, options)
