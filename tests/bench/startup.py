"""What a shell loop pays: each run is a new process, with cold pages and libraries to load."""

import json
import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from measure import PLAIN_HBVM, RunFailed, output_of
from report import Report, milliseconds

PAPER = ["--problem", "fpu", "--k", "4", "--s", "2", "--h", "0.1"]
STIFF = ["--spec", str(Path(__file__).parent / "problems" / "fpu-stiff.hbvm"), "--tol", "1e-6", "--summary"]
HEADING = ("in a new process", "ms", "`true`, ms")
ROUNDS = 200
# Release 0.1.0's `seconds` for STIFF, over the time of the process `true` on the same machine.
FIRST_RELEASE = 0.09


def process_seconds(command: list[str]) -> float:
    """Spawned directly: what subprocess adds to both sides of a ratio would flatter it."""
    silence = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    environment = dict(os.environb)
    start = time.perf_counter()
    _, status = os.waitpid(os.posix_spawn(command[0], command, environment, file_actions=silence), 0)
    seconds = time.perf_counter() - start
    if status != 0:
        raise RunFailed(f"status {os.waitstatus_to_exitcode(status)}")
    return seconds


def new_process(report: Report) -> None:
    nothing = [shutil.which("true") or "/bin/true"]

    def over_true(what: str, measure: Callable[[], float]) -> float:
        """In turn, so that a slow spell of the machine cannot fall on one alone."""
        times = [(measure(), process_seconds(nothing)) for _ in range(ROUNDS)]
        best, bare = min(first for first, _ in times), min(second for _, second in times)
        report.row(HEADING, what, milliseconds(best), milliseconds(bare))
        return best / bare

    def paper() -> float:
        return over_true("the paper's command", lambda: process_seconds([PLAIN_HBVM, *PAPER]))

    def stiff() -> float:
        command = [PLAIN_HBVM, *STIFF]
        return over_true("`seconds` of fpu-stiff", lambda: float(json.loads(output_of(command))["seconds"]))

    report.at_most("the paper's command over `true`", paper, 3.5)
    report.at_most("`seconds` of fpu-stiff in a new process, over `true`", stiff, FIRST_RELEASE)
