"""What Python adds to a run, and to each member of an ensemble."""

import os
import sys
import time
from functools import partial

from measure import BUILD, PLAIN_HBVM
from report import Report, milliseconds
from startup import process_seconds

POTENTIAL = "(x^2 + y^2)/2 + x^2*y - y^3/3"
MEMBERS = 10**4


def python(report: Report) -> None:
    sys.path.insert(0, str(BUILD / "python"))
    import hbvm
    import numpy

    henon = hbvm.Problem(vars="x,y", potential=POTENTIAL)

    def short_run() -> float:
        command = [PLAIN_HBVM, "--vars", "x,y", "--potential", POTENTIAL, *"--q0 0,0.1 --p0 0.35,0 --t-end 6.3".split()]

        def in_python() -> float:
            start = time.perf_counter()
            for _ in range(10):
                henon.run(q0=[0, 0.1], p0=[0.35, 0], t_end=6.3).q
            return (time.perf_counter() - start) / 10

        times = [(in_python(), process_seconds(command)) for _ in range(100)]
        own, program = min(first for first, _ in times), min(second for _, second in times)
        report.row(("a short run", "Python, ms", "the program, ms"), "henon", milliseconds(own), milliseconds(program))
        return own / program

    def ensemble(t_end: float) -> float:
        q, p = numpy.random.default_rng(1).uniform(-0.2, 0.2, (2, MEMBERS, 2))

        def once() -> float:
            start = time.perf_counter()
            ends = henon.ensemble(q0=q, p0=p, t_end=t_end)
            return (time.perf_counter() - start) * len(os.sched_getaffinity(0)) / float(ends["seconds"].sum())

        return min(once() for _ in range(3))

    report.at_most("a short run of a Problem over the program's", short_run, 0.1)
    for t_end in (100, 1000):
        report.at_most(f"an ensemble of 10^4 to t = {t_end}, over its seconds for each core", partial(ensemble, t_end), 1.3)
