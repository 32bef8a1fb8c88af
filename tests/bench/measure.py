"""Times hbvm and its peers. Both are timed inside a warm process, set-up included, best of many."""

import csv
import math
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(os.environ.get("BUILD", "build"))
HBVM = str(BUILD / "hbvm")


@dataclass(frozen=True)
class Result:
    setting: str
    seconds: float
    energy_error: float
    positions: list[float]
    first_seconds: float = math.nan  # in a new process, where every page is touched for the first time


def output_of(command: list[str], given: str = "") -> str:
    return subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout


def repeats_for(seconds: float) -> int:
    return max(3, min(200, int(0.3 / seconds)))


def trajectory(options: list[str]) -> tuple[list[list[float]], dict[str, str]]:
    """The first and the last row, and the summary."""
    lines = output_of([HBVM, *options, "--every", "0"]).splitlines()
    rows = [[float(cell) for cell in line.split()] for line in lines if line[0] != "#"]
    return rows, dict(line[2:].split(": ") for line in lines if ": " in line)


def warm_seconds(options: list[str], repeats: int, threads: int = 1) -> float:
    """A sweep with one worker repeats the run in one process."""
    vary = "threads=" + ",".join([str(threads)] * repeats)
    table = output_of([HBVM, "sweep", *options, "--jobs", "1", "--vary", vary])
    rows = list(csv.DictReader(table.splitlines()))
    if any(row["status"] != "ok" for row in rows):
        raise RuntimeError(f"hbvm failed with {options}")
    return min(float(row["seconds"]) for row in rows)


def run_hbvm(problem: list[str], method: list[str], setting: str) -> Result:
    runs = [trajectory([*problem, *method, "--threads", "1"]) for _ in range(5)]
    rows, summary = runs[0]
    first = min(float(each["seconds"]) for _, each in runs)
    return Result(
        f"HBVM({summary['k']},{summary['s']}), {setting}",
        warm_seconds([*problem, *method], repeats_for(first)),
        float(summary["max_energy_error"]),
        rows[-1][1 : 1 + int(summary["dim"])],
        first,
    )


def run_peer(code: str, force: str, problem: str, setting: float, timed: bool) -> Result | None:
    """None if the code fails. An untimed run is made once only."""
    command = [str(BUILD / "bench" / "peers"), code, force, repr(setting)]
    try:
        numbers = [float(word) for word in output_of([*command, "0"], problem).split()]
        if timed:
            numbers[0] = float(output_of([*command, str(repeats_for(numbers[0]))], problem).split()[0])
    except subprocess.CalledProcessError:
        return None
    label = f"{setting:.0f} steps" if setting > 1 else f"tol {setting:.1e}"
    return Result(label, numbers[0], numbers[1], numbers[2:])


def ratio_of_best(top: Callable[[], float], bottom: Callable[[], float], rounds: int) -> float:
    """Takes the two times in turn, so that a slow spell of the machine cannot fall on one alone."""
    times = [(top(), bottom()) for _ in range(rounds)]
    return min(first for first, _ in times) / min(second for _, second in times)


def distance(a: list[float], b: list[float]) -> float:
    gaps = [abs(x - y) for x, y in zip(a, b, strict=True)]
    return max(gaps) if all(map(math.isfinite, gaps)) else math.inf
