"""A sweep's --trajectories, its shards, and its worker processes."""

import csv
import io
import os
import shlex
import signal
import unittest

import numpy

from support import EXAMPLES, HBVM, THREADED, Case, unsanitized

ORBIT = "--problem henon-heiles --t-end 30 --q0 0,y0 --p0 0.3,0 --tol 1e-8"
# It crashes at once for a start beyond 5, and later on if q passes `edge`. Its energy tells its number of cores.
PLUGIN = """
#define _GNU_SOURCE
#include <hbvm.h>
#include <sched.h>
#include <signal.h>
static double edge, level;
static double value(void *data, const double *q) { return level + q[0] * q[0] / 2; }
static void gradient(void *data, const double *q, double *g) {
    if (q[0] > edge) raise(SIGKILL);
    g[0] = q[0];
}
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *u) {
    int cores = 0;
#pragma omp parallel num_threads(2)
    {
        cpu_set_t allowed;
        sched_getaffinity(0, sizeof allowed, &allowed);
#pragma omp master
        cores = CPU_COUNT(&allowed);
    }
    edge = host->parameter(host, "edge", 5);
    if (edge < 0) raise(SIGKILL);
    level = cores + host->parameter(host, "seed", 0) + EXTRA;
    *u = (hbvm_potential){HBVM_POTENTIAL_VERSION, 1, NULL, value, gradient};
    return NULL;
}
"""


def records(text, **options):
    return list(csv.reader(io.StringIO(text, newline=""), **options))


def timeless(text):
    rows = records(text)
    place = rows[0].index("seconds")
    return [row[:place] + row[place + 1 :] for row in rows]


class Sweeps(Case):
    def column(self, name, arguments, **options):
        return [row[name] for row in csv.DictReader(self.hbvm(f"sweep {arguments}", timeout=60, **options).lines)]

    def plugin(self, extra=0):
        self.write("u.c", PLUGIN)
        self.compile("u.c", "u.so", f"-shared -fPIC -DEXTRA={extra} {'-fopenmp' if THREADED else ''}")
        return "--plugin u.so --h 0.1 --t-end 3"


class Trajectories(Sweeps):
    def test_rows_are_those_of_single_runs(self):
        choices = ("", "--every 3 --observe r=q1^2+y0", "--at 1,2.5", "--dt-out 7 --columns t,p", "--section q1",
                   "--section q1 --crossings 2", "--section q1 --until t-20", "--observe 'y=sqrt(9-t)'")
        for choice in choices:
            self.hbvm(f"sweep {ORBIT} {choice} --vary y0=0.1,1/8 --trajectories a.tsv --jobs 2")
            expected = [f"{run}\t{y0}\t{line}" for run, y0 in ((1, 0.1), (2, 0.125))
                        for line in self.hbvm(f"{ORBIT} {choice} --param y0={y0}", None).lines]
            self.assertGreater(len(expected), 3, choice)
            self.assertEqual(self.read("a.tsv").decode().splitlines()[1:], expected, choice)

    def test_formats(self):
        for name in ("a.npy", "a.csv", "a.txt"):
            self.hbvm(f"sweep {ORBIT} --vary y0=0.1,0.2 --columns t,q2,steps --trajectories {name}")
        rows = numpy.load(self.folder / "a.npy").tolist()
        self.assertEqual(rows, numpy.loadtxt(self.folder / "a.txt").tolist())
        self.assertEqual(rows, numpy.loadtxt(self.folder / "a.csv", delimiter=",", skiprows=1).tolist())
        self.assertTrue(self.read("a.csv").startswith(b"run,y0,t,q2\n1,0.1,0,0.1\n"))

    def test_text_stays_text(self):
        for name, separator in (("a.csv", ","), ("a.tsv", "\t")):
            self.hbvm(f"sweep --dim 1 --t-end 0 --vary 'potential=-q\t*\n2,max(q, 1)' --trajectories {name}")
            rows = records(self.read(name).decode(), delimiter=separator)
            self.assertEqual([row[1] for row in rows], ["potential", "'-q\t*\n2", "max(q, 1)"])

    @unsanitized
    def test_order_and_memory_behind_a_slow_run(self):
        """The second run sends 320 MB while it waits for the first, which the parent may not hold."""
        wide = "--problem harmonic --h 0.01 --columns " + ",".join(["q"] * 2000 + ["t"])
        self.shell(f"ulimit -d 204800; hbvm sweep {wide} --vary t-end=200,200,0.01 --jobs 3 --trajectories a.npy")
        rows = numpy.load(self.folder / "a.npy")
        self.assertClose(rows[:, 0], [1] * 20001 + [2] * 20001 + [3] * 2, 0)
        self.assertTrue(numpy.array_equal(rows[:20001, 1:], rows[20001:-2, 1:]))

    def test_nothing_is_written_over(self):
        self.write("old.csv", "0.1")
        numpy.save(self.folder / "q.npy", [0.1])
        os.symlink("new.csv", self.folder / "link.csv")
        for clash in ("--q0 @old.csv --trajectories old.csv", "--vary q0=@old.csv --trajectories ./old.csv",
                      "--vary q0=@old.csv --output old.csv", "--output old.csv --trajectories old.csv",
                      "--q0 @q.npy --trajectories q.npy", "--output new.csv --trajectories link.csv"):
            self.refuse(f"sweep --problem harmonic --vary h=0.1 {clash}", "write over")
        self.shell("hbvm sweep --problem harmonic --vary h=0.1 --trajectories old.csv >>old.csv", 2)
        self.hbvm("sweep --problem harmonic --vary h=0.1 --output old.csv --trajectories missing/a", 1)
        self.assertEqual(self.read("old.csv"), b"0.1")

    def test_an_unfinished_file_is_a_failure(self):
        self.assertIn("No space", self.hbvm("sweep --problem fpu --vary h=0.1 --trajectories /dev/full", 1).errors)
        self.shell("hbvm sweep --problem fpu --t-end 0 --vary omega=1..99999 --trajectories a.csv | head -n 1", 1)


class Processes(Sweeps):
    def test_crashes(self):
        plugin = self.plugin()
        self.assertEqual(self.column("status", f"{plugin} --vary q0=6,1"), ["crashed", "ok"])
        self.assertEqual(self.column("status", f"{plugin} --vary q0=6,7"), ["crashed", "crashed"])
        ends = self.column("q1", f"{plugin} --p0 1 --vary edge=-1,0.9,5 --columns t,q --trajectories a.csv --jobs 1",
                           preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
        self.assertEqual([bool(end) for end in ends], [False, False, True])
        rows = records(self.read("a.csv").decode())
        crashed, whole = ([row[2:] for row in rows if row[0] == run] for run in "23")
        self.assertEqual(crashed, whole[:12])  # sin(1.1) < 0.9 < sin(1.2)

    @unittest.skipUnless(hasattr(os, "sched_getaffinity"), "needs Linux")
    def test_a_plugin_with_openmp_has_all_cores_and_its_own_names(self):
        cores = len(os.sched_getaffinity(0))
        plugin = self.plugin()
        for env in ({}, {"OMP_PROC_BIND": "true"}) if THREADED else ({},):
            energies = self.column("energy0", f"{plugin} --vary seed=10,20.5", env=env)
            self.assertEqual(list(map(float, energies)), [cores + 10, cores + 20.5])
        self.assertClose(float(self.column("energy0", f"{plugin} --p0 1 --vary energy={cores + 2}")[0]), cores + 2, 1e-13)


class Shards(Sweeps):
    def in_shards(self, arguments, status=0, folder="shard files"):
        command = [EXAMPLES / "parallel-sweep.sh", folder, "3", *shlex.split(arguments)]
        return self.execute(command, status, env={"HOME": str(self.folder), "HBVM": HBVM})

    def test_merged_tables_are_those_of_the_whole_sweep(self):
        text = "--vary 'potential=q^2 +\n 1,oops,-cos(q\n\n)'"
        for name, vary in (("a.csv", text), ("a.tsv", text), ("a.npy", "--potential a*q^2 --vary a=1,2")):
            sweep = f"{vary} --q0 1 --h 0.1 --vary t-end=1..4"
            whole = self.hbvm(f"sweep {sweep} --trajectories whole-{name}")
            merged = self.in_shards(f"{sweep} --trajectories{' ='[name == 'a.tsv']}{name}", folder=f"for {name}")
            self.assertEqual(timeless(merged.text), timeless(whole.text))
            self.assertEqual(self.read(name), self.read(f"whole-{name}"))

    def test_finished_shards_are_kept_until_an_input_changes(self):
        inputs = {"a.hbvm": "q0 = @q", "q": "0.1", "p": "0.2"}
        for name, content in inputs.items():
            self.write(name, content)
        sweep = f"{self.plugin()} --spec a.hbvm --vary p0=@p --vary mass=1..4"
        first = self.in_shards(sweep)
        (self.folder / "shard files/2-of-3.csv").unlink()
        again = self.in_shards(f"{sweep} --jobs 2")
        self.assertEqual(timeless(again.text), timeless(first.text))
        self.assertEqual(again.lines[1::3], first.lines[1::3])  # the same times: not run again
        seen = {self.hbvm(f"sweep {sweep} --fingerprint").text, self.hbvm(f"sweep {sweep} --k 5 --fingerprint").text}
        for change in (lambda: self.write("a.hbvm", "q0 = @q\ns = 3"), lambda: self.write("q", "0.3"),
                       lambda: self.write("p", "0.3"), lambda: self.plugin(1)):
            change()
            seen.add(self.hbvm(f"sweep {sweep} --fingerprint").text)
        self.assertEqual(len(seen), 6)
        refused = self.in_shards(sweep, None)
        self.assertEqual((refused.status > 0, refused.text), (True, ""))
        self.assertIn("other options", refused.errors)
