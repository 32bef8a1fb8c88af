"""make bench [ONLY='kepler threads']: run it on an idle machine. Exits with 1 if a target is missed."""

import sys
from collections.abc import Callable
from functools import partial

from bodies import particles
from general import FLOWS, race_flow, schroedinger, tangents
from growth import FAMILIES, family, grid, terms
from jobs import jobs, megno
from linear import linear
from overheads import disorder, formulas, gradients, pairs, printing, size, sweeps, threads
from package import python
from precision import plot
from races import gauss, run_race
from report import Report
from startup import new_process
from workloads import WORKLOADS


def corpus(report: Report) -> None:
    """Imported late, since SymPy's memory would count in that of every child process."""
    from corpus import race_corpus

    race_corpus(report)


def mechanics(report: Report) -> None:
    """Imported late, for the same reason."""
    from mechanics import race_mechanics

    race_mechanics(report)


# Those that measure memory come before those that make this process large.
CHECKS = (jobs, megno, new_process, size, particles, corpus, mechanics, linear, gauss, terms, grid, gradients, formulas,
          disorder, printing, threads, pairs, schroedinger, tangents, sweeps, python, plot)
PARTS: dict[str, Callable[[Report], None]] = {
    **{work.name: partial(run_race, work) for work in WORKLOADS},
    **{work.name: partial(race_flow, work) for work in FLOWS},
    **{f"scaling-{name}": partial(family, name) for name in FAMILIES},
    **{check.__name__: check for check in CHECKS},
}
GROUPS = {
    "inlined": [work.name for work in WORKLOADS if work.inlined],
    "libraries": [work.name for work in WORKLOADS if work.libraries],
    "general": [work.name for work in FLOWS],
    "scaling": [f"scaling-{name}" for name in FAMILIES],
}


def main(names: list[str]) -> int:
    chosen = {part for name in names for part in GROUPS.get(name, [name])}
    if not chosen <= PARTS.keys():
        sys.exit(f"ONLY takes these: {' '.join([*GROUPS, *PARTS])}")
    report = Report()
    for name, part in PARTS.items():
        if not chosen or name in chosen:
            part(report)
    return 0 if report.finish() else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
