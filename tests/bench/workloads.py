"""The problems, the accuracy that each must reach, and the settings that each peer may try."""

import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ladders import step_counts, tolerances
from measure import Result, distance, trajectory
from references import END_POSITIONS

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"
END_STATES = json.loads((HERE / "end_states.json").read_text())
CODE_NAMES = {
    "dprkn12": "DPRKN12",
    "blanes-moan": "Blanes–Moan",
    "verlet": "velocity Verlet",
    "rk8pd": "GSL rk8pd",
    "rkf78": "Boost.odeint rkf78",
    "bdf": "SUNDIALS CVODE BDF",
    "dirk": "SUNDIALS ARKODE DIRK4",
}

Peers = dict[str, list[float]]  # each code's settings, from the cheapest to the dearest
INLINED: Peers = {"dprkn12": tolerances(2, 15, 2), "blanes-moan": step_counts(20, 200000)}
EXPLICIT: Peers = {"rk8pd": tolerances(7, 17, 4), "rkf78": tolerances(7, 17, 4)}
STIFF: Peers = {
    "bdf": tolerances(4, 10, 4),
    "dirk": tolerances(3, 10, 4),
    "verlet": [50100, 55000, 60000],
    "rk8pd": tolerances(2, 8, 1),
}


@dataclass(frozen=True)
class Workload:
    name: str
    accuracy: float
    target: float = 0  # the least speed of --tol alone over the fastest of the inlined peers
    inlined: Peers = field(default_factory=dict)
    library_target: float = 0  # the least speed of the hand-picked options over the first library
    libraries: Peers = field(default_factory=dict)
    force: str = ""  # the peers' name for it, if that is not the workload's
    omega: float = 1
    energy_limit: float = 1e-12  # for hbvm alone
    on_energy: bool = False  # else the accuracy is that of the final positions

    def problem(self) -> list[str]:
        own = HERE / "problems" / f"{self.name}.hbvm"
        return ["--spec", str(own if own.exists() else EXAMPLES / f"{self.name}.hbvm")]

    def settings(self) -> Path:
        return HERE / "settings" / f"{self.name}.hbvm"

    @cached_property
    def for_peers(self) -> str:
        """The same data that hbvm starts from, in the form that the peers read."""
        at_start = [*self.problem(), "--t-end", "0", "--h", "1", "--solver", "fixed-point"]
        rows, summary = trajectory(at_start)
        dim = int(summary["dim"])
        masses, gravity = [1.0] * dim, 1.0
        if summary["problem"] == "nbody":
            masses = trajectory([*at_start, "--v0", "1"])[0][0][1 + dim : 1 + 2 * dim]
            gravity = trajectory([*at_start, "--columns", "G"])[0][0][0]
        q, p = rows[0][1 : 1 + dim], rows[0][1 + dim : 1 + 2 * dim]
        numbers = [dim, self.t_end(), self.omega, *(gravity * m for m in masses), *q]
        return " ".join(map(repr, [*numbers, *(a / m for a, m in zip(p, masses))]))

    def t_end(self) -> float:
        """It may be a formula, so hbvm works it out."""
        lines = Path(self.problem()[1]).read_text().splitlines()
        formula = next(line.partition("=")[2] for line in lines if line.startswith("t-end"))
        rows, _ = trajectory(["--problem", "harmonic", "--q0", "0", "--steps", "1", "--t-end", formula])
        return rows[-1][0]

    def error(self, result: Result) -> float:
        if self.on_energy:
            return result.energy_error
        if self.name in END_POSITIONS:
            return distance(result.positions, END_POSITIONS[self.name])
        end = END_STATES[self.name]
        return distance(result.positions[:: end["every"]], end["q"])

    def accepts_hbvm(self, result: Result) -> bool:
        return self.error(result) <= self.accuracy and result.energy_error < self.energy_limit


WORKLOADS = [
    Workload("fpu", 1e-10, 1.1, INLINED, 3, EXPLICIT, omega=100),
    Workload("kepler", 1e-9, 1.2, INLINED, 2.5, EXPLICIT),
    Workload("henon", 1e-9, 1.5, INLINED),
    Workload("galaxy", 1e-8, 1.1, INLINED),
    Workload("pendulums", 1e-10, 0.5, INLINED),
    Workload("thermal", 1e-8, 0.35, INLINED),
    Workload("crystal", 1e-8, 0.5, INLINED),
    Workload("lattice", 1e-6, 0.05, INLINED),
    # Stability sets this count, not accuracy: h < 2/omega needs 282800 steps.
    Workload("sheet", 1e-4, 6, {"verlet": [290000]}),
    Workload("breather", 1e-8, 0.8, INLINED),
    # Here too: h < 2/omega needs 2000000.
    Workload("beam", 1e-6, 6, {"verlet": [2010000]}),
    Workload(
        "fpu-long",
        1e-12,
        library_target=40,
        libraries={code: tolerances(14, 17, 4) for code in EXPLICIT},
        force="fpu",
        omega=100,
        on_energy=True,
    ),
    Workload("fpu-stiff", 1e-6, library_target=5, libraries=STIFF, force="fpu", omega=1e4, energy_limit=math.inf),
    Workload("pleiades", 1e-10, library_target=1.5, libraries=EXPLICIT, force="plane"),
    Workload("outer-solar-system", 1e-9, library_target=1.5, libraries=EXPLICIT, force="space"),
]
BY_NAME = {work.name: work for work in WORKLOADS}
