import csv
import shlex

from support import EXAMPLES, Case

GRID = "--problem fpu --vary h=0.1,0.05 --vary omega=90..96"


def table(lines):
    return [{**row, "seconds": ""} for row in csv.DictReader(lines)]


class Sweep(Case):
    def sweep(self, arguments):
        return table(self.hbvm(f"sweep {arguments}").lines)

    def test_rows_are_single_runs_in_order(self):
        rows = self.sweep("--problem fpu --vary h=0.01,0.1 --vary solver=splitting,fixed-point --jobs 3")
        self.assertEqual(list(rows[0])[:4], ["h", "solver", "status", "problem"])
        self.assertEqual([row["status"] for row in rows], ["ok", "ok", "ok", "no-convergence"])
        for row in rows:
            alone = self.summary(f"--problem fpu --h {row['h']} --solver {row['solver']}", None)
            self.assertEqual(float(row["max_energy_error"]), alone["max_energy_error"])
        self.assertEqual([row["h"] for row in rows], ["0.01", "0.01", "0.1", "0.1"])

    def test_ranges(self):
        values = "linear:0.1:0.5:5,geometric:1:1000:4,3..1,pi"
        rows = self.sweep(f"--problem harmonic --vary omega={values}")
        self.assertEqual([row["omega"] for row in rows], "0.1 0.2 0.3 0.4 0.5 1 10 100 1000 3 2 1 pi".split())
        rows = self.sweep("--problem fpu --vary steps=geometric:100:1000:4")
        self.assertEqual([row["steps"] for row in rows], ["100", "215", "464", "1000"])

    def test_an_invalid_combination_is_a_row(self):
        rows = self.sweep("--problem fpu --vary k=1..3 --vary s=2,3")
        self.assertEqual([row["status"] == "ok" for row in rows], [False, False, True, False, True, True])

    def test_a_varied_parameter_reaches_the_others(self):
        rows = self.sweep("--vars x --param k=2*a --potential k*x^2 --q0 1 --h 0.1 --t-end 1 --vary a=1,2")
        self.assertEqual([row["energy0"] for row in rows], ["2", "4"])

    def test_shards_split_the_work(self):
        whole = self.sweep(GRID)
        for shards in (3, 20):
            for index in range(shards):
                self.assertEqual(self.sweep(f"{GRID} --shard {index + 1}/{shards}"), whole[index::shards])

    def test_values_stay_text(self):
        rows = self.sweep("--dim 2 --h 0.1 --t-end 1 --vary 'potential=sum(i=1..n, q[i]^2),-q1' --vary t0=-1")
        self.assertEqual([(row["potential"], row["t0"]) for row in rows], [("sum(i=1..n, q[i]^2)", "-1"), ("'-q1", "-1")])

    def test_bad_sweeps(self):
        cases = (
            ("", "--vary"),
            ("--vary omgea=1,2", "'omega'"),
            ("--vary h=0.1,0.1x", "0.1x"),
            ("--vary solver=auto,blendid", "'blended'"),
            ("--vary h=1:2:3", "linear:"),
            ("--vary h=geometric:0:1:3", "sign"),
            ("--vary h=0.1 --vary steps=3", "conflicts"),
            ("--vary h=0.1 --tol 1e-8", "conflicts with --tol"),
            ("--vary output=a", "cannot be varied"),
            ("--vary k=1", "at least s"),
            ("--vary h=0.1 --shard 0/2", "--shard"),
            ("--vary h=0.1 --plot a.png", "--plot"),
            ("--param k=1 --vary k=4", "param:k"),
        )
        for arguments, word in cases:
            self.refuse(f"sweep --problem fpu {arguments}", word)

    def test_the_gnu_parallel_example(self):
        command = [EXAMPLES / "parallel-sweep.sh", "shard files", "4", *shlex.split(GRID), "--q0", "0.1 * i"]
        home = {"HOME": str(self.folder)}
        first = self.execute(command, env=home)
        self.assertEqual(table(first.lines), self.sweep(f"{GRID} --q0 0.1*i"))
        (self.folder / "shard files/2-of-4.csv").unlink()
        again = self.execute(command, env=home)
        self.assertEqual(table(again.lines), table(first.lines))
        self.assertEqual(again.lines[1::4], first.lines[1::4])  # the same times: not run again
        self.assertIn("other options", self.execute([*command, "--k", "5"], None, env=home).errors)
