"""Formulas as machine code and as loops, against the plain ways of evaluating them."""

import os
import platform
import random
import resource
import signal
from pathlib import Path

from support import EMULATED, ENVIRONMENT, Case, limit

SEED = int(os.environ.get("SEED", "1"))
FUNCTIONS = "sin({}) cos({}) exp({}/4) sqrt(2+({})^2) log(2+({})^2) log(1+({})^2) tanh({}) atan({}) (3+({})^2)^0.7 max({},0.1) min({},0.2) erf({}) sinc({})".split()

FORBIDDEN = 77
# Preloaded, it turns all generated code into breakpoints, so that a program dies if it runs any.
TRAP = f"""
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
int mprotect(void *start, size_t size, int access) {{
    if (!(access & PROT_EXEC)) return syscall(SYS_mprotect, start, size, access);
    memset(start, 0xCC, size);
    if (syscall(SYS_mprotect, start, size, access)) _exit({FORBIDDEN});
    return 0;
}}
"""


def has_code_generator():
    if EMULATED or (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return False
    return {"avx2", "fma"} <= set(Path("/proc/cpuinfo").read_text().split())


def random_term(draw, leaves, depth):
    if depth == 0:
        return draw.choice(leaves + [repr(round(draw.uniform(0.1, 2), 3))])
    a, b = (random_term(draw, leaves, depth - 1) for _ in "ab")
    shapes = (f"({a}+{b})", f"({a}-{b})", f"({a}*{b})", f"({a}/(2+({b})^2))", f"(-{a})", draw.choice(FUNCTIONS).format(a))
    return draw.choice(shapes)


class MachineCode(Case):
    def setUp(self):
        super().setUp()
        if not has_code_generator():
            self.skipTest("machine code needs x86-64 with AVX2")
        self.write("trap.c", TRAP)
        self.compile("trap.c", "trap.so", "-shared -fPIC")

    def assertSameBits(self, options):
        """The interpreter runs with the trap set, which shows that it needs no machine code."""
        trap = {"LD_PRELOAD": "./trap.so", "ASAN_OPTIONS": ENVIRONMENT["ASAN_OPTIONS"] + ":verify_asan_link_order=0"}
        no_core = limit(resource.RLIMIT_CORE, 0)
        for kernels in ("avx2", "avx512"):
            on, off = ({"HBVM_KERNELS": kernels, "HBVM_NATIVE": setting} for setting in "10")
            trapped = self.hbvm(options, None, env={**on, **trap}, preexec_fn=no_core).status
            if trapped == FORBIDDEN:
                self.skipTest("the system forbids generated code")
            self.assertEqual(trapped, -signal.SIGTRAP, f"no machine code ran: {options}")
            native, interpreted = (self.hbvm(options, env=env).lines for env in (on, {**off, **trap}))
            self.assertGreater(len(native), 1)
            self.assertEqual(native, interpreted, options)

    def test_random_expressions(self):
        draw = random.Random(SEED)
        for _ in range(15):
            term = random_term(draw, ["x", "y", "z"], 5)
            self.assertSameBits(f"--vars x,y,z --potential x^2+y^2+z^2+sin({term})/10 --q0 0.3,-0.2,0.5 --tol 1e-8 --t-end 3")

    def test_random_sums_with_each_boundary(self):
        draw = random.Random(SEED)
        for boundary in ("fixed", "periodic") * 4:
            term = random_term(draw, ["q[i]", "q[i+1]", "q[i-1]", "(i/n)"], 4)
            potential = f"sum(i=1..n,(q[i+1]-q[i])^2+sin({term})/10)"
            self.assertSameBits(f"--dim 101 --boundary {boundary} --potential {potential} --q0 sin(i)/3 --tol 1e-8 --t-end 1")

    def test_small_sums_at_each_width(self):
        draw = random.Random(SEED)
        for k in (4, 8, 12, 16):
            term = random_term(draw, ["q[i]", "q[i+1]", "(i/n)"], 3)
            potential = f"sum(i=1..n-1,(q[i]-q[i-1])^2+sin({term})/10)"
            self.assertSameBits(f"--dim 5 --boundary fixed --potential {potential} --q0 sin(i)/3 --k {k} --h 0.1 --t-end 1")

    def test_functions_of_time_whose_results_are_remembered(self):
        """There are more than can be kept. At t = 0 an operand equals the zeroed memory."""
        drive = "+".join(f"cos({n}*t)*sin(x+{n}*y)+exp(-t/{n})*y" for n in range(1, 7))
        for steps in ("--tol 1e-8 --dt-out 0.1", "--k 4 --h 0.1", "--k 8 --h 0.1"):
            self.assertSameBits(f"--vars x,y --potential x^2+y^2+({drive})/9 --force=-px*cos(t)^2,sin(t) --q0 1,0 --t-end 3 {steps}")

    def test_a_grid_whose_sums_run_in_several_directions(self):
        bonds = "sum(i=1..L,sum(j=1..L-1,(q[L*(i-1)+j+1]-q[L*(i-1)+j])^2+(1+i/L)*(q[L*j+i]-q[L*(j-1)+i])^4))"
        sites = "sum(i=1..n,q[i]^2/2+q[i]^4)+sum(i=1..n/3,3*q[3*i]^2)"
        self.assertSameBits(f"--param L=21 --dim L^2 --potential {bonds}+{sites} --q0 sin(i^2)/3 --tol 1e-8 --t-end 1")

    def test_more_values_than_registers(self):
        product = "*".join(f"(1+sin(q{i})/9)" for i in range(1, 41))
        self.assertSameBits(f"--dim 40 --potential {product} --q0 cos(i) --tol 1e-8 --t-end 1")

    def test_kinks_and_poles(self):
        self.assertSameBits("--vars x,y --potential abs(x)-1/sqrt(x^2+y^2) --q0 1,0 --v0 0,0.8 --tol 1e-9 --t-end 10")

    def test_parts_of_a_long_chain(self):
        chain = "--dim 40000 --boundary fixed --potential sum(i=0..n,(q[i+1]-q[i])^4) --q0 sin(i^2)/4"
        self.assertSameBits(f"{chain} --h 0.1 --t-end 0.2 --solver auto --columns q1,q4096,q20000,q40000,dH")


class WrittenOutTerms(Case):
    def test_they_equal_their_sum(self):
        count = 3000
        terms = [f"{1 + i % 7}*(q[{i + 1}]-q[{i}])^2+{i % 3 + 1}*cos(q[{i}]+{i % 5})" for i in range(1, count)]
        random.Random(SEED).shuffle(terms)
        (self.folder / "long.hbvm").write_text("potential = " + "+".join(terms))
        rolled = "sum(i=1..n-1,(1+mod(i,7))*(q[i+1]-q[i])^2+(mod(i,3)+1)*cos(q[i]+mod(i,5)))"
        options = f"--dim {count} --q0 sin(i)/3 --h 0.1 --t-end 1 --solver auto"
        written, summed = self.end(f"{options} --spec long.hbvm"), self.end(f"{options} --potential {rolled}")
        self.assertClose(written.state, summed.state, 1e-12)
        self.assertEqual(written.summary["bandwidth"], 1)

    def test_a_fault_names_the_one_term(self):
        terms = "+".join(f"sqrt(q{i}+{bound})" for i, bound in enumerate((1, 2, 3, -4, 5, 6), 1))
        errors = self.hbvm(f"--dim 6 --potential {terms} --q0 1 --h 0.1 --t-end 1", 2).errors
        self.assertIn("sqrt(q4+-4)", errors)
        self.assertNotIn("'sqrt(q1", errors)
