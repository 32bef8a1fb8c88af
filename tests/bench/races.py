"""hbvm against its peers, in time to a given accuracy."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from measure import BUILD, Result, distance, output_of, ratio_of_best
from measure import run_hbvm, run_peer, warm_seconds
from report import Report, milliseconds
from workloads import CODE_NAMES, WORKLOADS, Workload, tolerances

CANDIDATES = 4  # accurate settings that are timed; the error does not fall evenly with the tolerance
WITH_TOL_ALONE = ("fpu", "fpu-stiff", "kepler", "chain")


def accurate_settings(work: Workload, code: str, problem: str, reference: list[float]) -> list[float]:
    def accurate(setting: float) -> bool:
        result = run_peer(code, work.force, problem, setting, timed=False)
        return result is not None and work.error(result, reference) <= work.accuracy

    return list(islice(filter(accurate, work.peers[code]), CANDIDATES))


def fastest(results: Iterable[Result | None]) -> Result | None:
    ranked = sorted((result for result in results if result), key=lambda result: result.seconds)
    return ranked[0] if ranked else None


def tol_runs(work: Workload) -> Iterator[Result]:
    for exponent in range(3, 15):
        yield run_hbvm(work.problem(), ["--tol", f"1e-{exponent}"], f"`--tol 1e-{exponent}` alone")


def race(work: Workload, report: Report) -> None:
    problem, reference = work.for_peers(), work.reference()
    lines = work.settings().read_text().splitlines()
    stepping = next(line for line in lines if line.split(" ")[0] in ("h", "steps", "tol"))
    ours, peers = [], {}
    # hbvm is timed again beside each peer, so that both see the same spells of the machine.
    for code in work.peers:
        settings = accurate_settings(work, code, problem, reference)
        peers[code] = fastest(run_peer(code, work.force, problem, each, True) for each in settings)
        ours.append(run_hbvm(work.problem(), ["--spec", str(work.settings())], stepping))
    tuned = min(ours, key=lambda result: result.seconds)
    entries: list[tuple[str, Result | None]] = [("hbvm", tuned)]
    if work.name in WITH_TOL_ALONE:
        alone = next((r for r in tol_runs(work) if work.error(r, reference) <= work.accuracy), None)
        entries.append(("hbvm", alone))
        slowdown = alone.seconds / tuned.seconds if alone else float("inf")
        report.at_most(f"{work.name}: time with `--tol` alone over the tuned time", slowdown, 3)
    for name, result in entries + [(CODE_NAMES[code], result) for code, result in peers.items()]:
        if not result:
            report.row(work.name, name, "never accurate enough", "", "", "", "")
            continue
        error = f"{work.error(result, reference):.1e}"
        times = milliseconds(result.seconds), milliseconds(result.first_seconds)
        report.row(work.name, name, result.setting, error, *times, f"{result.seconds / tuned.seconds:.1f}")
    code, baseline = next(iter(peers.items()))
    accurate = work.error(tuned, reference) <= work.accuracy
    ratio = baseline.seconds / tuned.seconds if baseline and accurate else 0
    report.at_least(f"{work.name}: speed over {CODE_NAMES[code]}", ratio, work.target)


def gauss_race(report: Report) -> None:
    work = WORKLOADS[0]
    options = [*work.problem(), "--k", "2", "--s", "2", "--steps", "6400"]
    problem, ours = work.for_peers(), run_hbvm(options, [], "")

    def gsl_seconds() -> float:
        theirs = run_peer("rk4imp", work.force, problem, 3200, timed=True)
        if not theirs or distance(ours.positions, theirs.positions) > 1e-9:
            raise RuntimeError("GSL's rk4imp and HBVM(2,2) do not give the same result")
        return theirs.seconds

    ratio = ratio_of_best(gsl_seconds, lambda: warm_seconds(options, 20), 5)
    report.at_least("the Gauss method by the splitting: speed over GSL rk4imp", ratio, 5)


def work_precision(picture: Path) -> None:
    script = [
        "set terminal pngcairo size 1000,400 font 'sans,10' noenhanced",
        f"set output '{picture}'",
        "set multiplot layout 1,2; set logscale xy; set grid; set key bottom left",
        "set xlabel 'largest error in q'; set ylabel 'milliseconds'; set format x '%.0e'",
        "set xrange [1e-13:1e-4]; set yrange [0.05:20]; set xtics 1e-12, 100",
    ]
    for work in (each for each in WORKLOADS if each.name in ("fpu", "kepler")):
        problem, reference = work.for_peers(), work.reference()
        curves = {"hbvm --tol": list(tol_runs(work))}
        for code in work.peers:
            runs = (run_peer(code, work.force, problem, tol, True) for tol in tolerances(5, 16, 1))
            curves[CODE_NAMES[code]] = list(filter(None, runs))
        plots = ", ".join(f"'-' with linespoints pointtype 7 title '{name}'" for name in curves)
        script += [f"set title '{work.name}'", f"plot {plots}"]
        for results in curves.values():
            script += [f"{work.error(r, reference)} {1e3 * r.seconds}" for r in results] + ["e"]
    output_of(["gnuplot"], "\n".join([*script, "unset multiplot", ""]))


def run_races(report: Report, names: list[str]) -> None:
    for work in WORKLOADS:
        if not names or work.name in names:
            race(work, report)
    if not names or "gauss" in names:
        gauss_race(report)
    if not names or "plot" in names:
        work_precision(BUILD / "bench" / "work-precision.png")
