"""How long a free drift is sure to stay far from a zone, from its relative orbital elements.

Near a circular orbit, a drift loops about a centre that slides along track at a steady rate. That
bounds it in each of the radial and along-track directions.
"""

import math

from proxops.compiled import inlined, stage, subroutine
from proxops.dynamics.algebra import Vector, dot, norm
from proxops.dynamics.force_model import ModelRecord, gravity_in, is_linear
from proxops.dynamics.propagator import Moment

# Eccentricity, J2 and curvature each change an element by a few times their own size, as a share
# of the separation. The largest such factor is about five, so this doubles it.
_CAUTION = 10.0


@inlined
def _rate_and_roughness(model: ModelRecord, moment: Moment) -> tuple[float, float, float]:
    """The mean motion, how far the orbit is from an ideal circle, and one over its radius."""
    if is_linear(model):
        return model.orbit[0], model.orbit[1], 0.0
    (position, velocity), (mu, oblateness) = moment.evader, gravity_in(model)
    near = 1.0 / math.sqrt(dot(position, position))
    rate = math.sqrt(mu * near) * near
    climb = abs(dot(position, velocity)) * near * near / rate
    eccentricity = climb + abs(dot(velocity, velocity) / (mu * near) - 1.0)
    return rate, eccentricity + abs(oblateness) * near * near, near


@subroutine
def time_clear(
    model: ModelRecord, moment: Moment, centre: Vector, reach: Vector, growth: Vector
) -> tuple[float, int]:
    """How long the drift stays outside a box about `centre`, and which face keeps it out.

    The box has the half-sides `reach`, which grow by `growth` each second. Paths that one face
    keeps out have all that lies between them kept out too.
    """
    n, roughness, curvature = _rate_and_roughness(model, moment)
    (x, y, z), (vx, vy, vz) = moment.relative.position, moment.relative.velocity * (1.0 / n)
    size = abs(x) + abs(y) + abs(z) + abs(vx) + abs(vy) + abs(vz)
    error = _CAUTION * (roughness + size * curvature) * size
    height, swing = 4.0 * x + 2.0 * vy, math.sqrt(vx * vx + (3.0 * x + 2.0 * vy) ** 2)

    radial = abs(height - centre.x) - swing - 2.0 * error - reach.x
    ahead = y - 2.0 * vx - centre.y
    along = abs(ahead) - 2.0 * swing - 3.0 * error - reach.y
    closing = 1.5 * n * (math.copysign(1.0, ahead) * height + 2.0 * error) + growth.y
    radial_time = _time_to_close(radial, growth.x)
    # Round the planet, a drift that leaves on one side comes back on the other.
    lap = _time_to_close(1.0, 1.5 * n * (abs(height) + error) * curvature)
    along_time = min(_time_to_close(along, closing), lap)
    if radial_time > along_time:
        return radial_time, 1 if height > centre.x else -1
    return along_time, 2 if ahead > 0.0 else -2


@stage
def allowance_for_forces(model: ModelRecord, moment: Moment, end: float) -> tuple[Vector, Vector]:
    """What the forces may add to a box, and to its growth, up to the time `end`.

    A push f along track moves a drift by up to 2ft/n radially and 1.5ft² along track, and its loops
    add a few f/n². Doubling it covers other directions, and J2 moving both up and down in the air.
    """
    n, (position, velocity), push = model.orbit[0], moment.relative, 0.0
    for force in range(model.forces):
        unequal, bound = model.bounds[force, 0], model.bounds[force]
        if not is_linear(model):  # where the pursuer meets the force at its own place
            apart = min(8.0 * (norm(position) + norm(velocity) / n) / bound[2], 10.0)
            unequal += bound[1] * math.expm1(apart)
        push += 2.0 * unequal * model.scales[force, model.run]
    growth = Vector(2.0 / n, 1.5 * (end - moment.time) + 4.0 / n, 0.0) * push
    return Vector(4.0, 8.0, 0.0) * (push / (n * n)), growth


@inlined
def _time_to_close(gap: float, speed: float) -> float:
    if not gap > 0.0:
        return 0.0
    return gap / speed if speed > 0.0 else math.inf
