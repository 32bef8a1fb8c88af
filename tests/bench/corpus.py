"""Small problems from many fields: `--tol` alone against inlined DPRKN12 or DOP853."""

import json
import math
import statistics
from collections.abc import Callable
from functools import cache, partial

from corpus_peers import HERE, Problem, build_peer
from ladders import cheapest, label, tolerances
from measure import Result, RunFailed, distance, output_of, run_hbvm
from report import Report, milliseconds

HEADING = ("problem", "hbvm", "ms", "peer", "ms", "speed")
ACCURACY = 1e-7
ROUNDS = 5


def loosest(problem: Problem, run: Callable[[float], Result]) -> float:
    @cache
    def holds(tolerance: float) -> bool:
        try:
            return distance(run(tolerance).positions, problem.q_end) <= ACCURACY
        except RunFailed:
            return False

    tolerance = cheapest(tolerances(4, 15, 2), holds, 1)
    if tolerance is None:
        raise RunFailed(f"{problem.name}: never accurate enough")
    return tolerance


def race(problem: Problem, report: Report) -> float:
    program = str(build_peer(problem))

    def ours(tolerance: float) -> Result:
        return run_hbvm([*problem.options(), "--tol", repr(tolerance)])

    def theirs(tolerance: float) -> Result:
        seconds, *positions = map(float, output_of([program, repr(tolerance), "2"]).split())
        return Result(seconds, math.nan, positions, {})

    own, other = loosest(problem, ours), loosest(problem, theirs)
    turns = [(ours(own).seconds, theirs(other).seconds) for _ in range(ROUNDS)]
    mine, peer = (min(times) for times in zip(*turns))
    report.row(HEADING, problem.name, label(own), milliseconds(mine), label(other), milliseconds(peer), f"{peer / mine:.2f}")
    return float(peer / mine)


def race_corpus(report: Report) -> None:
    problems = [Problem(name, **data) for name, data in json.loads((HERE / "corpus.json").read_text())["problems"].items()]

    @cache
    def speeds() -> list[float]:
        return [race(problem, report) for problem in problems]

    def mean(of_potentials: bool) -> float:
        return statistics.geometric_mean(x for x, problem in zip(speeds(), problems) if problem.is_potential() == of_potentials)

    report.at_least("corpus: mean speed on potentials", partial(mean, True), 1.3)
    report.at_least("corpus: mean speed on other Hamiltonians, time and forces", partial(mean, False), 1.1)
    report.at_least("corpus: speed on the slowest problem", lambda: min(speeds()), 0.5)
