"""The judge of a rule that turns with the evader's body."""

import math

from proxops.compiled import Array1D, Array3D, Memory, kernel, record_in
from proxops.dynamics.algebra import norm
from proxops.dynamics.attitude import Attitude
from proxops.dynamics.force_model import FORCE_MODEL
from proxops.dynamics.propagator import ARC_ANGLE
from proxops.rules.monitor.bisection import search
from proxops.rules.monitor.path import Path, moment_in, thrusts_in
from proxops.rules.rule import terms_of


@kernel
def judge_turning(
    memory: Memory,
    rule: Array1D,
    attitude: Attitude,
    times: Array1D,
    rows: Array3D,
    until: Array1D,
    first: int,
    last: int,
    least: Array1D,
    when: Array1D,
) -> None:
    """Lower each run's `least` margin by its path from row `first` to `last`, `until` its time."""
    model, terms = record_in(memory, FORCE_MODEL), terms_of(rule)
    turn = model.fastest_turn + attitude.fastest_rate
    sweep = (terms.reach or math.inf) + norm(
        terms.point
    )  # a rule with a reach holds no farther out
    for run in range(len(least)):
        path, model.run = Path(times, rows, run), run
        for row in range(first, max(last, first + 1)):
            a, b = moment_in(model, path, row), moment_in(model, path, min(row + 1, last))
            if b.time > until[run] and row:
                break
            span, speeds = b.time - a.time, norm(a.relative.velocity) + norm(b.relative.velocity)
            short = span * model.fastest_turn <= ARC_ANGLE
            if short and not norm(b.relative.position) - span * speeds <= sweep:
                if least[run] < math.inf:  # the margin out of range is counted already
                    continue
                a = b
            held = thrusts_in(path, row)
            found = search(model, rule, a, b, held, least[run], when[run], attitude, turn)
            least[run], when[run] = found
