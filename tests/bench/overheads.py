"""hbvm against itself: with memory, threads, formulas, tolerances, printing and sweeps."""

import csv
import os
import subprocess
import threading
import time

from measure import HBVM, PLAIN_HBVM, SCRATCH, TIMEOUT, RunFailed, output_of, ratio_of_best, run_hbvm, warm_seconds
from report import Report
from workloads import BY_NAME, EXAMPLES

FPU_FORMULA = "100^2/4*sum(i=1..n/2, (q[2*i]-q[2*i-1])^2) + sum(i=0..n/2, (q[2*i+1]-q[2*i])^4)"


def chain(coordinates: int, steps: int) -> list[str]:
    return ["--problem", "fpu", "--param", f"pairs={coordinates // 2}", "--t-end", f"{steps}/10"]


def peak_bytes(options: list[str]) -> int:
    with subprocess.Popen([HBVM, *options, "--summary"], stdout=subprocess.DEVNULL) as process:
        alarm = threading.Timer(TIMEOUT, process.kill)
        alarm.start()
        _, status, usage = os.wait4(process.pid, 0)
        alarm.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise RunFailed(f"status {process.returncode}")
    return int(usage.ru_maxrss) * 1024


def wall_seconds(options: list[str]) -> float:
    with open(SCRATCH / "rows.txt", "wb") as rows:
        start = time.perf_counter()
        output_of([PLAIN_HBVM, *options], sink=rows)
        return time.perf_counter() - start


def size(report: Report) -> None:
    def rise() -> float:
        return ratio_of_best(
            lambda: warm_seconds(chain(10**6, 10), 1) / 100, lambda: warm_seconds(chain(10**4, 10), 9), 3
        )

    report.at_most("time per step and coordinate, 10^6 over 10^4 coordinates", rise, 2)
    report.at_most("bytes per coordinate, HBVM(4,2)", lambda: peak_bytes(chain(10**6, 2)) / 10**6, 600)


def two_threads_over_one(options: list[str]) -> float:
    return ratio_of_best(lambda: warm_seconds(options, 1), lambda: warm_seconds(options, 1, 2), 3)


def threads(report: Report) -> None:
    for solver in ("splitting", "auto"):
        what = f"speed of two threads over one, 10^6 coordinates, {solver}"
        report.at_least(what, lambda: two_threads_over_one([*chain(10**6, 10), "--solver", solver]), 1.4)


def pairs(report: Report) -> None:
    options = [*BY_NAME["crystal"].problem(), "--dim", "2000", "--t-end", "0.2", "--tol", "1e-8"]
    what = "speed of two threads over one, pair forces of 1000 atoms"
    report.at_least(what, lambda: two_threads_over_one(options), 1.4)


def disorder(report: Report) -> None:
    """The uniform chain has no array at all."""
    options = ["--dim", "100000", "--t-end", "50", "--tol", "1e-10"]
    disordered = ["--spec", str(EXAMPLES / "klein-gordon.hbvm"), *options]
    uniform = [*options, "--boundary", "fixed", "--p0", "if(i == n/2, sqrt(0.8), 0)", "--potential"]
    uniform += ["sum(i=1..n, q[i]^2/2 + q[i]^4/4) + sum(i=0..n, (q[i+1] - q[i])^2)/8"]

    def slowdown() -> float:
        return ratio_of_best(lambda: warm_seconds(disordered, 2), lambda: warm_seconds(uniform, 2), 3)

    report.at_most("time of a disordered Klein-Gordon chain over a uniform one, 10^5 sites", slowdown, 1.3)


def formulas(report: Report) -> None:
    def slowdown(coordinates: int, steps: int) -> float:
        typed = ["--dim", str(coordinates), "--boundary", "fixed", "--potential", FPU_FORMULA]
        typed += ["--q0", "mod(i-1, 6)/10", "--h", "0.1", "--t-end", f"{steps}/10"]
        built_in = chain(coordinates, steps)
        first, second = (float(run_hbvm(options).summary["energy0"]) for options in (typed, built_in))
        if abs(first / second - 1) > 1e-12:
            raise RunFailed("the formula is not the catalog's FPU")
        return ratio_of_best(lambda: warm_seconds(typed, 2), lambda: warm_seconds(built_in, 2), 5)

    for coordinates, steps in ((6, 10000), (10**5, 10)):
        what = f"time of a formula over the catalog, {coordinates} coordinates"
        report.at_most(what, lambda: slowdown(coordinates, steps), 2)


def gradients(report: Report) -> None:
    def count(tolerance: str) -> int:
        return int(run_hbvm([*BY_NAME["kepler"].problem(), "--tol", tolerance]).summary["gradient_evaluations"])

    what = "kepler: gradients at `--tol 1e-3` over `--tol 1e-15`"
    report.judge(what, lambda: count("1e-3") / count("1e-15"), "< 1", lambda ratio: ratio < 1)


def printing(report: Report) -> None:
    options = chain(6, 10**5)

    def slowdown() -> float:
        return ratio_of_best(lambda: wall_seconds(options), lambda: wall_seconds([*options, "--summary"]), 9)

    report.at_most("time of writing 10^5 rows as text over a silent run", slowdown, 2)


def sweep_overhead(options: list[str]) -> float:
    """The whole process with one worker, by the wall clock. Of five, the one that was least disturbed."""

    def once() -> tuple[float, float]:
        wall = wall_seconds(["sweep", *options, "--jobs", "1"])
        rows = list(csv.DictReader((SCRATCH / "rows.txt").read_text().splitlines()))
        if any(row["status"] != "ok" for row in rows):
            raise RunFailed("a run failed")
        return wall, sum(float(row["seconds"]) for row in rows)

    wall, inside = min(once() for _ in range(5))
    return wall / inside


def sweeps(report: Report) -> None:
    options = ["sweep", "--problem", "fpu", "--vary", "omega=linear:50:150:1000", "--jobs"]

    def share() -> float:
        return ratio_of_best(lambda: wall_seconds([*options, "2"]), lambda: wall_seconds([*options, "1"]), 15)

    report.at_most("time of 1000 small runs on two cores over one", share, 0.65)
    henon = BY_NAME["henon"].problem()
    orbits = [*henon, "--t-end", "1000", "--tol", "1e-10", "--q0", "0,y0", "--vary", "y0=linear:0:0.2:1024"]
    report.at_most("time of a sweep of 1024 orbits over the sum of their seconds", lambda: sweep_overhead(orbits), 1.2)
    starts = SCRATCH / "starts.csv"
    starts.write_text("q2,p1\n" + "".join(f"{i % 100 / 500},{0.2 + i // 100 / 500}\n" for i in range(10**4)))
    short = [*henon, "--t-end", "100", "--tol", "1e-10", "--starts", str(starts)]
    report.at_most("time of 10^4 starts over the sum of their seconds", lambda: sweep_overhead(short), 1.3)

    spec = SCRATCH / "large.hbvm"
    terms = " + ".join(f"(q{i}-q{i + 1})^2/{i + 1}" for i in range(1, 10**4 + 1))
    spec.write_text(f"dim = 10001\npotential = {terms}\nq0 = a*sin(i)\nh = 0.1\nt-end = 0.1\n")

    def compilations() -> float:
        """It would be 16 if each run compiled the formula."""

        def seconds(vary: str) -> float:
            return wall_seconds(["sweep", "--spec", str(spec), "--jobs", "1", "--vary", vary])

        return ratio_of_best(lambda: seconds("a=1..16"), lambda: seconds("a=1"), 3)

    report.at_most("time of 16 short runs of a formula of 10^4 terms over one", compilations, 8)
