"""make bench [ONLY='kepler threads']: run it on an idle machine. Exits with 1 if a target is missed."""

import sys

from races import run_races
from report import Report
from scaling import run_scaling


def main(names: list[str]) -> int:
    report = Report()
    run_races(report, names)
    run_scaling(report, names)
    return 0 if report.finish() else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
