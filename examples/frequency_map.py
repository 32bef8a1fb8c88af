"""A frequency map of the Hénon-Heiles system: regular orbits keep their frequency, and chaotic ones do not."""

import hbvm
import matplotlib.pyplot as plt
import numpy
from numpy.typing import NDArray

SPACING = 0.5
henon = hbvm.Problem(vars="x,y", potential="(x^2 + y^2)/2 + x^2*y - y^3/3", energy=1 / 8, adjust="px")


def frequency(signal: NDArray[numpy.complex128]) -> float:
    """Of the strongest line: a Hann window, and a parabola through the logarithms round the peak."""
    size = 8 * len(signal)
    spectrum = numpy.log(abs(numpy.fft.fft((signal - signal.mean()) * numpy.hanning(len(signal)), size)))
    peak = spectrum.argmax()
    left, top, right = spectrum.take([peak - 1, peak, peak + 1], mode="wrap")
    return float(2 * numpy.pi * (peak + (left - right) / (2 * (left - 2 * top + right))) / (size * SPACING))


starts, frequencies, changes = numpy.linspace(-0.4, 0.6, 200), [], []
for y in starts:
    run = henon.run(q0=[0, y], t_end=2048 - SPACING, dt_out=SPACING)
    halves = numpy.split(run["x"] - 1j * run["px"], 2)
    first, second = map(frequency, halves)
    frequencies.append(first)
    changes.append(abs(second - first) + 1e-16)

figure, (above, below) = plt.subplots(2, sharex=True, layout="constrained")
above.plot(starts, frequencies, ".")
above.set(ylabel="frequency of x")
below.semilogy(starts, changes, ".")
below.set(xlabel="y at the start", ylabel="its change")
figure.savefig("frequency-map.png")
print(f"{sum(change < 1e-4 for change in changes)} of {len(starts)} orbits keep their frequency to 1e-4")
