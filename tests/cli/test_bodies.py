"""Test particles, softening, orbital elements and the frame of the centre of mass."""

import math
import resource

import numpy
from support import EXAMPLES, SOLVERS, Case, example, limit, listed, unsanitized

G = 0.000295912208286
PLANETS = numpy.array(
    [line.split(",")[1:] for line in (EXAMPLES / "outer-solar-system.csv").read_text().splitlines()[4:]], float
)


def belt(count):
    """Rows of mass, position and velocity: circular orbits from 35 to 45 AU."""
    radius, angle, zero = numpy.linspace(35, 45, count), 2.4 * numpy.arange(count), numpy.zeros(count)
    speed, cos, sin = numpy.sqrt(G / radius), numpy.cos(angle), numpy.sin(angle)
    return numpy.column_stack([zero, radius * cos, radius * sin, zero, -speed * sin, speed * cos, zero])


def kepler_state(mu, a, e, inc, anomaly):
    """The conic r = a (1 - e^2) / (1 + e cos f), tilted about the x axis."""
    latus, cos, sin = a * (1 - e * e), math.cos(anomaly), math.sin(anomaly)
    x, y = numpy.array([1, 0, 0]), numpy.array([0, math.cos(inc), math.sin(inc)])
    return [*(latus / (1 + e * cos) * (cos * x + sin * y)), *(math.sqrt(mu / latus) * ((e + cos) * y - sin * x))]


class Bodies(Case):
    def system(self, rows, gravity=1):
        rows = numpy.array(rows, float)
        space = rows.shape[1] // 2
        options = f"--problem nbody --param space={space} --param G={gravity!r}"
        self.tables = getattr(self, "tables", 0) + 1
        for name, part in (("mass", rows[:, 0]), ("q0", rows[:, 1 : 1 + space]), ("v0", rows[:, 1 + space :])):
            self.write(f"{name}{self.tables}", "\n".join(repr(float(value)) for value in part.flat))
            options += f" --{name} @{name}{self.tables}"
        return options

    def final(self, arguments, columns="q"):
        return self.end(f"{arguments} --columns {columns}").rows[-1]


class Particles(Bodies):
    def test_the_table_holds_the_spec_files_bodies(self):
        spec = self.final(f"{example('outer-solar-system')} --t-end 0", "q,p")
        self.assertClose(self.final(f"{self.system(PLANETS, G)} --t-end 0", "q,p"), spec, 0)

    def test_they_change_nothing_for_the_others_with_any_solver(self):
        for count in (3, 70):  # a banded Hessian and a sparse one
            rows = numpy.insert(belt(count), [0, 1, 1, 2, 3, 3], PLANETS, axis=0)
            massive, ends = rows[:, 0] > 0, []
            for solver in SOLVERS:
                with self.subTest(count=count, solver=solver):
                    run = f"--h 100 --t-end 5000 --solver {solver} --columns q,p"
                    alone, among = (self.end(f"{self.system(some, G)} {run}") for some in (PLANETS, rows))
                    q, p = among.rows[-1].reshape(2, -1, 3)
                    self.assertClose(q[massive].ravel(), alone.rows[-1, :18], 1e-11)
                    self.assertClose(p[~massive], 0, 0)
                    self.assertClose(among.summary["energy0"] / alone.summary["energy0"], 1, 1e-15)
                    self.assertLess(among.summary["max_energy_error"], 1e-13)
                    ends.append(q)
                    self.assertClose(q, ends[0], 1e-11)

    def test_an_eccentric_orbit_closes_in_any_units(self):
        """The sun rests, so the energy is exactly 0 and can show nothing."""
        for gravity, mass, a in ((1, 1, 1), (6.674e-11, 2e30, 1.5e11), (1e100, 1e-130, 1e-10)):
            rows = [[0, *kepler_state(gravity * mass, a, 0.999, 0.3, math.pi)], [mass, *[0] * 6]]
            period = 2 * math.pi * math.sqrt(a**3 / (gravity * mass))
            run = self.end(f"{self.system(rows, gravity)} --tol 1e-12 --t-end {period!r} --columns q")
            self.assertClose(run.rows[-1] / a, [*numpy.divide(rows[0][1:4], a), 0, 0, 0], 1e-9)
            self.assertEqual((run.summary["energy0"], run.summary["max_energy_error"]), (0, 0))

    def test_a_brief_encounter_deflects_by_rutherfords_angle(self):
        """tan(angle / 2) = G m / (b v^2). The far body's pull is below the bound."""
        rows = [[0, -1000, 1e-3, 1, 0], [1e-6, 0, 0, 0, 0], [1e-9, 0, 1e6, 0, 0]]
        x, y = self.final(f"{self.system(rows)} --tol 1e-10 --t-end 2000")[:2]
        self.assertClose(math.atan2(1e-3 - y, x) / (2 * math.atan(1e-3)), 1, 1e-5)

    def test_they_sit_on_and_pass_through_each_other(self):
        rows = [[0, 1, 0, 0, 1], [1, 0, 0, 0, 0], [0, 1, 0, 0, 1], [0, 1, 0, 0, -1]]
        cos, sin = math.cos(7), math.sin(7)
        for steps in ("--tol 1e-12", "--s 4 --h 0.05"):
            q = self.final(f"{self.system(rows)} {steps} --t-end 7")
            self.assertClose(q, [cos, sin, 0, 0, cos, sin, cos, -sin], 1e-10)

    def test_one_on_the_axis_of_a_binary_feels_only_rounding_across_it(self):
        """Sitnikov's problem, with circular primaries: z'' = -z / (z^2 + 1/4)^(3/2)."""
        x, y = 0.5 * math.cos(1), 0.5 * math.sin(1)
        rows = [[0.5, x, y, 0, -y, x, 0], [0, 1e-17, 0, 0.3, 0, 0, 0], [0.5, -x, -y * (1 + 3e-16), 0, y, -x, 0]]
        z = self.final("--vars z --potential '-1/sqrt(z^2+1/4)' --q0 0.3 --tol 1e-13 --t-end 3")
        for steps in ("--tol 1e-12", "--s 4 --h 0.02", "--s 4 --h 0.02 --solver auto"):
            self.assertClose(self.final(f"{self.system(rows)} {steps} --t-end 3")[3:6], [0, 0, z[0]], 1e-10)

    @unsanitized
    def test_twenty_thousand_fit_in_little_memory(self):
        """A dense Hessian would take 27 GiB."""
        system = self.system(numpy.vstack([PLANETS, belt(20000)]), G)
        for steps in ("--h 100", "--tol 1e-9"):
            run = self.summary(f"{system} {steps} --t-end 200 --threads 1", preexec_fn=limit(resource.RLIMIT_AS, 2**30))
            self.assertLess(run["max_energy_error"], 1e-13)

    def test_a_distant_crowd_does_not_end_the_planets_iteration_early(self):
        far = belt(200) * [0, 1e4, 1e4, 0, 1e-2, 1e-2, 0]
        for solver in SOLVERS:
            run = f"--h 100 --t-end 5000 --solver {solver}"
            alone, among = (self.final(f"{self.system(rows, G)} {run}") for rows in (PLANETS, numpy.vstack([PLANETS, far])))
            self.assertClose(among[:18], alone, 1e-12, solver)

    def test_threads_and_checkpoints_change_no_bit(self):
        system = self.system(numpy.vstack([belt(3000), PLANETS]), G)
        for steps in ("--h 100", "--tol 1e-9 --max-step 100"):
            whole = self.final(f"{system} {steps} --t-end 600 --threads 1 --recenter")
            self.assertClose(self.final(f"{system} {steps} --t-end 600 --threads 2 --recenter"), whole, 0)
        self.end(f"{system} --h 100 --t-end 300 --recenter --checkpoint saved --columns q")
        self.assertClose(self.final("--resume saved --t-end 600"), self.final(f"{system} --h 100 --t-end 600 --recenter"), 0)

    def test_bad_input(self):
        pair = "--problem nbody --q0 0,0,1,0"
        self.refuse(f"{pair} --mass 1,0 --p0 0,0,0,1", "--p0", "body 2 has no mass")
        self.refuse(f"{pair} --mass 1,0 --p0 0,0,0,1 --recenter", "body 2 has no mass")
        self.refuse(f"{pair} --mass 0", "every mass is 0")
        self.refuse(f"{pair} --mass 1,-1", "mass 2 is -1")
        self.refuse(f"{pair} --param softening=-1", "softening")
        self.refuse("--problem nbody --q0 1,0,1,0 --mass 1,0", "not finite")
        self.refuse("--problem lennard-jones --q0 0,0,1,0 --mass 1,0", "only nbody")
        self.refuse("--problem kepler --mass 1,0", "only nbody")


class Softening(Bodies):
    def test_a_circular_orbit_has_plummers_period(self):
        """omega^2 = G (m1 + m2) / (r^2 + softening^2)^(3/2)."""
        for mass in (0, 0.5):
            omega = math.sqrt((1 + mass) / 1.25**1.5)
            system = self.system([[1, 0, 0, 0, 0], [mass, 1, 0, 0, omega]])
            q = self.final(f"{system} --param softening=0.5 --tol 1e-12 --t-end 5")
            self.assertClose(q[2:] - q[:2], [math.cos(5 * omega), math.sin(5 * omega)], 1e-10)

    def test_bodies_fall_through_each_other(self):
        formula = "--vars x --potential '-1/sqrt(x^2+1e-6)' --q0 1 --tol 1e-13 --t-end 2"
        for masses in ("0.5,0.5", "1,0"):
            q = self.final(f"--problem nbody --mass {masses} --q0 0,0,1,0 --param softening=1e-3 --tol 1e-12 --t-end 2")
            self.assertClose(q[2] - q[0], self.final(formula)[0], 1e-8)


class Elements(Bodies):
    def test_they_are_those_of_the_conic_and_stay_so(self):
        cases = ((2, 0.3, 0.4, 0.25), (2, 1e-9, 1e-10, 0), (-3, 1.7, 2.5, 0.5), (1, 0.9, math.pi - 1e-9, 0))
        for a, e, inc, mass in cases:
            centre = numpy.array([0.5, -0.25, 0, 0.125, 0.25, 0])
            rows = [[mass, *(centre + kepler_state(0.7 * (2 + mass), a, e, inc, 1))], [2, *centre]]
            run = self.hbvm(f"{self.system(rows, 0.7)} --param centre=2 --tol 1e-14 --t-end 1 --columns a1,e1,inc1")
            self.assertClose(run.rows[0] / [a, 1, inc], [1, e, 1], 1e-14)
            self.assertClose(run.rows[-1] / [a, 1, inc], [1, e, 1], 1e-12)

    def test_in_the_plane(self):
        rows = [[1, 0, 0, 0, 0], [0, 0.4, 0, 0, 2], [0, 0, 4, 0.5, 0]]
        elements = self.final(f"{self.system(rows)} --t-end 0", "a2,e2,inc2,a3,e3,inc3")
        self.assertClose(elements, [1, 0.6, 0, 4, 0, math.pi], 1e-14)

    def test_where_there_is_no_orbit_there_is_no_number(self):
        for options in ("--columns a1", "--columns e1", "--columns inc1", "--param centre=4 --columns e2",
                        "--param centre=1.5 --columns e2", "--mass 0,0,1 --columns a2"):
            run = self.hbvm(f"--problem nbody {options}", None)
            self.assertNotEqual(run.status, 0, options)
            self.assertIn("the column", run.errors)

    def test_a_users_own_names_win(self):
        own = "--problem nbody --param centre=-2.5 --param e=3 --param a2=4 --q0 centre,e,0,0 --t-end 0"
        self.assertClose(self.final(own, "q1,q2,e,a2"), [-2.5, 3, 3, 4], 0)


class Frame(Bodies):
    def test_bodies_move_axis_by_axis(self):
        rows = numpy.vstack([belt(2), PLANETS])
        moved = rows[:, 1:] - numpy.average(rows[:, 1:], 0, rows[:, 0])
        q, p = self.final(f"{self.system(rows, G)} --recenter --t-end 0", "q,p").reshape(2, -1, 3)
        self.assertClose(q, moved[:, :3], 1e-14)
        self.assertClose(p, rows[:, :1] * moved[:, 3:], 1e-20)

    def test_a_particle_given_no_momentum_takes_the_frames_velocity(self):
        start = "--problem nbody --param G=0 --mass 2,0 --q0 1,1,2,3 --p0 2,4,0,0 --recenter --t-end 1"
        self.assertClose(self.final(start), [0, 0, 0, 0], 1e-14)

    def test_a_free_chain_moves_as_a_whole(self):
        ring = "--dim 4 --boundary periodic --potential 'sum(i=1..n, (q[i+1]-q[i])^4)'"
        for chain in (ring, "--problem toda --param n=4"):
            state = self.final(f"{chain} --mass 1,1,2,4 --q0 0,2,1,1 --p0 {listed([8, 0, 0, 0])} --recenter --h 1 --t-end 0", "q,p")
            self.assertClose(state, [-1, 1, 0, 0, 7, -1, -2, -4], 0)

    def test_other_problems_are_refused(self):
        for name in ("kepler", "fput", "pendulum"):
            self.refuse(f"--problem {name} --recenter", "--recenter", "do not add up to 0")
        walled = "--vars x,y --potential '(x-y)^2+(abs(y-3)+y-3)^2' --q0 0,1 --h 0.1 --t-end 1"
        self.refuse(f"{walled} --recenter", "do not add up to 0")
        for names in ("x,y,X,Y", "x,X,y,Y"):
            pair = f"--vars {names} --potential '((x-X)^2+(y-Y)^2)^2' --q0 1,2,3,5 --h 0.1 --t-end 1"
            self.refuse(f"{pair} --recenter", "along one axis")
