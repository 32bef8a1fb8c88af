"""make drift [ONLY='pendulum fpu-long'] [STEPS=N]: does the energy error walk at random, or drift?

By Brouwer's law unbiased round-off has no mean, so over nearby runs the mean of the signed error
lies within a few standard errors of zero.
"""

import argparse
import math
import statistics
import sys
from functools import partial

from measure import TIMEOUT, RunFailed, run_hbvm, trajectory
from report import Report

HEADING = ("problem", "runs", "steps", "mean energy error", "standard deviation")
RUNS, NUDGE = 16, 1e-4
LONG_RUN_FACTOR = 100
SLOWEST_STEP = 2e-5  # seconds; sets the time limit
# The options, with a place for the number that is nudged; its first value; and the step.
ENSEMBLES = {
    "pendulum": ("--problem pendulum --k 8 --s 4 --q0 {}", 1.0, 0.2),
    "kepler": ("--problem kepler --k 8 --s 4 --param e={}", 0.6, 0.1),
    "henon-heiles": ("--problem henon-heiles --k 8 --s 4 --q0 0,{}", 0.1, 0.1),
    "double-pendulum": ("--problem double-pendulum --k 8 --s 4 --q0 {},0.5", 1.0, 0.1),
    "fpu": ("--problem fpu --k 4 --s 2 --q0 {},0.1,0.2,0.3,0.4,0.5", 0.0, 0.1),
}
# The same for the default tolerance and method, with about the mean step that they take.
ADAPTIVE = {
    "henon-heiles-tol": ("--problem henon-heiles --q0 0,{}", 0.1, 3.0),
    "kepler-tol": ("--problem kepler --param e={}", 0.6, 0.7),
    "double-pendulum-tol": ("--problem double-pendulum --q0 {},0.5", 1.0, 0.3),
}


def options_for(name: str, run: int, steps: int) -> list[str]:
    template, first, h = (ENSEMBLES | ADAPTIVE)[name]
    method = ["--tol", "1e-10"] if name in ADAPTIVE else ["--solver", "auto", "--h", str(h)]
    return [*template.format(first + run * NUDGE).split(), *method, "--t-end", f"{steps}*{h}"]


def signed_error(name: str, run: int, steps: int) -> float:
    rows, summary = trajectory([*options_for(name, run, steps), "--columns", "dH"], TIMEOUT + SLOWEST_STEP * steps)
    return rows[-1][0] / abs(float(summary["energy0"]))


def bias(name: str, steps: int, report: Report) -> float:
    errors = [signed_error(name, run, steps) for run in range(RUNS)]
    mean, spread = statistics.fmean(errors), statistics.stdev(errors)
    report.row(HEADING, name, str(RUNS), str(steps), f"{mean:.1e}", f"{spread:.1e}")
    if spread == 0:
        raise RunFailed("every run has the same error")
    return mean / spread * math.sqrt(RUNS)


def largest_error(steps: int) -> float:
    return run_hbvm(options_for("fpu", 0, steps), TIMEOUT + SLOWEST_STEP * steps).energy_error


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=float, default=1e6)
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    known = [*ENSEMBLES, *ADAPTIVE, "fpu-long"]
    names, steps, report = arguments.names or known, int(arguments.steps), Report()
    if not set(names) <= set(known):
        sys.exit(f"ONLY takes these: {' '.join(known)}")
    for name in (name for name in names if name != "fpu-long"):
        what = f"{name}: mean signed energy error, in standard errors"
        report.judge(what, partial(bias, name, steps, report), "within ±3", lambda value: abs(value) <= 3)
    if "fpu-long" in names:
        steps *= LONG_RUN_FACTOR
        report.at_most(f"fpu: largest energy error in {steps:.0e} steps", partial(largest_error, steps), 1e-11)
    return 0 if report.finish() else 1


if __name__ == "__main__":
    sys.exit(main())
