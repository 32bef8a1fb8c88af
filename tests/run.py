"""Runs the cmocka programs and the command-line tests on all cores, and adds up the results."""

import io
import os
import re
import subprocess
import sys
import time
import unittest
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

TESTS = Path(__file__).resolve().parent
sys.path[:0] = [str(TESTS), str(TESTS / "cli")]


def run_unit(source):
    program = Path(os.environ.get("BUILD", "build")) / "tests" / "unit" / source.stem
    done = subprocess.run([program], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    passed = len(re.findall(r"^\[ +OK \]", done.stdout, re.M))
    started = len(re.findall(r"^\[ RUN +\]", done.stdout, re.M))
    failed = max(started - passed, int(done.returncode != 0 or passed == 0))
    return passed, failed, 0, done.stdout


def run_cli(source):
    log = io.StringIO()
    suite = unittest.defaultTestLoader.loadTestsFromName(source.stem)
    result = unittest.TextTestRunner(log).run(suite)
    broken = {getattr(test, "test_case", test).id() for test, _ in result.failures + result.errors}
    skipped = len(result.skipped)
    return max(0, result.testsRun - len(broken) - skipped), len(broken), skipped, log.getvalue()


def run(source):
    started = time.monotonic()
    return *(run_unit if source.suffix == ".c" else run_cli)(source), time.monotonic() - started


def main(names):
    sources = sorted(TESTS.glob("cli/test_*.py")) + sorted(TESTS.glob("unit/test_*.c"))
    sources = [source for source in sources if not names or source.stem in names]
    totals = [0, 0, 0]
    with ProcessPoolExecutor() as pool:
        for source, (*counts, log, seconds) in zip(sources, pool.map(run, sources)):
            print(log if counts[1] else "", end="")
            print(f"{'FAIL' if counts[1] else 'ok  '} {source.name} ({counts[0]} in {seconds:.0f} s)", flush=True)
            totals = [total + count for total, count in zip(totals, counts)]
    print(f"{totals[0]} passed, {totals[1]} failed" + (f", {totals[2]} skipped" if totals[2] else ""))
    return 1 if totals[1] or not totals[0] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
