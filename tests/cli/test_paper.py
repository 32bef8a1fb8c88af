"""The paper's three tables. The figures are as printed in L. Brugnano, G. Frasca Caccia and
F. Iavernaro, Efficient implementation of geometric integrators for separable Hamiltonian problems."""

import csv
import json

from support import EXAMPLES, Case

# The abscissae, then d.
TABLE1 = {
    2: (
        "0.3",
        "1",
        "0.083333333333333333",
    ),
    3: (
        "0.184464928775305737",
        "0.355206619967670337",
        "0.11",
        "0.041103534572174501",
    ),
    4: (
        "0.121426360154302109",
        "0.321983015309146534",
        "0.556746651956821737",
        "0.0669",
        "0.024397501823713329",
    ),
    5: (
        "0.112021061643484468",
        "0.250642318747930116",
        "0.468530060432028509",
        "0.549585424388219061",
        "0.8432",
        "0.016134937418278264",
    ),
    6: (
        "0.024831077856258815",
        "0.081092746745559155",
        "0.164842169836300745",
        "0.286473972582812178",
        "0.822252930294509663",
        "0.43621",
        "0.011455090134320894",
    ),
}
TABLE2 = {
    2: ("0.2500", "0.08333", "12.0000", "0.2500"),
    3: ("0.5224", "0.08150", "3.1012", "0.4294"),  # the first three recomputed: see docs/method.md
    4: ("0.4168", "0.03192", "1.2575", "0.5623"),
    5: ("0.49305", "0.03665", "0.8351", "0.6338"),  # the paper rounds the first once more, to 0.4931
    6: ("0.7295", "0.03087", "2.5826", "0.9250"),
}
# k, i, nu, and the counts of fixed-point, splitting-nu, splitting-2 and blended.
TABLE3 = [
    (4, 0, 5, None, 593, 900, 1592),
    (4, 1, 7, None, 1004, 2550, 4720),
    (4, 2, 9, 20622, 1885, 4784, 9357),
    (4, 3, 5, 13506, 3200, 6384, 12156),
    (4, 4, 6, 16178, 5756, 9364, 15947),
    (4, 5, 3, 24374, 9600, 12800, 24206),
    (4, 6, 3, 38229, 19200, 24889, 38238),
    (2, 0, 5, None, 589, 898, 1585),
    (2, 1, 7, None, 1000, 2531, 4686),
    (2, 2, 9, 20453, 1826, 4776, 9203),
    (2, 3, 5, 13468, 3200, 6376, 11933),
    (2, 4, 6, 16000, 5435, 9205, 15925),
    (2, 5, 3, 23756, 9600, 12800, 23401),
    (2, 6, 3, 38100, 19200, 24405, 38177),
]


class Paper(Case):
    def table(self, number):
        return list(csv.DictReader(self.hbvm(f"table {number} --format csv").lines))

    def test_table1(self):
        expected = [float(value) for row in TABLE1.values() for value in row]
        self.assertClose([float(row["computed"]) for row in self.table(1)], expected, 1e-13)
        self.assertClose([float(row["published"]) for row in self.table(1)], expected, 1e-16)

    def test_table2_to_its_printed_digits(self):
        rows = self.table(2)
        for row, printed in zip(rows, sum(TABLE2.values(), ()), strict=True):
            digits = len(printed.split(".")[1])
            self.assertEqual(f"{float(row['computed']):.{digits}f}", printed)
        self.assertEqual([row["s"] for row in rows if row["note"]], ["3"] * 3)
        self.assertIn("discrepancy", self.hbvm("table 2").text)

    def test_table3(self):
        rows = self.table(3)
        self.assertEqual(list(rows[0]), "k i h solver nu iterations published".split())
        published = [count for row in TABLE3 for count in row[3:]]
        self.assertEqual([row["published"] for row in rows], [str(count or "") for count in published])
        self.assertEqual([not row["iterations"] for row in rows], [not count for count in published])
        gaps = [abs(int(r["iterations"]) / count - 1) for r, count in zip(rows, published) if count]
        self.assertEqual(len(gaps), 52)
        self.assertGreaterEqual(sum(gap <= 0.02 for gap in gaps), 49)
        self.assertLessEqual(round(100 * max(gaps), 1), 5.6)

    def test_the_shell_loop_gives_table3(self):
        lines = self.execute([EXAMPLES / "table3.sh"]).lines[1:]
        counts = [line.split()[column] for line in lines for column in (2, 3, 5, 6)]
        self.assertEqual(counts, [row["iterations"] or "****" for row in self.table(3)])

    def test_the_main_command(self):
        summary = self.summary("--problem fpu --k 4 --s 2 --h 0.1")
        self.assertClose(summary["outer_iterations"], 900, 18)
        self.assertClose(summary["energy0"], 75.0627, 1e-12)
        self.assertLessEqual(summary["max_energy_error"], 5e-14)
        self.assertEqual(summary["inner_iterations"], 2 * summary["outer_iterations"])
        self.assertEqual(summary["gradient_evaluations"], 4 * summary["outer_iterations"])
        self.assertEqual((summary["steps"], summary["factorizations"]), (100, 100))
        self.assertClose(self.summary("--problem fpu --k 4 --nu 5")["outer_iterations"], 593, 11)

    def test_the_better_abscissae_save_iterations(self):
        for s, best, paper in ((3, 1595, 2062), (6, 2884, 4196)):
            for choice, count in (("best", best), ("paper", paper)):
                summary = self.summary(f"--problem fpu --s {s} --abscissae {choice}")
                self.assertClose(summary["outer_iterations"], count, 0.03 * count)

    def test_tableau(self):
        method = json.loads(self.hbvm("tableau --k 4 --s 2 --format json").text)
        self.assertClose([sum(row) for row in method["A"]], method["c"], 3e-16)
        self.assertClose(sum(method["b"]), 1, 3e-16)
        self.assertClose([*method["abscissae"], method["d"], method["rho_star"]], [0.3, 1, 1 / 12, 0.25], 1e-15)
        self.assertNotIn("abscissae", json.loads(self.hbvm("tableau --k 128 --s 32 --format json").text))
        self.assertIn("HBVM(3,3)", self.hbvm("tableau --s 3").text)
