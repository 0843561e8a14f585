"""One step of a block of runs, put to each rule in a vectorised pass.

The pass takes each run's margin and a floor for the step. Only where the floor leaves room for a
new least margin is the step searched.
"""

import numpy as np

from proxops.compiled import LANES, Array, Record, inlined, record_type
from proxops.dynamics.propagator import ARC_ANGLE, Moment, thrusts_of
from proxops.dynamics.states import evader_in, state_in
from proxops.rules.arc import ARCS, call_margins
from proxops.rules.monitor.bisection import least_between
from proxops.rules.rule import CLOSES, COLUMNS, MAX_RULES, OF_BLOCK, OPENS, PRECISION, terms_of

SCREEN = record_type(
    arcs=ARCS,
    count=np.int64,
    rules=(np.float64, (MAX_RULES, COLUMNS)),
    least=(np.float64, (MAX_RULES, LANES)),
    when=(np.float64, (MAX_RULES, LANES)),
)


@inlined
def count_step(
    screen: Record, truth: Record, propagator: Record, some_lapse: bool, until: Array
) -> None:
    """Lower the least margins by the step that `propagator` has just made.

    If `some_lapse`, each run is judged only `until` its own time.
    """
    arcs, model, runs = screen.arcs, propagator.model, truth.runs
    arcs.turn = (arcs.ended - arcs.began) * model.fastest_turn
    for at in range(screen.count):
        rule, least, when = screen.rules[at], screen.least[at], screen.when[at]
        if rule[OPENS] > arcs.ended or rule[CLOSES] < arcs.began:
            continue
        whole = rule[OPENS] <= arcs.began and arcs.ended <= rule[CLOSES]
        screened, doubts, time, precision = (
            whole and arcs.turn <= ARC_ANGLE,
            0,
            arcs.ended,
            rule[PRECISION],
        )
        if screened and call_margins(int(rule[OF_BLOCK]), terms_of(rule), arcs, truth, propagator):
            for run in range(runs if some_lapse else 0):
                if until[run] < time:
                    arcs.margin[run] = arcs.floor[run] = np.inf
            for run in range(np.uint64(runs)):
                margin, before, then = arcs.margin[run], least[run], when[run]
                lower = margin < before
                after = margin if lower else before
                least[run], when[run] = after, time if lower else then
                doubts += arcs.floor[run] < after - precision
        for run in range(runs if doubts or not screened else 0):
            if some_lapse and until[run] < time:
                continue
            if not screened or arcs.floor[run] < least[run] - precision:
                a = Moment(arcs.began, state_in(arcs.before, run), evader_in(arcs.before, run))
                b, model.run = Moment(time, state_in(truth, run), evader_in(truth, run)), run
                held = thrusts_of(propagator, run)
                least[run], when[run] = least_between(
                    model, rule, a, b, held, least[run], when[run]
                )
