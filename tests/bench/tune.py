"""make bench-tune [ONLY='kepler henon']: searches for the fastest options, and stores them in settings/."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress

from entrants import HBVM_TOLERANCES, Entrant, hand_picked, hbvm_entrant, stepping, tol_alone
from ladders import neighbours_of, step_counts
from measure import TIMEOUT, RunFailed, TooSlow, run_hbvm
from report import milliseconds
from workloads import BY_NAME, Workload

# k fills whole vectors, and s is as large as the energy may allow.
METHODS = [(4, 2), (4, 4), (8, 4), (8, 6), (8, 7), (8, 8), (16, 10), (16, 12), (16, 14), (16, 16), (24, 20), (32, 28)]
SOLVERS = ["auto", "fixed-point"]
HOPELESS = 3  # times the best so far
FINALISTS = 5


def too_few_steps(work: Workload, method: list[str], start: int, limit: float) -> int:
    """A count within a third of the least that is accurate, found by halving and doubling."""

    def accurate(steps: float) -> bool:
        try:
            result = run_hbvm([*work.problem(), *method, *stepping(steps)], min(TIMEOUT, limit + 0.2))
        except TooSlow:
            raise
        except RunFailed:
            return False
        if result.seconds > limit and not work.accepts_hbvm(result):
            raise TooSlow("slower than the best, and not yet accurate")
        return work.accepts_hbvm(result)

    high = float(start)
    while not accurate(high):
        high *= 2
        if high > 1000 * start:
            raise RunFailed("never accurate enough")
    while high >= 2 and accurate(high * 0.75):
        high *= 0.75
    return max(1, int(high * 0.75))


def candidates(work: Workload, start: int, best: float) -> Iterator[tuple[float, Entrant]]:
    for method in (["--k", str(k), "--s", str(s), "--solver", solver] for k, s in METHODS for solver in SOLVERS):
        for fixed in (True, False):
            limit = HOPELESS * best + 0.002
            patience = min(TIMEOUT, 10 * limit + 0.5)
            with suppress(RunFailed):
                ladder, neighbours = HBVM_TOLERANCES, 0
                if fixed:
                    fewest = too_few_steps(work, method, start, limit)
                    ladder, neighbours = step_counts(fewest, 4 * fewest), neighbours_of(fewest)
                entrant = hbvm_entrant(work, method, ladder, neighbours, patience=patience)
                if entrant.result.seconds < limit:
                    seconds = entrant.time()
                    best = min(best, seconds)
                    yield seconds, entrant


def tune(work: Workload) -> None:
    alone = tol_alone(work)
    found = list(candidates(work, max(1, int(alone.result.summary["steps"])), alone.result.seconds))
    with suppress(RunFailed, FileNotFoundError):
        stored = hand_picked(work)
        found.append((stored.time(), stored))
    if not found:
        raise RunFailed("no options are accurate enough")
    finalists = [entrant for _, entrant in sorted(found, key=lambda pair: pair[0])[:FINALISTS]]
    times = [math.inf] * len(finalists)
    for _ in range(3):
        times = [min(seconds, entrant.time()) for seconds, entrant in zip(times, finalists)]
    winner = finalists[times.index(min(times))]
    lines = [f"{key} = {winner.result.summary[key]}\n" for key in ("solver", "k", "s")]
    if winner.value >= 1:
        lines.append(f"steps = {winner.value:.0f}\n")
    work.settings().write_text("".join(lines))
    print(f"{work.name}: {winner.setting}, {milliseconds(min(times))} ms", flush=True)


def main(names: list[str]) -> int:
    tunable = [name for name, work in BY_NAME.items() if not work.on_energy]
    if not set(names) <= set(tunable):
        sys.exit(f"ONLY takes these: {' '.join(tunable)}")
    status = 0
    for name in names or tunable:
        try:
            tune(BY_NAME[name])
        except RunFailed as failure:
            print(f"{name}: left as it was: {failure}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
