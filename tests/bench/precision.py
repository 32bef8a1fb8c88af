"""Draws time against error, for docs/work-precision.png."""

import sys
from collections.abc import Iterator

from entrants import stepping
from ladders import tolerances
from measure import SCRATCH, RunFailed, output_of, repeats_for, run_hbvm, run_peer, time_hbvm
from report import Report
from workloads import BY_NAME, CODE_NAMES, Workload

TOLERANCES = tolerances(3, 15, 1)
CURVES: dict[str, list[float]] = {
    "hbvm": TOLERANCES,
    "dprkn12": TOLERANCES,
    "blanes-moan": [round(500 * 1.6**i) for i in range(12)],
    "rk8pd": TOLERANCES,
}


def points(work: Workload, code: str) -> Iterator[str]:
    for setting in CURVES[code]:
        try:
            if code == "hbvm":
                options = [*work.problem(), *stepping(setting)]
                result = run_hbvm(options)
                seconds = time_hbvm(options, result)
            else:
                result = run_peer(code, work.name, work.for_peers, setting)
                seconds = run_peer(code, work.name, work.for_peers, setting, repeats_for(result.seconds)).seconds
        except RunFailed as failure:
            print(f"{work.name}, {code}: no point at {setting}: {failure}", file=sys.stderr)
        else:
            yield f"{work.error(result)} {1e3 * seconds}"


def plot(_: Report) -> None:
    script = [
        "set terminal pngcairo size 1000,400 font 'sans,10' noenhanced",
        f"set output '{SCRATCH / 'work-precision.png'}'",
        "set multiplot layout 1,2; set logscale xy; set grid; set key bottom left",
        "set xlabel 'largest error in q'; set ylabel 'milliseconds'; set format x '%.0e'",
        "set xrange [1e-13:1e-4]; set yrange [0.05:20]; set xtics 1e-12, 100",
    ]
    titles = (CODE_NAMES.get(code, "hbvm --tol") for code in CURVES)
    plots = ", ".join(f"'-' with linespoints pointtype 7 title '{title}'" for title in titles)
    for name in ("fpu", "kepler"):
        script += [f"set title '{name}'", f"plot {plots}"]
        for code in CURVES:
            script += [*points(BY_NAME[name], code), "e"]
    output_of(["gnuplot"], "\n".join([*script, "unset multiplot", ""]))
