"""Whole jobs against the plain run: an ending, a section, dense rows, a tangent, and a map of chaos."""

import csv
import os
import statistics
import subprocess
import time
from functools import partial

from measure import PLAIN_HBVM, output_of, ratio_of_best
from report import Report
from workloads import BY_NAME

ORBIT = [*BY_NAME["henon"].problem(), "--t-end", "1e5"]
JOBS = {
    "an ending that is never met": (["--every", "0", "--until", "x^2+y^2-4"], 1.5),
    "a section": (["--section", "x"], 2),
    "10^6 rows of .npy": (["--dt-out", "0.1", "--format", "npy", "--output", os.devnull], 4),
    "a tangent vector": (["--every", "0", "--tangents", "1"], 2.2),
}
MAP = """sweep --vars x,y --potential (x^2+y^2)/2+x^2*y-y^3/3 --q0 0,y0 --p0 0,py0 --energy 1/8 --adjust px --t-end 1000
    --vary y0=linear:-0.3:0.5:24 --vary py0=linear:-0.3:0.3:24 --tol 1e-6 --tangents 1 --columns megno --jobs 1""".split()
LOOSE = ["--energy-tol", "1e-8"]
CHAOTIC = 3  # MEGNO tends to 2 on a regular orbit
ROUNDS = 9


def process_seconds(options: list[str]) -> float:
    """The whole process, so that the rows count too."""
    start = time.perf_counter()
    output_of([PLAIN_HBVM, *options], sink=subprocess.DEVNULL)
    return time.perf_counter() - start


def jobs(report: Report) -> None:
    plain = partial(process_seconds, [*ORBIT, "--every", "0"])
    for name, (options, target) in JOBS.items():
        cost = partial(ratio_of_best, partial(process_seconds, [*ORBIT, *options]), plain, ROUNDS)
        report.at_most(f"henon: time with {name}, over the plain run", cost, target)


def chaotic_points(options: list[str]) -> list[bool]:
    rows = csv.DictReader(output_of([PLAIN_HBVM, *MAP, *options]).splitlines())
    return [float(row["megno"]) > CHAOTIC for row in rows if row["megno"]]  # some points cannot have the energy


def megno(report: Report) -> None:
    def agreement() -> float:
        return statistics.fmean(a == b for a, b in zip(chaotic_points([]), chaotic_points(LOOSE), strict=True))

    gain = partial(ratio_of_best, partial(process_seconds, MAP), partial(process_seconds, [*MAP, *LOOSE]), ROUNDS)
    report.at_least("MEGNO map: speed with `--energy-tol 1e-8` over that without", gain, 1.5)
    report.at_least("MEGNO map: share of points that are regular or chaotic in both", agreement, 0.98)
