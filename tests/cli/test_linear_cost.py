"""Large problems whose cost must stay in proportion to their size: mean fields, modes and files."""

import resource

import numpy
from support import Case, limit, unsanitized

MEAN = "--define 'm=sum(j=1..n, q[j])/n'"
HMF = "--potential '-(sum(i=1..n, cos(q[i]))^2 + sum(i=1..n, sin(q[i]))^2)/(2*n)'"
START = "--q0 'sin(i^2)+0.2' --p0 '0.3*cos(3*i)+0.1'"
# Each SUM(term) is over j. A formula is run with those as sums, and again with their terms typed out.
N = 66
TYPED_OUT = {
    "a variance": "--define 'm=SUM(q[j])/n' --define 's=SUM((q[j]-m)^2)/n' --mass '1+i/n' --boundary periodic"
    " --potential 'n*(s-1)^2 + sum(i=1..n, (q[i]-m)^4/s + (q[i+1]-q[i])^2)'",
    "harmonics": "--potential '-sum(k=1..2, sum(i=1..n, cos(k*q[i])*SUM(cos(k*q[j]))/k))/n'",
    "weights": "--array w=1+i/n --potential 'sum(i=1..n, (q[i] - SUM(w[j]*q[j])/SUM(w[j]))^4)'",
    "stiff but for the mean": "--potential 'sum(i=1..n, 1e3*(q[i]-SUM(q[j])/n)^2 + q[i]^4)'",
    "a Hamiltonian": "--hamiltonian 'sum(i=1..n, p[i]^2/2 + (q[i]-cos(t)*SUM(q[j])/n)^4) + SUM(q[j]*p[j])^2/n/10'",
    "a kinetic energy": "--hamiltonian 'sum(i=1..n, p[i]^2/2 + q[i]^4) + SUM(p[j])^2/n'",
    "a force": "--potential 'SUM(cos(q[j]))^2/n' --force '-(q[i]-SUM(q[j])/n)^3 - 100*(p[i]-SUM(p[j])/n)'",
}


def spell(options, typed_out):
    while "SUM(" in options:
        first = end = options.index("SUM(") + 4
        while options.count("(", first, end) >= options.count(")", first, end + 1) or options[end] != ")":
            end += 1
        term = options[first:end]
        terms = "+".join(term.replace("[j]", f"[{j}]") for j in range(1, N + 1))
        options = options[: first - 4] + (f"({terms})" if typed_out else f"sum(j=1..n, {term})") + options[end + 1 :]
    return f"--dim {N} {options}"


def start(n):
    i = numpy.arange(1.0, n + 1)
    return numpy.sin(i * i) + 0.2, 0.3 * numpy.cos(3 * i) + 0.1


class MeanFields(Case):
    def both(self, options):
        return [self.end(spell(options, typed_out)) for typed_out in (False, True)]

    def test_orbits_tangents_and_newton_steps_are_those_of_the_terms_typed_out(self):
        for name, problem in TYPED_OUT.items():
            for solver in ("newton", "blended"):
                with self.subTest(name, solver=solver):
                    run = f"{START} --h 0.05 --t-end 0.2 --solver {solver} --tangents 1 --columns q,p,lyapunov,H"
                    total, terms = self.both(f"{problem} {run}")
                    self.assertClose((total.rows[-1] - terms.rows[-1]) / (1 + abs(terms.rows[-1])), 0, 1e-12)
                    self.assertEqual(total.summary["k"], terms.summary["k"])
                    self.assertLessEqual(total.summary["outer_iterations"], 1.15 * terms.summary["outer_iterations"])

    def test_velocities_give_momenta(self):
        run = self.hbvm(spell(TYPED_OUT["a kinetic energy"], False) + " --v0 '1+cos(i)' --t-end 0.1 --columns p")
        p = run.rows[0]
        self.assertClose(p + 2 * p.mean(), 1 + numpy.cos(numpy.arange(1, N + 1)), 1e-14)

    def test_a_large_stiff_one_moves_as_its_modes_do(self):
        """The midpoint rule turns a mode by 2 atan(h omega / 2). Without the mean, Newton would take thousands."""
        n, h, steps = 20000, 0.25, 4
        q, p = start(n)
        expected = 0
        for omega, x, v in ((1, q.mean(), p.mean()), (100, q - q.mean(), p - p.mean())):
            angle = 2 * steps * numpy.arctan(h * omega / 2)
            expected = expected + x * numpy.cos(angle) + v / omega * numpy.sin(angle)
        for problem in (
            "--potential 'sum(i=1..n, 1e4*(q[i]-m)^2 + m^2)/2'",
            "--potential 0 --force '-1e4*(q[i]-m) - m'",
        ):
            with self.subTest(problem):
                method = f"--s 1 --k 1 --h {h} --t-end 1 --solver newton"
                run = self.end(f"--dim {n} {MEAN} {problem} {START} {method} --columns q")
                self.assertClose(run.rows[-1], expected, 1e-11)
                self.assertLessEqual(run.summary["outer_iterations"], 8 * steps)

    def test_a_mean_that_grows_from_nearly_nothing_is_followed(self):
        problem = f"--dim 100 {MEAN} --potential 'sum(i=1..n, 1e8*(q[i]-m)^2) - n*m^2/2' --q0 1e-9"
        for force in ("", "--force '0*p[i]'"):
            run = self.end(f"{problem} {force} --tol 1e-8 --t-end 20 --columns q1")
            self.assertClose(run.rows[-1, 0] / (1e-9 * numpy.cosh(20)), 1, 1e-6)
            self.assertLess(run.summary["steps"], 200)

    @unsanitized
    def test_tangents_need_no_dense_matrix(self):
        """In a cluster at rest every mode but the mean has the frequency 1."""
        run = f"--dim 30000 {HMF} --q0 0 --h 0.1 --t-end 0.2 --tangents 1 --threads 1 --columns lyapunov"
        small = limit(resource.RLIMIT_AS, 1 << 30)
        self.assertClose(self.end(run, preexec_fn=small).rows[-1, 0], 0, 1e-3)

    def test_kinks_and_poles_in_a_total_or_of_one(self):
        for potential in ("n*abs(SUM(q[j])/n - 0.1)", "SUM(abs(q[j]))^2/n", "1/((SUM(q[j])/n - 0.22)^2 + 1e-6)/100"):
            with self.subTest(potential):
                total, terms = self.both(f"--potential '{potential}' {START} --tol 1e-11 --t-end 0.8 --columns q,p")
                self.assertClose(total.rows[-1], terms.rows[-1], 1e-8)
        fall = self.hbvm(spell("--potential '-1/sqrt(SUM(q[j]^2))' --q0 0.1 --t-end 10", False), None)
        self.assertIn("at a collision", fall.errors)

    def test_a_total_on_a_branch_that_is_not_taken_need_not_be_finite(self):
        q, p = start(N)
        branch = "if(q[1] > 5, SUM(log(q[j]))^2, 0)"
        for problem in (f"--potential 'SUM(q[j]^2)/2 + {branch}'", f"--potential 0 --force '{branch} - q[i]'"):
            run = self.end(spell(f"{problem} {START} --t-end 2 --columns q", False))
            self.assertClose(run.rows[-1], q * numpy.cos(2) + p * numpy.sin(2), 1e-9)
        self.refuse(spell(f"--potential 'SUM(log(q[j]))^2' {START} --t-end 1", False), "'log(q[j])'", ", at q[")

    def test_many_means(self):
        """Rows of a grid; then more totals than a formula keeps. Each mean stays, and the rest swings."""
        rows = "--dim 40x400 --define 'm(a)=sum(c=1..400, q[a,c])/400' --q0 'sin(i*j)'"
        q = numpy.sin(numpy.outer(numpy.arange(1, 41), numpy.arange(1, 401)))
        run = self.end(f"{rows} --potential 'sum(a=1..40, sum(b=1..400, (q[a,b]-m(a))^2))/2' --t-end 1 --columns q")
        mean = q.mean(axis=1, keepdims=True)
        self.assertClose(run.rows[-1], (mean + (q - mean) * numpy.cos(1)).ravel(), 1e-9)
        squares = "+".join(f"sum(i=1..n, cos({k}*i)*q[i])^2" for k in range(70))
        energy = sum(numpy.dot(numpy.cos(k * numpy.arange(1, N + 1)), start(N)[0]) ** 2 for k in range(70))
        summary = self.summary(f"--dim {N} --potential '{squares}' --q0 'sin(i^2)+0.2' --t-end 0.01")
        self.assertClose(summary["energy0"] / energy, 1, 1e-13)


class Modes(Case):
    def test_energies_singly_together_and_summed(self):
        for n in (1, 2, 64, 127, 12800):
            with self.subTest(n=n):
                q, p = start(n)
                k = numpy.arange(1, n + 1)
                sites = (q, p / numpy.sqrt(1 + k / n))
                amplitudes, momenta = (numpy.fft.rfft(numpy.append(0, x), 2 * n + 2).imag[1:-1] for x in sites)
                energies = (momenta**2 + (2 * numpy.sin(numpy.pi * k / (2 * n + 2)) * amplitudes) ** 2) / (n + 1)
                columns = "--observe 'mixed=sum(k=1..n, E[k]*(2+cos(k)))' --observe 'last=E[n]' --columns E,mixed,last"
                run = self.hbvm(f"--problem fput --param n={n} {START} --mass 1+i/n --t-end 0.5 {columns}")
                expected = [energies.sum(), numpy.dot(energies, 2 + numpy.cos(k)), energies[-1]]
                self.assertClose(run.rows[0] / expected, [1, 1, 1], 1e-12)


class Files(Case):
    PROBLEM = "--potential 'sum(i=1..n, q[i]^4)' --h 0.1"

    def test_a_checkpoint_holds_an_array_as_it_is(self):
        q = start(5000)[0]
        numpy.save(self.folder / "q.npy", q)
        numpy.savetxt(self.folder / "q.txt", q)
        numpy.save(self.folder / "other.npy", numpy.append(q[:-1], 0))
        whole = self.end(f"{self.PROBLEM} --q0 @q.txt --t-end 0.2")
        for first, again in (("npy", "txt"), ("txt", "npy"), ("npy", "npy")):
            self.end(f"{self.PROBLEM} --q0 @q.{first} --t-end 0.1 --checkpoint saved")
            self.assertClose(self.end(f"--resume saved --q0 @q.{again} --t-end 0.2").state, whole.state, 0)
            self.refuse("--resume saved --q0 @other.npy", "conflicts with --resume")
        self.assertIn(q.astype("<f8").tobytes(), self.read("saved"))
        (self.folder / "q.npy").unlink()
        self.assertClose(self.end("--resume saved --t-end 0.2").state, whole.state, 0)

    def test_each_run_of_a_sweep_has_the_array(self):
        sweep = f"sweep {self.PROBLEM} --q0 @q.npy --vary t-end=0.1,0.2"
        numpy.save(self.folder / "q.npy", [1, 3])
        header, *rows = (line.split(",") for line in self.hbvm(sweep).lines)
        self.assertEqual([float(row[header.index("energy0")]) for row in rows], [82, 82])

    @unsanitized
    def test_too_many_rows_are_refused_before_they_are_read(self):
        self.write("many.csv", "x,y,z\n" + "1,2,3\n" * 3333334)
        small = limit(resource.RLIMIT_DATA, 256 << 20)
        self.refuse("--bodies many.csv", "many.csv", "more than 3333333 rows", preexec_fn=small)
