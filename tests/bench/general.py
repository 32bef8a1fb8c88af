"""Problems that are not separable, and tangent vectors."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

from entrants import peer_entrant, tol_alone
from measure import Result, distance, ratio_of_best, run_peer, warm_seconds
from races import ALONE, Race
from report import Report
from workloads import BY_NAME, CODE_NAMES, EXPLICIT, Workload

ARENSTORF_PERIOD = 17.0652165601579625588917206249
MOST_RISE = 1.3  # in the cost of a site, for timing noise and caches


@dataclass(frozen=True)
class Flow(Workload):
    """A problem of the catalog, whose name is the `force`."""

    end: float = 0

    def problem(self) -> list[str]:
        return ["--problem", self.force, "--t-end", repr(self.end)]

    def t_end(self) -> float:
        return self.end

    @cached_property
    def reference(self) -> list[float]:
        return run_peer("reference", self.force, self.for_peers, 1e-18).positions

    def error(self, result: Result) -> float:
        return distance(result.positions, self.reference)


def flow(name: str, problem: str, end: float) -> Flow:
    return Flow(name, 1e-10, libraries=EXPLICIT, force=problem, end=end)


FLOWS = [
    flow("arenstorf", "restricted-three-body", ARENSTORF_PERIOD),
    flow("double-pendulum", "double-pendulum", 10),
    flow("double-pendulum-long", "double-pendulum", 1000),
    flow("bottle", "charged-particle", 100),
    flow("bottle-long", "charged-particle", 1000),
]


def race_flow(work: Flow, report: Report) -> None:
    race = Race(work)
    race.enter(ALONE, partial(tol_alone, work))
    for code in work.libraries:
        race.enter(CODE_NAMES[code], partial(peer_entrant, work, code))
    race.run()
    race.tabulate(report)
    speed = partial(race.ratio, [CODE_NAMES[code] for code in work.libraries], ALONE)
    report.at_least(f"{work.name}: speed of `--tol` alone over the better of rk8pd and rkf78", speed, 1.5)


def seconds_per_site(sites: int, method: list[str]) -> float:
    bond = "((q[i+1]-q[i])^2 + (p[i+1]-p[i])^2)/2 + (q[i]^2 + p[i]^2)^2/4"
    options = ["--dim", str(sites), "--boundary", "periodic", "--hamiltonian", f"sum(i=1..n, {bond})"]
    options += ["--q0", "0.5*sin(i)", "--p0", "0.5*cos(2*i)", "--t-end", "2", *method]
    return warm_seconds(options, math.ceil(20000 / sites)) / sites


def schroedinger(report: Report) -> None:
    for method in (["--tol", "1e-10"], ["--h", "0.1", "--solver", "newton"]):
        rise = partial(ratio_of_best, partial(seconds_per_site, 20000, method), partial(seconds_per_site, 2000, method), 3)
        report.at_most(f"Schrödinger chain: time per site, 20000 over 2000, `{' '.join(method)}`", rise, MOST_RISE)


def tangents(report: Report) -> None:
    runs = {
        "henon": [*BY_NAME["henon"].problem(), "--tol", "1e-10"],
        "kepler": [*BY_NAME["kepler"].problem(), "--tol", "1e-10"],
        "thermal": [*BY_NAME["thermal"].problem(), "--tol", "1e-10"],
        "double-pendulum": ["--problem", "double-pendulum", "--t-end", "1000"],
        "driven Duffing": ["--potential", "q^2/2 + q^4/4 - q*cos(1.3*t)/2", "--force", "-0.2*p", "--q0", "0.1", "--t-end", "1000"],
        "fpu, fixed steps": ["--problem", "fpu", "--t-end", "200"],
        "henon-heiles, fixed steps": ["--problem", "henon-heiles", "--t-end", "200"],
    }
    for name, options in runs.items():
        cost = partial(ratio_of_best, partial(warm_seconds, [*options, "--tangents", "1"], 8), partial(warm_seconds, options, 8), 4)
        report.at_most(f"{name}: time with one tangent vector over none", cost, 2.2)
