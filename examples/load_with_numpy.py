"""Runs hbvm, loads the rows with NumPy, and checks Kepler's law of areas on them."""

import json
import os
import subprocess
import tempfile

import numpy

with tempfile.TemporaryDirectory() as folder:
    path = os.path.join(folder, "orbit.npy")
    options = ["--problem", "kepler", "--tol", "1e-12", "--dt-out", "0.1", "--columns", "t,q,p"]
    command = [os.environ.get("HBVM", "hbvm"), *options, "--output", path, "--summary"]
    summary = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    t, x, y, px, py = numpy.load(path).T

print(f"{len(t)} rows from {summary['steps']} steps")
print(f"the angular momentum varies by {numpy.ptp(x * py - y * px):.1e}")
