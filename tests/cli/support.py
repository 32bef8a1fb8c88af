"""Runs the program for the tests, each of which gets a folder of its own."""

import json
import os
import resource
import shlex
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BUILD", "build")).resolve()
HBVM = str(BUILD / "hbvm")
EXAMPLES = ROOT / "examples"
SANITIZED = bool(os.environ.get("SANITIZE"))
EMULATED = bool(os.environ.get("EMULATED"))
THREADED = "-fopenmp" in os.environ.get("LIBRARY_FLAGS", "-fopenmp")
SOLVERS = ("splitting", "blended", "fixed-point", "newton", "auto")
CATALOG = ("fpu harmonic pendulum kepler henon-heiles duffing toda fput sine-gordon nbody lennard-jones").split()
FPU_STIFF_START = "--q0 0.1,0.1,0.3,0.3,0.5,0.5"
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{BUILD}:{os.environ['PATH']}",
    "OPENBLAS_NUM_THREADS": "1",
    "ASAN_OPTIONS": "exitcode=99:" + os.environ.get("ASAN_OPTIONS", ""),
}

slow = unittest.skipIf(os.environ.get("QUICK"), "a long run")
unsanitized = unittest.skipIf(SANITIZED or EMULATED, "sanitizers and emulators need the address space")

# A background job ignores SIGINT, and so would the programs that it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


def example(name):
    return f"--spec {shlex.quote(str(EXAMPLES / name))}.hbvm"


def listed(values):
    return ",".join(repr(float(value)) for value in values)


def limit(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


class Run:
    def __init__(self, done):
        self.status, self.text, self.errors = done.returncode, done.stdout, done.stderr
        self.lines = [line for line in self.text.splitlines() if not line.startswith("#")]

    @property
    def rows(self):
        return numpy.array([[float(cell) for cell in line.split()] for line in self.lines])

    @property
    def summary(self):
        if self.text.startswith("{"):
            return json.loads(self.text)
        pairs = (line[2:].split(": ") for line in self.text.splitlines() if ": " in line)
        return {key: value if value[0].isalpha() else json.loads(value, parse_int=float) for key, value in pairs}

    @property
    def q(self):
        return self.rows[-1, 1 : 1 + int(self.summary["dim"])]

    @property
    def state(self):
        return self.rows[-1, 1 : 1 + 2 * int(self.summary["dim"])]


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def execute(self, command, status=0, env=None, **options):
        """A status of None accepts any."""
        options = {"stdout": subprocess.PIPE, "timeout": int(os.environ.get("TIMEOUT", "300")), **options}
        done = subprocess.run(
            command,
            cwd=self.folder,
            env={**ENVIRONMENT, **(env or {})},
            stderr=subprocess.PIPE,
            stdin=subprocess.DEVNULL,
            text=True,
            errors="replace",
            **options,
        )
        done.stdout = done.stdout or ""
        if status is not None:
            self.assertEqual(done.returncode, status, f"{str(command)[:400]}\n{done.stderr}")
        return Run(done)

    def hbvm(self, arguments, status=0, **options):
        return self.execute([HBVM, *shlex.split(arguments)], status, **options)

    def shell(self, script, status=0, **options):
        return self.execute(["bash", "-euo", "pipefail", "-c", script], status, **options)

    def end(self, arguments, **options):
        return self.hbvm(arguments + " --every 0", **options)

    def summary(self, arguments, status=0, **options):
        return self.hbvm(arguments + " --summary", status, **options).summary

    def start(self, arguments, **options):
        command = [HBVM, *shlex.split(arguments)]
        process = subprocess.Popen(command, cwd=self.folder, env=ENVIRONMENT, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def refuse(self, arguments, *words, **options):
        """Bad input: status 2, nothing on standard output, and a message with these words."""
        with self.subTest(arguments[:100]):
            run = self.hbvm(arguments, 2, **options)
            self.assertEqual(run.text, "")
            for word in words:
                self.assertIn(word, run.errors)
            return run
        return None

    def skip_if_emulated(self, reason):
        if EMULATED:
            self.skipTest(reason)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

    def read(self, name):
        return (self.folder / name).read_bytes()

    def compile(self, source, output, flags):
        compiler = shlex.split(os.environ.get("CC", "cc"))
        self.execute([*compiler, f"-I{ROOT}/include", str(source), *shlex.split(flags), "-o", output])

    def assertClose(self, actual, expected, bound, message=None):
        if numpy.ndim(expected):
            self.assertEqual(numpy.shape(actual), numpy.shape(expected), message)
        self.assertLessEqual(numpy.max(numpy.abs(numpy.subtract(actual, expected))), bound, message)
