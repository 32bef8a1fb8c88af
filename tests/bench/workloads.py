"""The problems, the accuracy that each must reach, and the settings that each peer may try."""

from dataclasses import dataclass
from pathlib import Path

from measure import Result, distance, run_peer, trajectory
from references import END_POSITIONS

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"
CODE_NAMES = {
    "rk8pd": "GSL rk8pd",
    "rkf78": "Boost.odeint rkf78",
    "bdf": "SUNDIALS CVODE BDF",
    "dirk": "SUNDIALS ARKODE DIRK4",
    "verlet": "velocity Verlet",
}


def tolerances(loosest: int, tightest: int, per_decade: int = 4) -> list[float]:
    return [10 ** (-i / per_decade) for i in range(loosest * per_decade, tightest * per_decade + 1)]


@dataclass(frozen=True)
class Workload:
    name: str
    force: str
    accuracy: float
    target: float  # the least ratio to the first peer, which is the baseline
    peers: dict[str, list[float]]  # from the cheapest setting to the dearest
    omega: float = 1
    on_energy: bool = False  # else the accuracy is that of the final positions

    def problem(self) -> list[str]:
        own = HERE / "problems" / f"{self.name}.hbvm"
        return ["--spec", str(own if own.exists() else EXAMPLES / f"{self.name}.hbvm")]

    def settings(self) -> Path:
        return HERE / "settings" / f"{self.name}.hbvm"

    def for_peers(self) -> str:
        """The same data that hbvm starts from, in the form that the peers read."""
        rows, summary = trajectory([*self.problem(), "--spec", str(self.settings())])
        dim = int(summary["dim"])
        masses, gravity = [1.0] * dim, 1.0
        if summary["problem"] == "nbody":
            unit_speed = trajectory([*self.problem(), "--v0", "1", "--t-end", "0"])[0][0]
            masses = unit_speed[1 + dim : 1 + 2 * dim]
            gravity = trajectory([*self.problem(), "--t-end", "0", "--columns", "G"])[0][0][0]
        q, p = rows[0][1 : 1 + dim], rows[0][1 + dim : 1 + 2 * dim]
        numbers = [dim, rows[-1][0], self.omega, *(gravity * m for m in masses), *q]
        return " ".join(map(repr, [*numbers, *(a / m for a, m in zip(p, masses))]))

    def reference(self) -> list[float]:
        if self.name == "kepler":  # a whole number of periods
            return [0.4, 0.0]
        if self.name == "chain":  # Verlet with ten times the steps that it needs for 2e-10
            fine = run_peer("verlet", self.force, self.for_peers(), 50000, timed=False)
            if not fine:
                raise RuntimeError("the chain's reference run failed")
            return fine.positions
        return END_POSITIONS.get(self.name, [])

    def error(self, result: Result, reference: list[float]) -> float:
        return result.energy_error if self.on_energy else distance(result.positions, reference)


EXPLICIT = {"rk8pd": tolerances(7, 17), "rkf78": tolerances(7, 17)}
IMPLICIT = {"bdf": tolerances(4, 10), "dirk": tolerances(3, 10)}
WORKLOADS = [
    Workload("fpu", "fpu", 1e-10, 3, EXPLICIT, omega=100),
    Workload(
        "fpu-long",
        "fpu",
        1e-12,
        40,
        {code: tolerances(13, 17) for code in EXPLICIT},
        omega=100,
        on_energy=True,
    ),
    Workload(
        "fpu-stiff",
        "fpu",
        1e-6,
        5,
        {**IMPLICIT, "verlet": [50100, 55000, 60000], "rk8pd": tolerances(2, 8, 1)},
        omega=1e4,
    ),
    Workload("kepler", "kepler", 1e-9, 2.5, EXPLICIT),
    Workload("chain", "fpu", 1e-6, 2, {"verlet": [5001, 5005, 5025, 5100], **IMPLICIT}, omega=1000),
    Workload("pleiades", "plane", 1e-10, 1.5, EXPLICIT),
    Workload("outer-solar-system", "space", 1e-9, 1.5, EXPLICIT),
]
