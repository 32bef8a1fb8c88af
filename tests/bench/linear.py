"""Costs that could easily grow as the square of the size: mean fields, modes, and large files."""

import random
import resource
import struct
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from measure import PLAIN_HBVM, SCRATCH, RunFailed, output_of
from report import Report, milliseconds

HEADING = ("whole command", "size", "ms of processor time")
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
MEAN = ("--define", "m=sum(j=1..n, q[j])/n")
HMF = ("--potential", "-(sum(i=1..n, cos(q[i]))^2 + sum(i=1..n, sin(q[i]))^2)/(2*n)")
MEAN_FIELDS = {
    "mean field in a potential": (*MEAN, "--potential", "sum(i=1..n, (q[i]-m)^4)"),
    "mean field in a force": (*MEAN, "--potential", "sum(i=1..n, q[i]^2)", "--force", "-(q[i]-m)^3"),
    "mean field in a Hamiltonian": (*MEAN, "--hamiltonian", "sum(i=1..n, (1+m^2)*p[i]^2/2 + (q[i]-m)^4)"),
    "stiff mean field": (*MEAN, "--potential", "sum(i=1..n, 1e4*(q[i]-m)^2 + q[i]^4)"),
    "HMF with a tangent": (*HMF, "--tangents", "1"),
}
MODES = {
    "fput, E in each row": ("--problem", "fput", "--t-end", "200", "--columns", "t,E"),
    "fput, entropy in each row": ("--spec", str(EXAMPLES / "fput-thermal.hbvm"), "--t-end", "20", "--dt-out", "1"),
}
SIZES = (10**4, 10**5)
MOST_RISE = 2.5  # of a cost per coordinate in a tenfold size, which leaves the cache; a square would give 10
VALUES, ROWS, RUNS = 10**6, 3 * 10**7, 8


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@cache
def seconds_of(*arguments: str) -> float:
    best = float("inf")
    for _ in range(2):
        before = processor_seconds()
        output_of([PLAIN_HBVM, *arguments])
        best = min(best, processor_seconds() - before)
    return best


def mean_field(name: str, size: int) -> float:
    run = ("--q0", "sin(i^2)", "--h", "0.05", "--t-end", "1", "--solver", "auto", "--threads", "1", "--summary")
    return seconds_of("--dim", str(size), *MEAN_FIELDS[name], *run)


def modes(name: str, size: int) -> float:
    return seconds_of(*MODES[name], "--param", f"n={size}", "--threads", "1")


def rise(report: Report, name: str, seconds: Callable[[str, int], float], sizes: tuple[int, int]) -> float:
    for size in sizes:
        report.row(HEADING, name, str(size), milliseconds(seconds(name, size)))
    small, large = (seconds(name, size) / size for size in sizes)
    return large / small


def array_over_formula(report: Report, name: str, *command: str) -> float:
    """The same command with its positions from an .npy file, over that with one value for all."""
    path = SCRATCH / "linear.npy"
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({VALUES},), }}\n".encode()
    values = struct.pack(f"<{VALUES}d", *(random.random() for _ in range(VALUES)))
    path.write_bytes(b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + values)
    run = ("--dim", str(VALUES), "--potential", "sum(i=1..n, q[i]^2)", "--t-end", "0.1", "--solver", "fixed-point")
    from_file, plain = (seconds_of(*command, *run, "--q0", start) for start in (f"@{path}", "0.5"))
    report.row(HEADING, name, str(VALUES), milliseconds(from_file))
    return from_file / plain


def seconds_to_refuse(report: Report) -> float:
    path = SCRATCH / "linear-bodies.csv"
    path.write_text("m,x,y\n" + "1,2,3\n" * ROWS)
    before = processor_seconds()
    try:
        output_of([PLAIN_HBVM, "--bodies", str(path)])
    except RunFailed as failure:
        if "status 2" not in str(failure):
            raise
        seconds = processor_seconds() - before
        report.row(HEADING, "too many bodies", str(ROWS), milliseconds(seconds))
        return seconds
    finally:
        path.unlink()
    raise RunFailed("not refused")


def linear(report: Report) -> None:
    for name in (*MEAN_FIELDS, *MODES):
        seconds, sizes = (modes, (1280, 12800)) if name in MODES else (mean_field, SIZES)
        measure = partial(rise, report, name, seconds, sizes)
        report.at_most(f"{name}: time per coordinate, {sizes[1]} over {sizes[0]}", measure, MOST_RISE)
    cliff = partial(rise, report, "HMF with a tangent", mean_field, (1400, 1000))
    report.at_most("HMF with a tangent: time per coordinate, 1000 over 1400", cliff, MOST_RISE)
    sweep = ("sweep", "--jobs", "1", "--vary", "h=" + ",".join(["0.1"] * RUNS))
    for name, command in (("one step from .npy", ("--h", "0.1", "--summary")), (f"{RUNS} such runs", sweep)):
        report.at_most(f"{name}: time over that with no file", partial(array_over_formula, report, name, *command), 1.5)
    report.at_most(f"seconds to refuse {ROWS:.0e} bodies", partial(seconds_to_refuse, report), 2)
