"""The judge of a corridor that turns with the evader's body."""

import math

from proxops.compiled import Array, kernel
from proxops.dynamics.algebra import norm
from proxops.dynamics.attitude import Attitude
from proxops.rules.monitor.bisection import least_between
from proxops.rules.monitor.path import Path, moment_in, thrusts_in
from proxops.rules.rule import terms_of
from proxops.rules.world import ARC_ANGLE, World, world_of


@kernel
def judge_turning(
    world_values: Array,
    rule: Array,
    attitude: Attitude,
    times: Array,
    rows: Array,
    first: int,
    last: int,
    least: Array,
    when: Array,
) -> None:
    """Lower each run's `least` margin by its path from row `first` to row `last`."""
    still, terms = world_of(world_values), terms_of(rule)
    turn = still.fastest_turn + attitude.fastest_rate
    world = World(still.orbit, still.gravity, turn, still.surface, still.air)
    sweep = terms.reach + norm(terms.point)  # the corridor never comes farther from the centre
    for run in range(len(least)):
        path = Path(times, rows, run)
        for row in range(first, max(last, first + 1)):
            a, b = moment_in(world, path, row), moment_in(world, path, min(row + 1, last))
            span, speeds = b.time - a.time, norm(a.relative.velocity) + norm(b.relative.velocity)
            short = span * still.fastest_turn <= ARC_ANGLE
            if short and not norm(b.relative.position) - span * speeds <= sweep:
                if least[run] < math.inf:  # the margin out of range is counted already
                    continue
                a = b
            held = thrusts_in(world, path, row)
            found = least_between(world, rule, a, b, held, least[run], when[run], attitude)
            least[run], when[run] = found
