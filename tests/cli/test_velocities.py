"""--v0 with a general Hamiltonian. The momenta are the closed forms p = eA + gamma m v and the like."""

import math

import numpy
from support import Case, listed

LIGHT, ELECTRON, CHARGE = 299792458, 9.1093837e-31, -1.602176634e-19
MOMENT, PLACE = -7.8e15, numpy.array([1.9e7, 1.1e7, 3e6])  # the Earth's dipole, in T m^3, and a point in its field
VECTOR_POTENTIAL = MOMENT * numpy.array([-PLACE[1], PLACE[0], 0]) / numpy.linalg.norm(PLACE) ** 3
PLUGIN = """
#include <hbvm.h>
#include <math.h>
static double c, m, offset[3];
static double root(const double *p) {
    double sum = m * m * c * c;
    for (int i = 0; i < 3; i++) sum += (p[i] - offset[i]) * (p[i] - offset[i]);
    return sqrt(sum);
}
static double energy(void *data, double t, const double *q, const double *p) { return c * root(p); }
static void slopes(void *data, double t, const double *q, const double *p, double *by_q, double *by_p, double *by_t) {
    for (int i = 0; i < 3; i++) by_p[i] = c * (p[i] - offset[i]) / root(p);
}
const char *hbvm_plugin(const hbvm_plugin_host *host, hbvm_potential *u) {
    c = host->parameter(host, "c", 1), m = host->parameter(host, "m", 1);
    offset[0] = host->parameter(host, "ax", 0), offset[1] = host->parameter(host, "ay", 0);
    *u = (hbvm_potential){3, 3, .hamiltonian = energy, .hamiltonian_gradient = slopes};
    return NULL;
}
"""


class Velocities(Case):
    def momenta(self, options):
        return self.end(f"{options} --t-end 0 --columns p").rows[0]

    def assertMomenta(self, options, offset, kinetic, bound=1e-13):
        """Each is as good as the rounding of its offset, or the bound on its kinetic part."""
        errors = abs(self.momenta(options) - numpy.add(offset, kinetic))
        self.assertTrue(all(errors <= 1e-15 * numpy.abs(offset) + bound * numpy.abs(kinetic)), f"{options}: {errors}")

    def test_any_offset_in_any_unit(self):
        for unit in (1, 1e-30, 1e25):
            for offset in (1e4, -3e7, 1e12):
                for v in (0.5, -0.999, 0):
                    h = f"sqrt({unit}^2+(px-({offset * unit}))^2)"
                    self.assertMomenta(f"--vars x --hamiltonian '{h}' --v0={v}", offset * unit, unit * v / math.sqrt(1 - v * v), 1e-12)

    def test_other_kinetic_energies(self):
        cases = (("-sqrt(1+(p-1e9)^2)", 0.6, -0.75), ("(p-1e9)^4/4", 8, 2), ("cosh((p-1e9)/1e7)", 1e-7, 1e7 * math.asinh(1)))
        for h, v, kinetic in cases:
            self.assertMomenta(f"--dim 1 --hamiltonian='{h}' --v0 {v}", 1e9, kinetic)

    def test_the_branch_that_starts_at_rest(self):
        """p - p^3/2 = v also has a root beyond the turn at 0.816, and one below 0."""
        for p in (0.3, 0.8):
            self.assertMomenta(f"--dim 1 --hamiltonian p^2/2-p^4/8 --v0 {p - p**3 / 2}", 0, p)

    def test_an_electron_in_the_earths_field(self):
        self.write("electron.c", PLUGIN)
        self.compile("electron.c", "electron.so", "-shared -fPIC -lm")
        offset = CHARGE * VECTOR_POTENTIAL
        field = f"--vars x,y,z --param c={LIGHT},m={ELECTRON} --define 'a={CHARGE * MOMENT}/(x^2+y^2+z^2)^1.5'"
        square = "((px+a*y)^2+(py-a*x)^2+pz^2)"
        plugin = f"--plugin electron.so --param c={LIGHT},m={ELECTRON},ax={offset[0]},ay={offset[1]}"
        for beta in (1e-5, 0.1, 0.9, 0.9999):
            v, gamma = beta * LIGHT * numpy.array([2, -6, 3]) / 7, 1 / math.sqrt(1 - beta**2)
            start = f"--q0 {listed(PLACE)} --v0 {listed(v)}"
            self.assertMomenta(f"{field} --hamiltonian '{square}/(2*m)' {start}", offset, ELECTRON * v)
            for problem in (f"{field} --hamiltonian 'c*sqrt(m^2*c^2+{square})'", plugin):
                self.assertMomenta(f"{problem} {start}", offset, gamma * ELECTRON * v, 1e-10 * gamma**2)

    def test_a_plugin_far_from_its_offset(self):
        self.write("electron.c", PLUGIN)
        self.compile("electron.c", "electron.so", "-shared -fPIC -lm")
        for offset in (2e6, 4.8e9, 7e10):
            for v in ([0, 0, 0], [0, -0.02, 0.37], [0.5, -0.5, 0.1]):
                kinetic = numpy.divide(v, math.sqrt(1 - numpy.dot(v, v)))
                found = self.momenta(f"--plugin electron.so --param ay={offset} --q0 100 --v0 {listed(v)}")
                self.assertClose(found, kinetic + [0, offset, 0], 1e-15 * offset)

    def test_many_particles_with_offsets_of_their_own(self):
        i = numpy.arange(1, 2001)
        v = 0.9 * numpy.sin(i)
        options = "--dim 2000 --hamiltonian 'sum(i=1..n,sqrt(1+(p[i]-i^3)^2))' --v0 '0.9*sin(i)'"
        self.assertMomenta(options, i**3, v / numpy.sqrt(1 - v * v))

    def test_each_velocity_counts_in_its_own_unit(self):
        options = "--vars x,y --hamiltonian 'px^2/6+1e-20*sqrt(1+(py-1e5)^2)' --v0"
        self.assertMomenta(f"{options} 1e9,6e-21", [0, 1e5], [3e9, 0.75])
        self.refuse(f"{options} 1e9,2e-20 --t-end 0", "no momenta")

    def test_none_is_faster_than_light(self):
        for offset in (0, 1e4, 1e13):
            self.refuse(f"--dim 1 --hamiltonian 'sqrt(1+(p-{offset})^2)' --v0 1.0001 --t-end 0", "no momenta")
            self.refuse(f"--vars x,y --hamiltonian 'sqrt(1+(px-{offset})^2+py^2)' --v0 0.8,0.7 --t-end 0", "no momenta")
