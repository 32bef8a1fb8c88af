"""Brackets and a Lagrangian against inlined DOP853, and the cost of long chains and lattices."""

# SymPy has no annotations.
# mypy: allow-untyped-calls

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy
from corpus import race
from corpus_peers import Problem
from measure import run_hbvm
from report import Report, milliseconds

HEADING = ("mechanics", "size", "ms for each step")
ROUNDS = 5


@dataclass(frozen=True)
class Poisson(Problem):
    brackets: tuple[str, ...] = ()

    def options(self) -> list[str]:
        return [*super().options(), *(word for bracket in self.brackets for word in ("--bracket", bracket))]

    def rates(self) -> list[Any]:
        y, energy = self.state(), self.parse(self.hamiltonian)
        rates = dict.fromkeys(y, 0)
        for bracket in self.brackets:
            a, b, value = map(self.parse, bracket.replace("=", ",").split(","))
            rates[a] += value * energy.diff(b)
            rates[b] -= value * energy.diff(a)
        return list(rates.values())


@dataclass(frozen=True)
class Lagrangian(Problem):
    """Its `p0` holds the velocities. The peer solves for the accelerations in closed form."""

    lagrangian: str = ""

    def options(self) -> list[str]:
        return ["--lagrangian", self.lagrangian, *("--v0" if word == "--p0" else word for word in super().options())]

    def rates(self) -> list[Any]:
        dim, function = len(self.q0), self.parse(self.lagrangian, "v")
        q, v = self.state()[:dim], self.state()[dim:]
        p = sympy.Matrix([function.diff(x) for x in v])
        force = (sympy.Matrix([function.diff(x) for x in q]) - p.jacobian(q) * sympy.Matrix(v)).expand()
        return [*v, *(p.jacobian(v).adjugate() * force / p.jacobian(v).det())]


# The end states are from extrapolated midpoint steps in long double. The pendulum is not chaotic from this start.
RACES = (
    Poisson("rigid-body", "a,b,c", [0.6, 0.3, 0.8], [], 40000, [-0.147777042655, -0.875399275376, 0.549397901649],
            hamiltonian="a^2/4+b^2/2+3*c^2/4", brackets=("a,b=-c", "b,c=-a", "c,a=-b")),
    Lagrangian("lagrangian-pendulum", "a,b", [1, -0.5], [0, 0.3], 2000, [0.757545669115, -0.758034197471],
               lagrangian="va^2+vb^2/2+va*vb*cos(a-b)+2*cos(a)+cos(b)"),
)


def chain(rods: int) -> list[str]:
    """It falls from a slant. Its length is 1, and it takes steps in proportion to its fastest waves."""
    rod = f"i=1..n/2, (q[2*i-1]-q[2*i-3])^2 + (q[2*i]-q[2*i-2])^2 - {1 / rods}^2"
    start = f"if(mod(i,2)==1, 0.3*(i+1), -0.4*i)/{rods}"
    return ["--dim", str(2 * rods), "--boundary", "fixed", "--potential", "sum(i=1..n/2, q[2*i])", "--constraint", rod,
            "--q0", start, "--t-end", "0.5"]


def lattice(sites: int) -> list[str]:
    """Solitons of the KdV equation, which is stiff."""
    return ["--dim", str(sites), "--boundary", "periodic", "--hamiltonian", "sum(i=1..n, 50*(q[i+1]-q[i])^2 - q[i]^3)",
            "--bracket", "q[i],q[i+1]=5", "--q0", "0.5/cosh((mod(i,400)-200)/20)^2", "--tol", "1e-6", "--t-end", "10"]


def step_seconds(options: list[str]) -> float:
    result = run_hbvm(options)
    return result.seconds / int(result.summary["steps"])


def rise(report: Report, family: Callable[[int], list[str]], size: int) -> float:
    turns = [[step_seconds(family(n)) for n in (size, 10 * size)] for _ in range(ROUNDS)]
    small, large = (min(times) for times in zip(*turns))
    report.row(HEADING, family.__name__, str(size), milliseconds(small))
    report.row(HEADING, family.__name__, str(10 * size), milliseconds(large))
    return float(large / small)


def race_mechanics(report: Report) -> None:
    for problem in RACES:
        report.at_least(f"{problem.name}: speed beside DOP853", partial(race, problem, report), 0.7)
    report.at_most("chain: time for each step, 1000 rods over 100", partial(rise, report, chain, 100), 13)
    report.at_most("lattice of brackets: time for each step, 4000 sites over 400", partial(rise, report, lattice, 400), 13)
