"""Writes and compiles an explicit method for a problem of the corpus, with its force inlined."""

# SymPy has no annotations.
# mypy: allow-untyped-calls

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy
from measure import SCRATCH
from scipy.integrate import DOP853

HERE = Path(__file__).parent
POWERS = {
    "Pow": [
        (lambda base, exponent: (2 * exponent).is_integer, lambda base, exponent: f"power<int(2 * ({exponent}))>({base})"),
        (lambda base, exponent: True, "std::pow"),
    ]
}


@dataclass(frozen=True)
class Problem:
    name: str
    vars: str
    q0: list[float]
    p0: list[float]
    t_end: float
    q_end: list[float]
    potential: str = ""
    hamiltonian: str = ""
    force: str = ""

    def options(self) -> list[str]:
        given = {"vars": self.vars, "potential": self.potential, "hamiltonian": self.hamiltonian, "force": self.force}
        given |= {"q0": ",".join(map(repr, self.q0)), "p0": ",".join(map(repr, self.p0)), "t-end": repr(self.t_end)}
        return [word for key, value in given.items() if value for word in (f"--{key}", value)]

    def is_potential(self) -> bool:
        """With no time and no force."""
        return bool(self.potential) and not self.force and not self.parse(self.potential).has(sympy.Symbol("t"))

    def state(self) -> list[Any]:
        return [sympy.Symbol(f"y[{row}]", real=True) for row in range(len(self.q0) + len(self.p0))]

    def parse(self, formula: str, prefix: str = "p") -> Any:
        names = self.vars.split(",")
        symbols = dict(zip([*names, *(prefix + name for name in names)], self.state()))
        return sympy.sympify(formula, symbols)

    def rates(self) -> list[Any]:
        """Hamilton's equations."""
        dim = len(self.q0)
        q, p = self.state()[:dim], self.state()[dim:]
        energy = self.parse(self.hamiltonian or self.potential) + (0 if self.hamiltonian else sum(x**2 / 2 for x in p))
        forces = [self.parse(part) for part in self.force.split(",")] if self.force else [0] * dim
        return [*(energy.diff(x) for x in p), *(force - energy.diff(x) for force, x in zip(forces, q))]


def braces(values: Any) -> str:
    return repr(values).replace("[", "{").replace("]", "}")


def assignments(values: list[Any]) -> str:
    shared, results = sympy.cse(values)
    lines = [f"const double {name} = {sympy.ccode(value, user_functions=POWERS)};" for name, value in shared]
    lines += [f"out[{row}] = {sympy.ccode(value, user_functions=POWERS)};" for row, value in enumerate(results)]
    return "\n".join(lines)


def source(problem: Problem) -> str:
    dim, rates, is_potential = len(problem.q0), problem.rates(), problem.is_potential()
    return f"""#include "corpus_peer.h"
struct Tableau {{
static constexpr double coupling[12][12] = {braces(DOP853.A.tolist())}, nodes[] = {braces(DOP853.C.tolist())},
weights[] = {braces(DOP853.B.tolist())}, fifth[] = {braces(DOP853.E5.tolist())}, third[] = {braces(DOP853.E3.tolist())};
}};
struct Problem {{
static constexpr int dim = {dim};
static constexpr bool is_potential = {int(is_potential)};
static constexpr double t_end = {problem.t_end!r};
static constexpr std::array<double, {len(rates)}> start = {braces(problem.q0 + problem.p0)};
static void {"accelerate(" if is_potential else "rates(double t, "}const double *__restrict y, double *__restrict out) {{
{assignments(rates[dim:] if is_potential else rates)}
}}
}};
int main(int count, char **words) {{ return time_peer<Problem, Tableau>(count, words); }}
"""


def build_peer(problem: Problem) -> Path:
    """It is compiled again only if its source or a header has changed."""
    program, text = SCRATCH / "corpus" / problem.name, source(problem)
    file = program.with_suffix(".cpp")
    program.parent.mkdir(parents=True, exist_ok=True)
    if not file.exists() or file.read_text() != text:
        file.write_text(text)
    if not program.exists() or any(path.stat().st_mtime > program.stat().st_mtime for path in [file, *HERE.glob("*.h")]):
        subprocess.run([*os.environ["PEER_COMPILER"].split(), f"-I{HERE}", str(file), "-o", str(program)], check=True)
    return program
