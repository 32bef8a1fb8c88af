"""How hbvm's time grows with the size of a problem, and with the length of a formula."""

from functools import cache, partial
from string import ascii_letters, ascii_uppercase

from measure import SCRATCH, RunFailed, distance, run_hbvm, time_hbvm
from report import Report, milliseconds
from workloads import BY_NAME

HEADING = ("workload", "coordinates", "steps", "gradients", "ms", "ns per coordinate and step")
# The sizes share one short interval, so that set-up weighs the same in each.
FAMILIES = {
    "thermal": (["n=102", "n=1024", "n=10240"], ["--t-end", "100", "--tol", "1e-8"]),
    "lattice": (["L=32", "L=100", "L=316"], ["--t-end", "2", "--tol", "1e-6"]),
    "sheet": (["L=32", "L=100", "L=316"], ["--t-end", "2", "--tol", "1e-4"]),
}
LINEAR = 1.3  # the most that a cost per unit may rise in a tenfold size, for timing noise and caches
TERMS, MASSES = 10**5, 1000


def family(name: str, report: Report) -> None:
    sizes, run = FAMILIES[name]
    costs: list[float] = []
    reason = ""
    for size in sizes:
        options = [*BY_NAME[name].problem(), "--param", size, *run]
        try:
            result = run_hbvm(options)
            seconds = min(time_hbvm(options, result) for _ in range(2))
        except RunFailed as failure:
            reason = f"{size}: {failure}"
            report.row(HEADING, name, reason)
            break
        dim, steps, gradients = (result.summary[key] for key in ("dim", "steps", "gradient_evaluations"))
        costs.append(seconds / (int(dim) * int(steps)))
        report.row(HEADING, name, dim, steps, gradients, milliseconds(seconds), f"{1e9 * costs[-1]:.0f}")

    def rise(larger: int) -> float:
        if larger >= len(costs):
            raise RunFailed(reason)
        return costs[larger] / costs[larger - 1]

    report.at_most(f"{name}: time per unit of work, full size over a tenth", partial(rise, 1), LINEAR)
    report.at_most(f"{name}: time per unit of work, ten times the size over full", partial(rise, 2), LINEAR)


def quartic_ring(terms: int, written_out: bool) -> list[str]:
    """Springs from each mass to its next few."""
    reach = terms // MASSES
    problem = f"dim = {MASSES}\nboundary = periodic\npotential = sum(j=1..{reach}, sum(i=1..n, (q[i+j]-q[i])^4))"
    if written_out:
        names = [first + second for first in ascii_uppercase for second in ascii_letters][:MASSES]
        springs = (f"({names[(i + j) % MASSES]}-{names[i]})^4" for j in range(1, reach + 1) for i in range(MASSES))
        problem = f"vars = {','.join(names)}\npotential = {'+'.join(springs)}"
    spec = SCRATCH / f"ring-{terms}-{'terms' if written_out else 'sum'}.hbvm"
    spec.write_text(f"{problem}\nq0 = 0.02*sin(i^2)\nsolver = fixed-point\nh = 0.1\n")
    return ["--spec", str(spec)]


@cache
def ring_run(terms: int, written_out: bool, steps: int) -> tuple[float, list[float]]:
    options = [*quartic_ring(terms, written_out), "--t-end", f"{steps}/10"]
    result = run_hbvm(options)
    return time_hbvm(options, result), result.positions


def terms(report: Report) -> None:
    steps = 1000

    def setup_per_term(count: int) -> float:
        """In a new process, as only the smaller formula's memory would stay in a warm one's heap."""
        options = [*quartic_ring(count, True), "--t-end", "0"]
        return min(run_hbvm(options).seconds for _ in range(3)) / count

    def step_ratio() -> float:
        if distance(ring_run(TERMS, True, steps)[1], ring_run(TERMS, False, steps)[1]) > 1e-10:
            raise RunFailed("the terms and the sum do not give the same result")
        written, summed = (ring_run(TERMS, form, steps)[0] - ring_run(TERMS, form, 0)[0] for form in (True, False))
        if min(written, summed) <= 0:
            raise RunFailed("the steps are lost in the noise of the set-up")
        return written / summed

    what = "set-up per written-out term, 10^5 over 10^4 terms"
    report.at_most(what, lambda: setup_per_term(TERMS) / setup_per_term(TERMS // 10), LINEAR)
    report.at_most("time per step, 10^5 written-out terms over their `sum`", step_ratio, 1.3)


def grid(report: Report) -> None:
    steps = 5
    options = [*BY_NAME["lattice"].problem(), "--param", "L=300", "--h", "0.1", "--t-end", f"{steps}/10"]
    what = "seconds per step, 300 × 300 lattice, default fixed-step solver"
    report.at_most(what, lambda: run_hbvm(options).seconds / steps, 0.5)
