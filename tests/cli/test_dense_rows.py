"""Rows between adaptive steps, and passes over long chains."""

import numpy
from support import Case


def kepler_positions(times, e):
    """From pericentre on the x axis, with a = 1."""
    anomaly = times + e * numpy.sin(times)
    for _ in range(60):
        anomaly -= (anomaly - e * numpy.sin(anomaly) - times) / (1 - e * numpy.cos(anomaly))
    return numpy.column_stack([numpy.cos(anomaly) - e, numpy.sqrt(1 - e * e) * numpy.sin(anomaly)])


class Rows(Case):
    ORBIT = "--vars x,y --q0 0.4,0 --p0 0,2"
    KEPLER = ("--potential -1/hypot(x,y)", "--hamiltonian (px^2+py^2)/2-1/hypot(x,y)+1e-300*x*py")

    def test_they_have_the_accuracy_and_the_energy_of_the_steps(self):
        for form in self.KEPLER:
            for method in ("--tol 1e-10", "--tol 1e-4", "--tol 1e-10 --s 4"):
                for end in (20, -20):
                    options = f"{self.ORBIT} {form} {method} --t-end {end} --columns t,x,y,dH"
                    rows, steps = self.hbvm(f"{options} --dt-out 0.01").rows, self.hbvm(options).rows
                    self.assertEqual(len(rows), 2001)
                    error = abs(steps[:, 1:3] - kepler_positions(steps[:, 0], 0.6)).max()
                    self.assertLess(error, 1e-7, options)
                    self.assertClose(rows[:, 1:3], kepler_positions(rows[:, 0], 0.6), 2 * error + 1e-14, options)
                    self.assertLess(abs(rows[:, 3]).max(), 2 * abs(steps[:, 3]).max() + 5e-15, options)

    def test_they_change_neither_the_steps_nor_each_other(self):
        for form in self.KEPLER:
            options = f"{self.ORBIT} {form} --t-end 20 --columns t,q,p"
            many, few, none = (self.hbvm(f"{options} {rows}") for rows in ("--dt-out 0.125", "--at 3,7.5,20", "--every 0"))
            self.assertClose(few.rows, many.rows[[24, 60, 160]], 0)
            self.assertClose(many.rows[-1], none.rows[-1], 0)
            for key in ("steps", "outer_iterations", "gradient_evaluations"):
                self.assertEqual(many.summary[key], none.summary[key])

    def test_a_driven_mass_follows_its_steady_state_and_its_work(self):
        """3 x'' + 0.6 x' + 3 x = cos t has x = sin(t) / 0.6, on which the forces cancel."""
        options = "--vars x --mass 3 --potential 1.5*x^2 --force cos(t)-0.2*px --q0 0 --v0 1/0.6 --t-end 30"
        t, x, work, change = self.hbvm(f"{options} --dt-out 0.05 --columns t,x,work,dH").rows.T
        self.assertClose(x, numpy.sin(t) / 0.6, 1e-11)
        self.assertClose([work, change], numpy.zeros((2, len(t))), 1e-11)

    def test_the_work_between_steps_is_the_energy_lost(self):
        options = "--vars x --potential 0*x --force -px --q0 0 --v0 1 --t-end 10"
        t, work = self.hbvm(f"{options} --dt-out 0.01 --columns t,work").rows.T
        self.assertClose(work, (numpy.exp(-2 * t) - 1) / 2, 1e-13)

    def test_kinks_and_a_far_origin_do_not_spoil_them(self):
        t, x = self.hbvm("--vars x --potential abs(x-1e6) --q0 1e6+0.5 --t-end 12 --dt-out 0.01 --columns t,x").rows.T
        phase = (t + 1) % 4 - 1
        self.assertClose(x - 1e6, numpy.where(phase < 1, 1 - phase**2, (phase - 2) ** 2 - 1) / 2, 1e-8)

    def test_no_crossing_is_counted_twice_where_the_steps_err_most(self):
        rows = self.hbvm("--problem harmonic --k 2 --s 2 --tol 1e-2 --t-end 2000 --section q1 --direction both").rows
        self.assertClose(numpy.diff(rows[:, 0]), numpy.full(len(rows) - 1, numpy.pi), 0.1)


class Tiles(Case):
    def test_a_pass_reads_no_row_that_it_has_moved(self):
        """Threads would show that as a race, and Newton's iteration has no tiles."""
        problems = (
            "--problem fput --param n={n},beta=1",
            "--problem toda --param n={n}",
            "--dim {n} --boundary periodic --potential sum(i=1..n,(q[i+1]-q[i])^4+q[i]^2)",
            "--dim {n} --potential sum(i=1..n-3,(q[i+3]-q[i])^4)+sum(i=1..n,q[i]^2)",
        )
        for problem in problems:
            for n in (5001, 33001):
                options = f"{problem.format(n=n)} --q0 0.2*sin(i^2) --h 0.02 --t-end 0.06 --k 4 --s 2"
                one, two = (self.end(f"{options} --solver auto --threads {threads}") for threads in (1, 2))
                self.assertClose(one.state, two.state, 0, options)
                self.assertClose(one.state, self.end(f"{options} --solver newton").state, 1e-12, options)
