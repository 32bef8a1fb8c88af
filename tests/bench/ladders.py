"""Settings in order of cost, and the search for the cheapest one that holds."""

import math
from collections.abc import Callable

RUNG = 1.04  # from one step count to the next


def tolerances(loosest: int, tightest: int, per_decade: int) -> list[float]:
    exponents = range(loosest * per_decade, tightest * per_decade + 1)
    return [float(f"{10 ** (-i / per_decade):.3g}") for i in exponents]


def step_counts(fewest: float, most: float) -> list[float]:
    counts = [fewest]
    while counts[-1] < most:
        counts.append(math.ceil(counts[-1] * RUNG))
    return counts


def neighbours_of(setting: float) -> int:
    """How many dearer rungs must hold too, which a resonant step count or a lucky tolerance fails."""
    return 3 if setting >= 1 else 1


def cheapest(ladder: list[float], holds: Callable[[float], bool], neighbours: int) -> float | None:
    """The first setting that holds together with its next neighbours, as far as the ladder goes."""
    first = 0
    while first < len(ladder):
        # From the dearest down, as one failure rules out every group that contains it.
        group = reversed(range(first, min(first + neighbours + 1, len(ladder))))
        failure = next((rung for rung in group if not holds(ladder[rung])), None)
        if failure is None:
            return ladder[first]
        first = failure + 1
    return None


def label(setting: float) -> str:
    return f"{setting:.0f} steps" if setting >= 1 else f"tol {setting:.3g}"
