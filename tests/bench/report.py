"""The benchmark's two tables, in the Markdown of docs/performance.md."""

import math


def milliseconds(seconds: float) -> str:
    return "" if math.isnan(seconds) else f"{1e3 * seconds:.3g}"


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


class Report:
    def __init__(self) -> None:
        self.targets: list[tuple[str, float, str, bool]] = []
        print_row("workload", "code", "setting", "error", "ms", "ms, new process", "over hbvm")
        print_row(*["---"] * 7)

    row = staticmethod(print_row)

    def at_least(self, what: str, measured: float, target: float) -> None:
        self.targets.append((what, measured, f"≥ {target}", measured >= target))

    def at_most(self, what: str, measured: float, target: float) -> None:
        self.targets.append((what, measured, f"≤ {target}", measured <= target))

    def finish(self) -> bool:
        """Prints the targets, and tells whether all were met."""
        print()
        print_row("ratio or size", "measured", "target")
        print_row(*["---"] * 3)
        for what, measured, target, met in self.targets:
            print_row(what, f"{measured:.3g}", target + ("" if met else ", **missed**"))
        return all(met for *_, met in self.targets)
