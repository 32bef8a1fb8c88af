"""Finds the setting with which each code enters a race."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import islice
from time import monotonic

from ladders import cheapest, label, neighbours_of, step_counts, tolerances
from measure import LONG_RUN, TIMEOUT, TIMING_SECONDS, Result, RunFailed, TooSlow, repeats_for
from measure import run_hbvm, run_peer, time_hbvm
from workloads import Workload

HBVM_TOLERANCES = tolerances(0, 15, 2)[1:]  # --tol must be below 1
LIBRARY_CANDIDATES = 4  # accurate settings that are timed; the error does not fall evenly


@dataclass(frozen=True)
class Entrant:
    setting: str
    value: float  # the tolerance, or the number of steps
    result: Result
    time: Callable[[], float]


def stepping(value: float) -> list[str]:
    return ["--steps", f"{value:.0f}"] if value >= 1 else ["--tol", f"{value:.3g}"]


def hbvm_entrant(
    work: Workload,
    method: list[str],
    ladder: list[float],
    neighbours: int,
    kernels: str = "",
    patience: float = TIMEOUT,
) -> Entrant:
    """The whole search has `patience` seconds, as every rung is dearer than the one before."""
    results: dict[float, Result] = {}
    deadline, reason = monotonic() + patience, "never accurate enough"

    @cache
    def holds(value: float) -> bool:
        nonlocal reason
        try:
            left = max(0, deadline - monotonic())
            results[value] = run_hbvm([*work.problem(), *method, *stepping(value)], left, kernels)
        except TooSlow:
            raise TooSlow(f"the search took over {patience:.3g} s, up to {label(value)}") from None
        except RunFailed as failure:
            reason = str(failure)
            return False
        return work.accepts_hbvm(results[value])

    value = cheapest(ladder, holds, neighbours)
    if value is None:
        raise RunFailed(reason)
    result, options = results[value], [*work.problem(), *method, *stepping(value)]
    setting = "HBVM({k},{s}), {solver}, ".format_map(result.summary) + label(value)
    return Entrant(setting, value, result, lambda: time_hbvm(options, result, kernels))


def tol_alone(work: Workload, kernels: str = "", loosest: float = 1) -> Entrant:
    return hbvm_entrant(work, [], [tol for tol in HBVM_TOLERANCES if tol <= loosest], 0, kernels)


def hand_picked(work: Workload) -> Entrant:
    """A stored step count is checked with its neighbours, and raised if it has gone stale.

    Without one, the tolerance is searched for.
    """
    lines = work.settings().read_text().splitlines()
    stored = dict(line.split(" = ") for line in lines if not line.startswith("#"))
    steps = int(stored.pop("steps", 0))
    method = [word for key, value in stored.items() for word in (f"--{key}", value)]
    if steps:
        return hbvm_entrant(work, method, step_counts(steps, 4 * steps), neighbours_of(steps))
    return hbvm_entrant(work, method, HBVM_TOLERANCES, 0)


def peer_entrant(work: Workload, code: str) -> Entrant:
    force, results = work.force or work.name, dict[float, Result]()
    problem = work.for_peers

    @cache
    def holds(value: float) -> bool:
        try:
            results[value] = run_peer(code, force, problem, value)
        except TooSlow:
            raise
        except RunFailed:
            return False
        return work.error(results[value]) <= work.accuracy

    def time(value: float) -> float:
        first = results[value].seconds
        return run_peer(code, force, problem, value, repeats_for(first) if first < LONG_RUN else 0).seconds

    def rank(value: float) -> float:
        first = results[value].seconds
        return time(value) if first < TIMING_SECONDS else first

    if code in work.inlined:
        ladder = work.inlined[code]
        value = cheapest(ladder, holds, neighbours_of(ladder[0]))
    else:
        accurate = list(islice(filter(holds, work.libraries[code]), LIBRARY_CANDIDATES))
        value = min(accurate, key=rank) if accurate else None
    if value is None:
        raise RunFailed("never accurate enough")
    chosen = value
    return Entrant(label(chosen), chosen, results[chosen], lambda: time(chosen))
