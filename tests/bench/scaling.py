"""hbvm against itself: with size, threads, formulas, printing and sweeps."""

import json
import os
import subprocess
import time

from measure import BUILD, HBVM, output_of, ratio_of_best, warm_seconds
from report import Report

FPU_FORMULA = "100^2/4*sum(i=1..n/2, (q[2*i]-q[2*i-1])^2) + sum(i=0..n/2, (q[2*i+1]-q[2*i])^4)"


def chain(coordinates: int, steps: int) -> list[str]:
    return ["--problem", "fpu", "--param", f"pairs={coordinates // 2}", "--t-end", f"{steps}/10"]


def peak_bytes(options: list[str]) -> int:
    with subprocess.Popen([HBVM, *options, "--summary"], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise RuntimeError(f"hbvm failed with {options}")
    return int(usage.ru_maxrss) * 1024


def wall_seconds(options: list[str]) -> float:
    with open(BUILD / "bench" / "rows.txt", "wb") as rows:
        start = time.perf_counter()
        subprocess.run([HBVM, *options], stdout=rows, check=True)
        return time.perf_counter() - start


def size(report: Report) -> None:
    ratio = ratio_of_best(
        lambda: warm_seconds(chain(10**6, 10), 1) / 100, lambda: warm_seconds(chain(10**4, 10), 9), 3
    )
    report.at_most("time per step and coordinate, 10^6 over 10^4 coordinates", ratio, 2)
    report.at_most("bytes per coordinate, HBVM(4,2)", peak_bytes(chain(10**6, 2)) / 10**6, 600)


def threads(report: Report) -> None:
    for solver in ("splitting", "auto"):
        options = [*chain(10**6, 10), "--solver", solver]
        ratio = ratio_of_best(lambda: warm_seconds(options, 1), lambda: warm_seconds(options, 1, 2), 3)
        report.at_least(f"speed of two threads over one, 10^6 coordinates, {solver}", ratio, 1.4)


def formulas(report: Report) -> None:
    for coordinates, steps in ((6, 10000), (10**5, 10)):
        typed = ["--dim", str(coordinates), "--boundary", "fixed", "--potential", FPU_FORMULA]
        typed += ["--q0", "mod(i-1, 6)/10", "--h", "0.1", "--t-end", f"{steps}/10"]
        built_in = chain(coordinates, steps)
        first, second = (json.loads(output_of([HBVM, *o, "--summary"])) for o in (typed, built_in))
        if abs(first["energy0"] / second["energy0"] - 1) > 1e-12:
            raise RuntimeError("the formula is not the catalog's FPU")
        ratio = ratio_of_best(lambda: warm_seconds(typed, 2), lambda: warm_seconds(built_in, 2), 5)
        report.at_most(f"time of a formula over the catalog, {coordinates} coordinates", ratio, 2)


def printing(report: Report) -> None:
    options = chain(6, 10**5)
    ratio = ratio_of_best(lambda: wall_seconds(options), lambda: wall_seconds([*options, "--summary"]), 9)
    report.at_most("time of writing 10^5 rows as text over a silent run", ratio, 2)


def sweeps(report: Report) -> None:
    options = ["sweep", "--problem", "fpu", "--vary", "omega=linear:50:150:1000", "--jobs"]
    ratio = ratio_of_best(lambda: wall_seconds([*options, "2"]), lambda: wall_seconds([*options, "1"]), 15)
    report.at_most("time of 1000 small runs on two cores over one", ratio, 0.65)


def run_scaling(report: Report, names: list[str]) -> None:
    for check in (size, threads, formulas, printing, sweeps):
        if not names or check.__name__ in names:
            check(report)
