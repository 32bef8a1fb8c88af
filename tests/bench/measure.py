"""Times hbvm and its peers. Both are timed inside a warm process, set-up included, best of many."""

import csv
import math
import os
import signal
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

BUILD = Path(os.environ.get("BUILD", "build"))
SCRATCH = BUILD / "bench"
HBVM = os.environ.get("HBVM", str(SCRATCH / "hbvm"))
PLAIN_HBVM = os.environ.get("HBVM", str(SCRATCH.parent / "hbvm"))  # without whole_setup.c
TIMEOUT = float(os.environ.get("TIMEOUT", 20))  # seconds, for one process
TIMING_SECONDS = 0.1  # spent on the repeats in one process
LONG_RUN = 1.0  # seconds; a run this long gains nothing from a warm process


class RunFailed(Exception):
    """A run gave no usable result. The text says why."""


class TooSlow(RunFailed):
    """A run was stopped at its time limit."""


@dataclass(frozen=True)
class Result:
    seconds: float
    energy_error: float
    positions: list[float]
    summary: dict[str, str]


def output_of(
    command: list[str],
    given: str = "",
    timeout: float = TIMEOUT,
    kernels: str = "",
    sink: IO[bytes] | int = subprocess.PIPE,
) -> str:
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    if kernels:
        environment["HBVM_KERNELS"] = kernels
    pipe = subprocess.PIPE
    # A group of its own, so that a sweep's workers stop with it.
    with subprocess.Popen(
        command, stdin=pipe, stdout=sink, stderr=pipe, text=True, env=environment, start_new_session=True
    ) as process:
        try:
            output, complaint = process.communicate(given, timeout)
        except subprocess.TimeoutExpired:
            raise TooSlow(f"over {timeout:.3g} s") from None
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
    if process.returncode != 0:
        first_line = complaint.partition("\n")[0]
        raise RunFailed(f"status {process.returncode}, {first_line[:100]}")
    return output


def repeats_for(seconds: float) -> int:
    return max(1, min(200, int(TIMING_SECONDS / seconds)))


def trajectory(
    options: list[str], timeout: float = TIMEOUT, kernels: str = ""
) -> tuple[list[list[float]], dict[str, str]]:
    """The first and the last row, and the summary, on one core."""
    lines = output_of([HBVM, *options, "--every", "0", "--threads", "1"], "", timeout, kernels).splitlines()
    rows = [[float(cell) for cell in line.split()] for line in lines if line[0] != "#"]
    return rows, dict(line[2:].split(": ", 1) for line in lines if ": " in line)


def run_hbvm(options: list[str], timeout: float = TIMEOUT, kernels: str = "") -> Result:
    """One run, in a new process."""
    rows, summary = trajectory(options, timeout, kernels)
    positions = rows[-1][1 : 1 + int(summary["dim"])]
    return Result(float(summary["seconds"]), float(summary["max_energy_error"]), positions, summary)


def warm_seconds(options: list[str], repeats: int, threads: int = 1, kernels: str = "") -> float:
    """A sweep with one worker repeats the run in one process."""
    vary = "threads=" + ",".join([str(threads)] * repeats)
    table = output_of([HBVM, "sweep", *options, "--jobs", "1", "--vary", vary], kernels=kernels)
    rows = list(csv.DictReader(table.splitlines()))
    for row in rows:
        if row["status"] != "ok":
            raise RunFailed(row["status"])
    return min(float(row["seconds"]) for row in rows)


def time_hbvm(options: list[str], first: Result, kernels: str = "") -> float:
    """The best time of a run that has been made once already."""
    if first.seconds > LONG_RUN:
        return first.seconds
    return min(first.seconds, warm_seconds(options, 1 + repeats_for(first.seconds), kernels=kernels))


def run_peer(code: str, force: str, problem: str, setting: float, repeats: int = 0) -> Result:
    """The repeats come after one run that also watches the energy."""
    words = output_of([str(SCRATCH / "peers"), code, force, repr(setting), str(repeats)], problem).split()
    seconds, energy_error, *positions = map(float, words)
    return Result(seconds, energy_error, positions, {})


def ratio_of_best(top: Callable[[], float], bottom: Callable[[], float], rounds: int) -> float:
    """Takes the two times in turn, so that a slow spell of the machine cannot fall on one alone."""
    times = [(top(), bottom()) for _ in range(rounds)]
    return min(first for first, _ in times) / min(second for _, second in times)


def distance(a: list[float], b: list[float]) -> float:
    gaps = [abs(x - y) for x, y in zip(a, b, strict=True)]
    return max(gaps) if all(map(math.isfinite, gaps)) else math.inf
