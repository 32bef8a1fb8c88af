"""An ensemble from an array: a small cloud of pendulums near the separatrix is drawn out along it."""

import hbvm
import matplotlib.pyplot as plt
import numpy

pendulum = hbvm.Problem(vars="a", potential="1 - cos(a)", angles="a")
cloud = numpy.random.default_rng(1).normal([0, 1.9], 0.08, size=(5000, 2))

figure, axes = plt.subplots(layout="constrained")
for time in (0, 2, 6, 20):
    ends = pendulum.ensemble(q0=cloud[:, :1], p0=cloud[:, 1:], t_end=time)
    axes.plot(ends.q, ends.p, ".", markersize=1, label=f"t = {time}")

axes.set(xlabel="angle", ylabel="momentum")
axes.legend(markerscale=8)
figure.savefig("ensemble.png")
print(f"no energy has changed by more than {abs(ends['dH']).max():.0e}")
