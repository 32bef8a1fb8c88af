"""hbvm against its peers, in time to a given accuracy."""

import math
from collections.abc import Callable
from functools import partial

from entrants import Entrant, hand_picked, peer_entrant, tol_alone
from measure import LONG_RUN, RunFailed, distance, ratio_of_best, run_hbvm, run_peer, warm_seconds
from report import Report, milliseconds
from workloads import BY_NAME, CODE_NAMES, Workload

HEADING = ("workload", "code", "setting", "error", "energy error", "ms", "over `--tol` alone")
ALONE, AVX2, PICKED = "hbvm, `--tol` alone", "hbvm, `--tol` alone, AVX2", "hbvm, hand-picked"
ROUNDS = 4


class Race:
    def __init__(self, work: Workload) -> None:
        self.work = work
        self.entrants: dict[str, Entrant] = {}
        self.failures: dict[str, str] = {}
        self.best: dict[str, float] = {}

    def enter(self, name: str, search: Callable[[], Entrant]) -> None:
        try:
            self.entrants[name] = search()
        except RunFailed as failure:
            self.failures[name] = str(failure)

    def run(self) -> None:
        """The codes take turns, so that all see the same spells of the machine."""
        for turn in range(ROUNDS):
            for name, entrant in list(self.entrants.items()):
                if turn > 1 and entrant.result.seconds > LONG_RUN / 4:
                    continue
                try:
                    self.best[name] = min(self.best.get(name, math.inf), entrant.time())
                except RunFailed as failure:
                    self.failures[name] = str(failure)
                    del self.entrants[name]

    def seconds(self, name: str) -> float:
        if name in self.failures:
            raise RunFailed(f"{name}: {self.failures[name]}")
        return self.best[name]

    def ratio(self, tops: list[str], bottom: str) -> float:
        return min(map(self.seconds, tops)) / self.seconds(bottom)

    def tabulate(self, report: Report) -> None:
        for name, entrant in self.entrants.items():
            error, seconds = f"{self.work.error(entrant.result):.1e}", self.best[name]
            energy = f"{entrant.result.energy_error:.0e}" if entrant.result.summary else ""
            over = f"{seconds / self.best[ALONE]:.3g}" if ALONE in self.entrants else ""
            report.row(HEADING, self.work.name, name, entrant.setting, error, energy, milliseconds(seconds), over)
        for name, reason in self.failures.items():
            report.row(HEADING, self.work.name, name, reason)


def run_race(work: Workload, report: Report) -> None:
    race = Race(work)
    if not work.on_energy:  # --tol would resolve the fast phase, which such a workload steps over
        race.enter(ALONE, partial(tol_alone, work))
    alone = race.entrants.get(ALONE)
    if work.inlined and alone and alone.result.summary["kernels"] == "avx512":
        race.enter(AVX2, partial(tol_alone, work, "avx2", alone.value))
    race.enter(PICKED, partial(hand_picked, work))
    for code in [*work.inlined, *work.libraries]:
        race.enter(CODE_NAMES[code], partial(peer_entrant, work, code))
    race.run()
    race.tabulate(report)
    if work.inlined:
        speed = partial(race.ratio, [CODE_NAMES[code] for code in work.inlined], ALONE)
        report.at_least(f"{work.name}: speed of `--tol` alone over the fastest inlined peer", speed, work.target)
    if not work.on_energy:
        slowdown = partial(race.ratio, [ALONE], PICKED)
        report.at_most(f"{work.name}: time of `--tol` alone over hand-picked options", slowdown, 1.5)
    if work.libraries:
        baseline = CODE_NAMES[next(iter(work.libraries))]
        speed = partial(race.ratio, [baseline], PICKED)
        report.at_least(f"{work.name}: speed of hand-picked options over {baseline}", speed, work.library_target)


def gauss(report: Report) -> None:
    work = BY_NAME["fpu"]
    options = [*work.problem(), "--k", "2", "--s", "2", "--steps", "6400"]

    def speed() -> float:
        theirs = partial(run_peer, "rk4imp", work.name, work.for_peers, 3200)
        if distance(run_hbvm(options).positions, theirs().positions) > 1e-9:
            raise RunFailed("rk4imp and HBVM(2,2) do not give the same result")
        return ratio_of_best(lambda: theirs(5).seconds, lambda: warm_seconds(options, 20), 5)

    report.at_least("the Gauss method by the splitting: speed over GSL rk4imp", speed, 5)
