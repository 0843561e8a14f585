"""Any rule, as Python holds it and as a row of numbers for kernels."""

from collections.abc import Sequence

import numpy as np

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import Vector
from proxops.dynamics.attitude import Tumble
from proxops.rules import corridor, keep_out, speed_limit, waypoint
from proxops.rules.arc import CORRIDOR, KEEP_OUT, SPEED_LIMIT, WAYPOINT, Arc, Terms

Rule = keep_out.KeepOut | corridor.Corridor | speed_limit.SpeedLimit | waypoint.Waypoint

MAX_ZONES, MAX_WAYPOINTS = 16, 32
MAX_RULES = MAX_ZONES + MAX_WAYPOINTS + 2
KIND, OPENS, CLOSES, PRECISION, DRIFT_TIME, _TERMS, COLUMNS = 0, 1, 2, 3, 4, 5, 14
_PRECISION = {"m": 1e-4, "m/s": 1e-6}  # how far above the true least margin the judge may stop


def drift_time_of(rule: Rule) -> float:
    return rule.drift_time if isinstance(rule, keep_out.KeepOut) else 0.0


def tumble_of(rule: Rule) -> Tumble | None:
    return rule.tumble if isinstance(rule, corridor.Corridor) else None


def margin_columns(name: str, unit: str) -> tuple[str, str]:
    """The columns for a rule's least margin, and for its time."""
    return f"{name}_margin_{unit.replace('/', '_')}", f"{name}_margin_time_s"


def packed(rules: Sequence[Rule]) -> Array:
    rows = np.empty((len(rules), COLUMNS))
    for row, rule in zip(rows, rules, strict=True):
        point, vector, *scalars = rule.terms
        row[:_TERMS] = rule.kind, *rule.window, _PRECISION[rule.unit], drift_time_of(rule)
        row[_TERMS:] = *point, *vector, *scalars
    return rows


@inlined
def terms_of(row: Array) -> Terms:
    point = Vector(row[_TERMS], row[_TERMS + 1], row[_TERMS + 2])
    vector = Vector(row[_TERMS + 3], row[_TERMS + 4], row[_TERMS + 5])
    return Terms(point, vector, row[_TERMS + 6], row[_TERMS + 7], row[_TERMS + 8])


@subroutine
def margin_and_floor(kind: float, terms: Terms, arc: Arc) -> tuple[float, float]:
    if kind == KEEP_OUT:
        return keep_out.margin_and_floor(terms, arc)
    if kind == CORRIDOR:
        return corridor.margin_and_floor(terms, arc)
    if kind == SPEED_LIMIT:
        return speed_limit.margin_and_floor(terms, arc)
    if kind == WAYPOINT:
        return waypoint.margin_and_floor(terms, arc)
    return waypoint.ellipse_margin_and_floor(terms, arc)
