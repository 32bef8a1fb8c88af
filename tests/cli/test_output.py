import csv
import io
import math
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import numpy
from support import EXAMPLES, SOLVERS, Case, example, limit, unsanitized


class Formats(Case):
    def test_tsv(self):
        run = self.hbvm("--problem kepler --steps 1000 --every 300")
        self.assertEqual(run.text.splitlines()[0], "# t\tq1\tq2\tp1\tp2\tdH\titerations")
        rows = numpy.loadtxt(io.StringIO(run.text))
        self.assertClose(rows[:, 0], numpy.array([0, 0.3, 0.6, 0.9, 1]) * 20 * math.pi, 1e-13)
        self.assertEqual(rows[:, -1].sum(), run.summary["outer_iterations"])
        self.assertClose(rows[:, -2], (rows[:, 3:5] ** 2).sum(1) / 2 - 1 / numpy.hypot(*rows[:, 1:3].T) + 0.5, 1e-15)

    def test_all_formats_hold_the_same_numbers(self):
        rows = self.hbvm("--problem fpu --t-end 100").rows
        run = self.hbvm("--problem fpu --t-end 100 --format csv")
        self.assertIn("# status: ok", run.errors)
        self.assertEqual([[float(cell) for cell in row.values()] for row in csv.DictReader(run.lines)], rows.tolist())
        for name in ("a.npy", "a.CSV", "a.dat"):
            self.assertEqual(self.hbvm(f"--problem fpu --t-end 100 --output {name}").text, "")
        self.assertEqual(numpy.load(self.folder / "a.npy").tolist(), rows.tolist())
        self.assertEqual(self.read("a.CSV").decode(), run.text)
        self.assertEqual(numpy.loadtxt(self.folder / "a.dat").tolist(), rows.tolist())

    def test_npy_loads_after_an_interruption(self):
        for number in (signal.SIGINT, signal.SIGKILL):
            path = self.folder / f"{number}.npy"
            process = self.start(f"--problem fpu --t-end 1e8 --output {path}", stderr=subprocess.DEVNULL)
            while not path.exists() or path.stat().st_size < 300000:
                time.sleep(0.01)
            process.send_signal(number)
            self.assertEqual(process.wait(), 130 if number == signal.SIGINT else -number)
            times = numpy.load(path)[:, 0]
            self.assertGreater(len(times), 1000)
            self.assertEqual(times.tolist(), (numpy.arange(len(times)) / 10).tolist())

    def test_head_ends_it_quietly(self):
        for command in ("--problem fpu --t-end 1e8", "sweep --problem fpu --vary omega=linear:1:2:100000"):
            run = self.shell(f"hbvm {command} | head -n 2")
            self.assertEqual((run.text.count("\n"), run.errors), (2, ""))

    @unsanitized
    def test_memory_does_not_grow_with_the_run(self):
        run = "--problem harmonic --solver auto --t-end 3e5 --output /dev/null"
        self.hbvm(run, preexec_fn=limit(resource.RLIMIT_DATA, 40 << 20))

    def test_progress_shows_on_a_terminal_only(self):
        terminal, program_end = pty.openpty()
        shown = self.start("--problem fpu --t-end 1e9 --summary", stdout=subprocess.DEVNULL, stderr=program_end)
        hidden = self.start("--problem fpu --t-end 1e9 --summary", stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        os.close(program_end)
        text = b""
        while text.count(b"left") < 3:
            text += os.read(terminal, 1000)
        self.assertRegex(text, rb"0%  t = .* (h|min) left")
        shown.terminate()
        hidden.terminate()
        self.assertEqual(hidden.communicate()[1], b"")
        os.close(terminal)

    def test_the_numpy_example(self):
        text = self.execute([sys.executable, EXAMPLES / "load_with_numpy.py"]).text
        self.assertIn("629 rows", text)
        self.assertLess(float(text.split()[-1]), 1e-11)


class Times(Case):
    def test_requested_times_have_full_order_and_energy(self):
        for method in ("--s 4 --h 0.1", "--tol 1e-13"):
            for sense in (1, -1):
                times = [sense * t for t in (0, 1e-9, 0.25, 0.25, 0.3, math.pi, 9.99, 10)]
                shuffled = ",".join(map(repr, times[::-1]))
                rows = self.hbvm(f"--problem harmonic {method} --t-end {10 * sense} --at {shuffled}").rows
                self.assertEqual(list(rows[:, 0]), times)
                self.assertClose(rows[:, 1], numpy.cos(times), 1e-13)
        for solver in ("splitting", "auto"):
            self.assertClose(self.hbvm(f"--problem fpu --solver {solver} --dt-out 0.037").rows[:, -2] / 75, 0, 5e-14)

    def test_output_does_not_change_the_trajectory(self):
        for method in [f"--h 0.02 --solver {name}" for name in SOLVERS] + ["--tol 1e-8"]:
            plain = self.end(f"--problem fpu {method}")
            for rows in ("--dt-out 1/7", "--at 0.013,10", "--section p1 --direction both"):
                run = self.hbvm(f"--problem fpu {method} {rows}")
                self.assertEqual({**run.summary, "seconds": 0}, {**plain.summary, "seconds": 0})
                if "section" not in rows:
                    self.assertEqual(list(run.state), list(plain.state))

    def test_an_interval_near_the_step(self):
        for interval, count in (("0.1", 101), ("0.1-1e-12", 101), ("0.1+1e-12", 100), ("0.3", 34), ("20", 1)):
            times = self.hbvm(f"--problem fpu --dt-out {interval}").rows[:, 0]
            self.assertClose(times, numpy.arange(count) * eval(interval), 1e-14)
        self.assertEqual(len(self.hbvm("--problem fpu --t-end 0.1+1e-12").rows), 2)

    def test_at_sets_an_end_that_is_missing(self):
        self.assertEqual(self.hbvm("--vars x --potential x^2 --h 0.1 --at 1,2.5").summary["t"], 2.5)
        self.assertEqual(self.hbvm("--vars x --potential x^2 --h 0.1 --t0 -10 --at -5,-1").summary["t"], -1)


class Sections(Case):
    def times(self, options, end=10):
        return self.hbvm(f"--problem harmonic --s 16 --t-end {end} {options}").rows.reshape(-1, 5)[:, 0] / math.pi

    def test_directions(self):
        for way, forward, backward in (("up", [1.5], [-0.5, -2.5]), ("down", [0.5, 2.5], [-1.5])):
            self.assertClose(self.times(f"--section q1 --direction {way}"), forward, 1e-15)
            self.assertClose(self.times(f"--section q1 --direction {way}", -10), backward, 1e-15)

    def test_crossings_lie_on_the_section_and_the_energy_surface(self):
        for method in ("--h 0.2", "--tol 1e-6"):
            rows = self.hbvm(f"--problem henon-heiles --t-end 1000 {method} --section q1").rows
            x = self.hbvm(f"--problem henon-heiles --t-end 1000 {method} --dt-out 0.1").rows[:, 1]
            self.assertEqual(len(rows), ((x[:-1] < 0) & (x[1:] >= 0)).sum())
            self.assertClose(rows[:, 1], 0, 2e-15)
            self.assertClose(rows[:, -2], 0, 5e-15)
            self.assertTrue((rows[:, 3] > 0).all())

    def test_two_crossings_in_one_step(self):
        for half_gap in (0.1, 1e-5):
            times = self.times(f"--h 5 --section q1+cos({half_gap}) --direction both", 5) * math.pi
            self.assertClose(times, [math.pi - half_gap, math.pi + half_gap], 1e-14 / half_gap)

    def test_zeros_at_the_start_and_on_the_grid(self):
        self.assertClose(self.times("--section p1 --direction both"), [1, 2, 3], 1e-15)
        self.assertClose(self.times("--h 5 --section p1 --direction both"), [1, 2, 3], 1e-15)
        self.assertClose(self.times("--section (t-1)*(t-10) --direction both") * math.pi, [1, 10], 1e-15)

    def test_many_crossings_in_one_long_step(self):
        for end in (1000.5, 576.25):
            slow = "--param omega=0.01 --tol 1e-10 --section sin(2*pi*t)"
            self.assertClose(self.times(slow, end) * math.pi, numpy.arange(1, end), 1e-12)

    def test_what_is_no_crossing(self):
        for formula in ("0", "1/q1", "q1^2+1", "sqrt(q1)+1"):
            self.assertEqual(len(self.times(f"--section {formula} --direction both")), 0, formula)


class Columns(Case):
    def test_observables(self):
        run = self.hbvm("--problem fpu --observe 'K=sum(i=1..n, p[i]^2)/2' --observe x=t*omega+q2")
        self.assertTrue(run.text.splitlines()[0].endswith("iterations\tK\tx"))
        self.assertClose(run.rows[:, -2], (run.rows[:, 7:13] ** 2).sum(1) / 2, 1e-13)
        self.assertClose(run.rows[:, -1], 100 * run.rows[:, 0] + run.rows[:, 2], 0)

    def test_chosen_columns(self):
        problem = "--vars x,y --potential x^2*y^2 --q0 1,2 --h 0.1 --t-end 1"
        chosen = self.hbvm(f"{problem} --columns py,t,x,q2,dH,q").rows
        self.assertEqual(chosen.tolist(), self.hbvm(problem).rows[:, [4, 0, 1, 2, 5, 1, 2]].tolist())

    def test_q1_is_always_the_first_coordinate(self):
        run = self.end("--problem harmonic --param q1=2 --q0 q1 --columns q1")
        self.assertClose(run.rows[-1], 2 * math.cos(10), 1e-5)
        self.refuse("--vars q0,q1 --potential q0*q1", "--vars", "'q1'")

    def test_the_stiff_springs_energies(self):
        rows = self.hbvm("--problem fpu --columns q,p,I1,I2,I3,I").rows
        springs = ((rows[:, 7:12:2] - rows[:, 6:12:2]) ** 2 + 1e4 * (rows[:, 1:6:2] - rows[:, 0:6:2]) ** 2) / 4
        self.assertClose(rows[:, 12:], numpy.c_[springs, springs.sum(1)], 1e-13)

    def test_the_mode_energies(self):
        linear = self.hbvm("--problem fput --param alpha=0 --q0 sin(i^2) --t-end 20 --columns E,E3")
        self.assertClose(linear.rows[:, 0], linear.summary["energy0"], 1e-12)
        self.assertClose(linear.rows[:, 1], linear.rows[0, 1], 1e-13)
        first = self.hbvm(example("fput-recurrence")).rows[:, 1]
        self.assertTrue(first.min() < 0.15 * first[0] and first[450:].max() > 0.95 * first[0])
