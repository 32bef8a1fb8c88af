"""The benchmark's tables, in the Markdown of docs/performance.md."""

from collections.abc import Callable

from measure import RunFailed


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:.3g}" if seconds < 0.9 else f"{1e3 * seconds:.0f}"


class Report:
    def __init__(self) -> None:
        self.targets: list[tuple[str, str, str, bool]] = []
        self.heading: tuple[str, ...] = ()

    def row(self, heading: tuple[str, ...], *cells: str) -> None:
        """Starts a new table when the heading changes."""
        if heading != self.heading:
            self.heading = heading
            print()
            self.row(heading, *heading)
            self.row(heading, *["---"] * len(heading))
        padded = [cell.replace("|", "\\|") for cell in cells] + [""] * (len(heading) - len(cells))
        print("| " + " | ".join(padded) + " |", flush=True)

    def at_least(self, what: str, measure: Callable[[], float], target: float) -> None:
        self.judge(what, measure, f"≥ {target}", lambda value: value >= target)

    def at_most(self, what: str, measure: Callable[[], float], target: float) -> None:
        self.judge(what, measure, f"≤ {target}", lambda value: value <= target)

    def judge(self, what: str, measure: Callable[[], float], target: str, meets: Callable[[float], bool]) -> None:
        """A run that fails or is too slow is a miss, and the benchmark goes on."""
        try:
            value = measure()
        except RunFailed as failure:
            self.targets.append((what, str(failure), target, False))
        else:
            self.targets.append((what, f"{value:.3g}", target, meets(value)))

    def finish(self) -> bool:
        """Prints the targets, and tells whether all were met."""
        for what, measured, target, met in self.targets:
            verdict = "met" if met else "**missed**"
            self.row(("ratio or size", "measured", "target", "verdict"), what, measured, target, verdict)
        return all(met for *_, met in self.targets)
