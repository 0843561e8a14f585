"""The line of sight, which a lidar and a camera both measure."""

import math

from proxops.compiled import inlined
from proxops.dynamics.algebra import Rows, Vector, combined, cross, norm


@inlined
def sight_axes(position: Vector) -> Rows:
    """Unit vectors along the line of sight and across it, with no branch (Duff et al., 2017)."""
    leaning = Vector(position.x, position.y, position.z + 1e-30)  # so that contact has one too
    x, y, z = sight = leaning * (1.0 / norm(leaning))
    side = math.copysign(1.0, z)
    bend = -1.0 / (side + z)
    first = Vector(1.0 + side * x * x * bend, side * x * y * bend, -side * x)
    return sight, first, Vector(x * y * bend, side + y * y * bend, -y)


@inlined
def seen_line(position: Vector, noise: Vector, bias: Vector) -> Vector:
    """The last two parts of `noise` are angles across the line, and `bias` is a small rotation."""
    line = combined(sight_axes(position), Vector(1.0, noise.y, noise.z))
    line = line + cross(bias, line)
    return line * (1.0 / norm(line))
