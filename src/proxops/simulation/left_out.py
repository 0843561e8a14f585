"""Whether a force that the scenario leaves out could use up a drift rule's margin.

Drifts from some moments of the path are judged again, with each plausible form of each force.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.force_model import MAX_FORCES, ForceModel
from proxops.dynamics.gravity import coast, gravity_of
from proxops.rules.monitor.judge import margins_at_rows
from proxops.rules.monitor.path import rows_of
from proxops.rules.rule import Rule
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import ForceTable, kinds_of
from proxops.simulation.track import Track
from proxops.words import warnings as words

_MOMENTS = 8  # spread over the rule's window, besides that of its least margin
NOTABLE = 0.02  # of the zone's size: a breach that is worth a warning


def left_out_warnings(
    track: Track, verdicts: Sequence[dict[str, Any]], until: float | None = None
) -> list[str]:
    """For a path with these verdicts, whose rules end at any abort, `until`."""
    scenario, last = track.scenario, track.time[-1] if until is None else until
    samples = []
    for rule, verdict in zip(scenario.rules, verdicts, strict=True):
        if rule.drift_time and verdict["kept"] and verdict["margin"] is not None:
            spread = np.linspace(rule.window[0], min(rule.window[1], last), _MOMENTS)
            samples.append((rule, track.at(np.union1d(spread, verdict["time_s"]))))
    warnings = []
    for name, supposing, cure, models in left_out(scenario) if samples else ():
        depths = {
            rule: -min(_least(rule, each, model) for model in models) for rule, each in samples
        }
        rule = max(depths, key=lambda each: depths[each] / each.terms.size)
        if depths[rule] > NOTABLE * rule.terms.size:
            facts = {"force": name, "supposing": supposing, "cure": cure}
            warnings.append(words.LEFT_OUT(rule=rule.name, depth=depths[rule], **facts))
    return warnings


def left_out(scenario: Scenario) -> Iterator[tuple[str, str, str, list[ForceModel]]]:
    """Each force's name, what is supposed of it, how to give it, and models that have it."""
    model = scenario.force_model
    for kind in kinds_of(ForceTable) if len(model.forces) < MAX_FORCES else ():
        if kind.heading() not in scenario.force_tables and (forces := kind.plausible(scenario)):
            models = [replace(model, forces=(*model.forces, each)) for each in forces]
            yield forces[0].name, kind.supposing, kind.cure, models
    if scenario.simulation.dynamics != "j2" and scenario.body.j2:
        true = replace(model, gravity=gravity_of(scenario.body))
        name = "true gravity with J2" if model.linear else "J2"
        yield name, "this orbit", 'Set simulation.dynamics = "j2".', [true]


def _least(rule: Rule, path: Track, model: ForceModel) -> float:
    evaders: Array = np.empty(0)
    if not model.linear:
        evaders = coast(np.array(model.evader), path.time, path.scenario.true_body)
    rows = rows_of(model, path.state, np.zeros(3), 0.0, evaders)
    return float(np.nanmin(margins_at_rows(rule, model.memory(), path.time, rows)))
