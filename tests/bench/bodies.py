"""How time and memory grow with the number of test particles."""

from functools import partial

from measure import ratio_of_best, warm_seconds
from overheads import peak_bytes
from report import Report

SOURCES, FEW, MANY = 6, 2000, 20000
MOST_RISE = 2  # in the cost of a particle, for timing noise and caches; all pairs would give 10


def disc(count: int, steps: list[str]) -> list[str]:
    """A sun and five planets, and then the particles, on circular orbits in a plane."""
    body, along_x = "floor((i-1)/2)", "mod(i,2)"
    radius, angle = f"(1+2*{body}/n+log(1+{body})/8)", f"(2.4*{body}-pi/2*(1-{along_x}))"
    orbits = f"(1-floor(1/(1+{body})))"
    mass = f"floor(1/i)+1e-9*(1-floor((i+n-{SOURCES + 1})/n))"
    options = ["--problem", "nbody", "--dim", str(2 * (SOURCES + count)), "--mass", mass, "--t-end", "1"]
    options += ["--q0", f"{orbits}*{radius}*cos({angle})", "--v0", f"-{orbits}*sin({angle})/sqrt({radius})"]
    return options + steps


def rise(steps: list[str]) -> float:
    return ratio_of_best(
        lambda: warm_seconds(disc(MANY, steps), 1) / MANY, lambda: warm_seconds(disc(FEW, steps), 3) / FEW, 3
    )


def particles(report: Report) -> None:
    for steps in (["--h", "0.05"], ["--tol", "1e-10"]):
        what = f"time per test particle, {MANY} over {FEW}, `{' '.join(steps)}`"
        report.at_most(what, partial(rise, steps), MOST_RISE)
    what = f"bytes per test particle, {MANY} in a plane"
    report.at_most(what, lambda: peak_bytes(disc(MANY, ["--h", "0.05"])) / MANY, 4000)
