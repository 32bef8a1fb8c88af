"""An integrator that shares nothing with hbvm: Gragg's midpoint rule, extrapolated to order 10.

A state has a column for each of its own entries, which is pushed by an imaginary amount. The imaginary parts of the
end state are then the flow's Jacobian.
"""

import numpy

PUSH = 1e-30
SUBSTEPS = (2, 4, 6, 8, 10)


def step(field, t, y, h):
    table, first = [], field(t, y)
    for count in SUBSTEPS:
        before, now = y, y + h / count * first
        for n in range(1, count):
            before, now = now, before + 2 * h / count * field(t + n * h / count, now)
        row = [now]
        for older, other in zip(table, reversed(SUBSTEPS[: len(table)])):
            row.append(row[-1] + (row[-1] - older) / ((count / other) ** 2 - 1))
        table = row
    return table[-1]


def step_to_zero(field, t, y, h, function, at_end):
    """The length of the step that ends on a zero of the function, by the secant method."""
    (a, at_a), (b, at_b) = (0, function(y[:, 0].real)), (h, at_end)
    while abs(b - a) > 1e-12:
        a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
        at_b = function(step(field, t, y[:, 0].real, b))
    return b


def solve(field, start, t_end, wall=lambda y: -1.0, section=lambda y: 1.0, h=0.04):
    """field(t, y, touching) is smooth for each value of touching, which is whether wall(y) > 0.

    Returns the end state, its Jacobian, and the times at which the section is crossed.
    """
    y = numpy.array(start)[:, None] + PUSH * 1j * numpy.eye(len(start))
    t, touching, crossings = 0.0, wall(start) > 0, []
    while t != t_end:

        def branch(t, y, touching=touching):
            return field(t, y, touching)

        length = numpy.clip(t_end - t, -h, h)
        end = step(branch, t, y, length)
        if (wall(end[:, 0].real) > 0) != touching:
            length = step_to_zero(branch, t, y, length, wall, wall(end[:, 0].real))
            end, touching = step(branch, t, y, length), not touching
        if section(y[:, 0].real) * section(end[:, 0].real) < 0:
            crossings.append(t + step_to_zero(branch, t, y, length, section, section(end[:, 0].real)))
        t, y = t_end if length == t_end - t else t + length, end
    return y[:, 0].real, y.imag / PUSH, crossings
