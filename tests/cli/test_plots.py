import re
import resource
import shlex
import xml.dom.minidom

import numpy
from support import EXAMPLES, Case, example, limit, slow


class Plots(Case):
    def script(self, arguments, status=0, **options):
        """What gnuplot is told, from a stand-in that copies its input to the picture."""
        self.write("bin/gnuplot", "#!/bin/sh\nexec /bin/cat\n")
        (self.folder / "bin/gnuplot").chmod(0o755)
        self.hbvm(f"{arguments} --summary --plot a.png", status, env={"PATH": str(self.folder / "bin")}, **options)
        return self.read("a.png").decode()

    def curves(self, script):
        blocks = re.findall(r"((?:^[-\d][^\n]*\n)+)e\n", script, re.M)
        return [numpy.array([line.split() for line in block.splitlines()], float) for block in blocks]

    def test_every_kind_of_picture_draws_without_complaint(self):
        cases = (
            ("--problem fpu", "q6"),
            ("--problem sine-gordon --t-end 5", "coordinate"),
            ("--problem sine-gordon --t-end -0.1", "coordinate"),
            (example("pleiades"), "body 7"),
            ("--problem henon-heiles --section q1", "p2"),
            ("--problem henon-heiles --section q2", "p1"),
            ("--problem henon-heiles --section q1-9", "p1"),
            ("--problem pendulum --columns q1,p1", "p1"),
            ("--problem fpu --observe a_b=t --columns t,I1,a_b", "a_b"),
            ("--problem fpu --q0 0 --t-end 0", "q1"),
        )
        for arguments, label in cases:
            self.assertEqual(self.hbvm(f"{arguments} --summary --plot a.svg").errors, "", arguments)
            texts = xml.dom.minidom.parseString(self.read("a.svg")).toxml()
            self.assertIn(f">{label}<", texts, arguments)

    def test_formats(self):
        for name, start in (("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")):
            self.assertEqual(len(self.hbvm(f"--problem fpu --plot {name}").rows), 101)
            self.assertTrue(self.read(name).startswith(start))
        self.assertRegex(self.hbvm("--problem pendulum --plot -").text, r"(?s)\*\*.*dH")

    def test_the_readme_pictures(self):
        self.execute([EXAMPLES / "pictures.sh"])
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()),
                         ["fput-recurrence.png", "henon-heiles-section.png"])

    def test_a_path_stays_text(self):
        name = "|touch x; `touch y` \"a'\n$(touch z).png"
        self.hbvm(f"--problem fpu --summary --plot {shlex.quote(name)}")
        self.assertEqual([path.name for path in self.folder.iterdir()], [name])

    def test_without_gnuplot_nothing_starts(self):
        self.skip_if_emulated("qemu's posix_spawn cannot report a missing program")
        run = self.hbvm("--problem fpu --plot a.png --output a.tsv", 1, env={"PATH": str(self.folder)})
        self.assertIn("apt install gnuplot", run.errors)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_failed_run_is_drawn_too(self):
        script = self.script("--vars x --potential sqrt(x) --q0 1 --h 0.01 --t-end 1e6", 3)
        self.assertEqual(len(self.curves(script)[0]), 189)

    def test_no_peak_is_lost(self):
        spike = "--observe y=exp(-1e4*(t-7777.7)^2) --columns t,y"
        curve = self.curves(self.script(f"--problem harmonic --t-end 2e4 --every 1000 {spike}"))[0]
        self.assertLess(len(curve), 10000)
        self.assertEqual(list(curve[curve[:, 1].argmax()]), [7777.7, 1])

    def test_long_steps_are_drawn_smooth(self):
        x, y = self.curves(self.script("--problem kepler --tol 1e-10"))[0].T
        self.assertClose((x + 0.6) ** 2 + (y / 0.8) ** 2, 1, 1e-4)
        self.assertLess(numpy.hypot(numpy.diff(x), numpy.diff(y)).max(), 0.1)

    @slow
    def test_memory_is_bounded(self):
        cap = limit(resource.RLIMIT_DATA, 60 << 20)
        x, y = self.curves(self.script("--problem kepler --solver auto --t-end 1e5 --h 0.02", preexec_fn=cap))[0].T
        self.assertLess(len(x), 300000)
        self.assertClose([x.min(), x.max()], [-1.6, 0.4], 5e-3)
