"""The safety review: what becomes of each moment of an approach if something fails then."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.gravity import coast
from proxops.guidance.abort.monitor import is_noticed
from proxops.rules.abort_room import trace_abort
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.assessor import Assessor, Stuck
from proxops.simulation.aborts.tables import Aborts, aborts_of, over_intervals
from proxops.simulation.actuators import tank_delta_v
from proxops.simulation.expectations import evader_bound
from proxops.simulation.left_out import NOTABLE, left_out
from proxops.simulation.own_laws import (
    Function,
    OwnLaws,
    identities_of,
    own_laws,
    refuse_missing_functions,
    with_replaced,
)
from proxops.simulation.sampling import THRUSTERS, settings_of
from proxops.studies.commit_point import later_commits
from proxops.words import safety as words

FORMAT = 1
_FAN, _FAN_POINTS = 24, 240
_TRIED_AGAIN = 8  # moments, with each force that is left out
_STEPS = 5  # of progress


@dataclass(frozen=True, eq=False, repr=False)
class SafetyResult:
    """`summary` has the keys of `proxops safety --json`. The arrays are in RTN and SI.

    `state` is the mean of the flights at each of `time`. `least_range` has, for each failure, what
    it leads to from then until the next: the nearest, and the least once it should have left.
    `abort_paths` has positions along an abort from each of `abort_times`.
    """

    scenario: Scenario
    summary: dict[str, Any]
    time: Array
    state: Array
    least_range: dict[str, Array]
    abort_times: Array
    abort_paths: Array

    def __repr__(self) -> str:
        return f"<SafetyResult of {self.scenario.name!r}: {words.headline(self.summary)}>"

    def _repr_html_(self) -> str:
        return words.card(self.scenario, self.summary).html()


def safety(
    scenario: Source,
    pursuer: Function | None = None,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> SafetyResult:
    """Judge a loss of thrust, an abort, and a thruster that sticks on, at each moment.

    The abort is the scenario's [abort], or else that table's defaults. `pursuer` is a function
    to fly the approach, as `simulate` takes. `progress` is called with the steps done, of a total.
    """
    return reviewed(load(scenario), own_laws(pursuer, None), progress or (lambda *_: None))


def reviewed(
    scenario: Scenario, functions: OwnLaws, tell: Callable[[int, int], None]
) -> SafetyResult:
    scenario = with_replaced(scenario, functions)
    refuse_missing_functions(scenario, functions)
    tell(0, _STEPS)
    aborts = aborts_of(scenario, functions)
    assessor, moments = aborts.assessor, aborts.assessor.moments
    tell(2, _STEPS)
    least = {"thrust_lost": _adrift(assessor), "abort": aborts.least, "stuck_on": _stuck(aborts)}
    tell(4, _STEPS)
    summary = {"format": FORMAT, "name": scenario.name}
    summary |= identities_of(functions)
    summary |= _commit_point(aborts) | {
        "duration_s": scenario.game.duration,
        "table": _table(aborts),
        "failures": {name: _verdicts(aborts, name, each) for name, each in least.items()},
        "thrust_lost_drift_time_s": _drift_time(assessor),
        "flights": moments.flights,
        "later_commits": later_commits(aborts),
        "warnings": [*scenario.warnings, *_warnings(scenario, aborts), *_left_out(aborts, least)],
    }
    summary["reasons"] = words.reasons(scenario, summary)
    tell(_STEPS, _STEPS)
    return SafetyResult(scenario, summary, moments.times, moments.states, least, *_fan(aborts))


def _drift_time(assessor: Assessor) -> float:
    """A scenario's drift rules say how long a pursuer may be left without thrust."""
    asked = max((rule.drift_time for rule in assessor.scenario.enforced_rules), default=0.0)
    return asked or assessor.table.drift_time


def _drifting(assessor: Assessor) -> Assessor:
    table = assessor.table.model_copy(update={"within": 0.0, "drift_time": _drift_time(assessor)})
    return dataclasses.replace(assessor, table=table)


def _adrift(assessor: Assessor) -> Array:
    least = over_intervals(_drifting(assessor), np.zeros((len(assessor.moments.times), 3)))
    least[:, 1] = np.inf  # it is not asked to leave
    return least


def _stuck(aborts: Aborts) -> Array:
    """The worst of any thruster, for an abort at any time until it is shut and noticed."""
    assessor = aborts.assessor
    if np.isinf(assessor.scenario.pursuer.bound):
        return np.zeros_like(aborts.least)
    each = THRUSTERS[:, None] if assessor.scenario.thrusts_by_axes else [np.eye(3)]
    cases = itertools.product(each, (False, True))
    return np.min([over_intervals(assessor, aborts.burns, Stuck(*case)) for case in cases], axis=0)


def _verdicts(aborts: Aborts, name: str, least: Array) -> dict[str, list[list[float]]]:
    moments, scenario = aborts.assessor.moments, aborts.assessor.scenario
    last, end = float(moments.times[-1]), scenario.game.duration
    safe = [list(pair) for pair in aborts.stretches(aborts.assessor.is_safe(least))]
    # A thruster that sticks now is followed by an abort at any time until it is shut and noticed.
    latest = np.maximum.accumulate(moments.times + scenario.stuck_for + moments.noticing)
    for pair in safe:
        if name == "thrust_lost" and pair[0]:
            pair[0] += end - last  # it waits for no delay
        if pair[1] == last:
            pair[1] = end
        elif name == "stuck_on":
            pair[1] = float(np.floor(np.interp(pair[1], latest, moments.times, left=0.0)))
    safe = [[opens, closes] for opens, closes in safe if closes > opens]
    edges = np.reshape([0.0, *np.ravel(safe), end], (-1, 2)).tolist()
    return {"safe": safe, "unsafe": [pair for pair in edges if pair[1] > pair[0]]}


def _commit_point(aborts: Aborts) -> dict[str, float | None]:
    moments, commit = aborts.assessor.moments, aborts.commit
    if commit is None:
        return {"commit_time_s": None, "commit_range_m": None}
    time = aborts.assessor.scenario.game.duration if commit == moments.times[-1] else commit
    return {"commit_time_s": time, "commit_range_m": moments.range_at(commit)}


def _table(aborts: Aborts) -> list[dict[str, Any]]:
    scenario = aborts.assessor.scenario
    rows = aborts.assessor.table.rows or aborts.rows
    ends = [*(row[0] for row in rows[1:]), max(scenario.game.duration, rows[-1][0])]
    return [
        {"from_s": opens, "until_s": closes, "vector_m_s": vector}
        for (opens, *vector), closes in zip(rows, ends, strict=True)
    ]


def _warnings(scenario: Scenario, aborts: Aborts) -> list[str]:
    moments, evader, bound = aborts.assessor.moments, evader_bound(scenario), scenario.pursuer.bound
    warnings = [words.NO_THRUST_TO_STICK] * bool(np.isinf(bound))
    if scenario.abort is not None and scenario.abort.automatic and np.isfinite(bound):
        noticing = float(moments.noticing.max()) if scenario.navigation else 0.0
        if not is_noticed(
            bound, evader, scenario.stuck_for, scenario.control_period or 0.0, noticing
        ):
            warnings.append(words.MAY_NOT_NOTICE)
    if scenario.thrusters and (
        scenario.thrusters.fails_at is not None or settings_of(scenario).fails_at
    ):
        warnings.append(words.ONE_FAILURE)
    if moments.failed:
        warnings.append(words.APPROACH_FAILS(failed=moments.failed, flights=moments.flights))
    if (short := np.flatnonzero(aborts.assessor.lacks_propellant(aborts.burns))).size:
        warnings.append(words.NO_RESERVE(when=moments.times[short[0]], tank=tank_delta_v(scenario)))
    return warnings


def _left_out(aborts: Aborts, least: dict[str, Array]) -> Iterator[str]:
    """Forces that could undo what is called safe."""
    assessor = aborts.assessor
    cases = {
        "abort": (assessor, aborts.burns),
        "thrust_lost": (_drifting(assessor), 0.0 * aborts.burns),
    }
    for force, supposing, cure, models in left_out(assessor.scenario):
        for name, (judge, burns) in cases.items():
            nearest = min(_nearest_in(model, judge, burns, least[name]) for model in models)
            if nearest < (1.0 - NOTABLE) * judge.table.clearance:
                yield words.left_out(name, force, max(nearest, 0.0), supposing, cure)
                break


def _nearest_in(model: ForceModel, assessor: Assessor, burns: Array, least: Array) -> float:
    """With no errors, from the tightest of the moments that are safe and from a few others."""
    scenario, moments = assessor.scenario, assessor.moments
    if not len(safe := np.flatnonzero(assessor.is_safe(least))):
        return np.inf
    at = np.linspace(0, len(safe) - 1, _TRIED_AGAIN).astype(int)
    at = np.union1d(safe[at], safe[least[safe, 0].argmin()])
    if model.linear != scenario.force_model.linear:
        evaders = coast(scenario.polar_state, moments.begins, scenario.true_body)
        moments = moments._replace(evaders=evaders)
    other = dataclasses.replace(assessor, moments=moments, model=model, exact=True)
    return float(other.least_ranges(at, burns[at])[:, 0].min())


def _fan(aborts: Aborts) -> tuple[Array, Array]:
    """Aborts from moments that are closer together near the evader, and from the commit point."""
    assessor, moments = aborts.assessor, aborts.assessor.moments
    along = np.linalg.norm(np.diff(moments.states[:, :3], axis=0), axis=1)
    so_far = np.r_[0.0, np.cumsum(along / (moments.ranges[1:] + assessor.table.clearance + 1e-3))]
    at = np.searchsorted(so_far, np.linspace(0.0, so_far[-1], _FAN)).clip(max=len(so_far) - 1)
    at = np.union1d(at, np.searchsorted(moments.times, aborts.commit or 0.0, "right") - 1)
    span = max(assessor.table.within, 0.25 * assessor.scenario.orbit_period)
    since, paths = (
        span * np.linspace(0.0, 1.0, _FAN_POINTS) ** 2,
        np.empty((len(at), _FAN_POINTS, 3)),
    )
    for moment, row, path in zip(at, assessor.rows(at, aborts.burns[at]), paths, strict=True):
        trace_abort(
            assessor.scenario.force_model.memory(), row, moments.begins[moment] + since, path
        )
    return moments.times[at], paths
