"""What a rule must provide: a margin, a convex form, a sentence and a shape.

It may also give the safety filter a clearance. docs/extending.md adds one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from proxops.compiled import Array, Record, formula, inlined
from proxops.dynamics.algebra import State, Vector
from proxops.dynamics.attitude import Tumble
from proxops.dynamics.sky import NO_SKY, Sky, sky_at
from proxops.rules.arc import Margin, Terms
from proxops.rules.convex.constraint import Constraint, Linearisation
from proxops.rules.segment import Segment

MAX_RULES = 64

# The columns of a rule's row, which is how kernels take it.
OF_ARC, OF_BLOCK, SEES_SUN, OPENS, CLOSES, PRECISION, DRIFT_TIME, _TERMS = range(8)
COLUMNS = _TERMS + 9

CIRCLE = np.column_stack([wave(np.linspace(0.0, math.tau, 49)) for wave in (np.cos, np.sin)])


class Shape(NamedTuple):
    """What reports draw of a rule."""

    kind: str  # a convex "zone" to stay out of or "corridor" to stay in, or else a "path"
    lines: list[Array]  # a wire frame, each of shape (N, 3), in metres. A point is a single row


class Rule(ABC):
    """Subclasses are frozen dataclasses, so that a plan can be kept under its rules."""

    name: str
    unit: ClassVar[str] = "m"  # of the margin
    precision: ClassVar[float] = 1e-4  # how far above the true least margin the judge may stop
    tactics: ClassVar[int] = 1  # the ways that `constraints` has to mend a path that breaks it
    # A stage that `call_clearance` can call. Without one, the safety filter does not keep the rule.
    clearance: ClassVar[Callable[..., float] | None] = None
    drift_time: float = 0.0  # for a zone: how long free drift must stay out of it too
    tumble: Tumble | None = None  # for a rule that is fixed in the evader's turning body
    enforced: bool = True  # or else it is only reported: no plan keeps it, and no run fails by it

    @property
    def slopes(self) -> tuple[float, float]:
        """The most that the margin changes for a metre, and for a metre a second. Proofs use it."""
        return math.inf, math.inf

    @property
    def window(self) -> tuple[float, float]:
        """The times between which it holds."""
        return 0.0, math.inf

    @property
    def margin_column(self) -> str:
        """Where a table of runs holds its least margin."""
        return margin_columns(self.name, self.unit)[0]

    @property
    @abstractmethod
    def margin(self) -> Margin: ...

    @property
    @abstractmethod
    def terms(self) -> Terms:
        """The numbers that `margin` is given."""

    @abstractmethod
    def constraints(self, about: Linearisation) -> list[Constraint]:
        """A convex set of paths near `about`, all of which keep the rule."""

    @abstractmethod
    def breach(self, excess: str, time: str) -> str:
        """A sentence on breaking the rule."""

    def clearance_of(self, segment: Segment) -> float:
        clearance = type(self).clearance
        return math.inf if clearance is None else clearance(self.terms, segment)

    def shape(self) -> Shape | None:
        return None

    def as_planned(self) -> "Rule":
        """The rule that a plan keeps, which is tighter by any margin that was asked for."""
        return self


@dataclass(frozen=True, kw_only=True)
class ScopedRule(Rule):
    """One that a scenario may begin and end, only report, or keep a margin from."""

    opens: float = 0.0
    until: float = math.inf
    spare: float = 0.0  # the margin to keep
    enforced: bool = True

    @property
    def window(self) -> tuple[float, float]:
        return self.opens, self.until


def margin_columns(name: str, unit: str) -> tuple[str, str]:
    """The columns for a rule's least margin, and for its time."""
    return f"{name}_margin_{unit.replace('/', '_')}", f"{name}_margin_time_s"


def packed(rules: Sequence[Rule]) -> Array:
    rows = np.empty((len(rules), COLUMNS))
    for row, rule in zip(rows, rules, strict=True):
        point, vector, *scalars = rule.terms
        row[:] = (
            *rule.margin,
            *rule.window,
            rule.precision,
            rule.drift_time,
            *point,
            *vector,
            *scalars,
        )
    return rows


@inlined
def sky_for(row: Array, model: Record, time: float, evader: State) -> Sky:
    return sky_at(model, time, evader) if row[SEES_SUN] else NO_SKY


@formula
def terms_of(row: Array) -> Terms:
    point = Vector(row[_TERMS], row[_TERMS + 1], row[_TERMS + 2])
    vector = Vector(row[_TERMS + 3], row[_TERMS + 4], row[_TERMS + 5])
    return Terms(point, vector, row[_TERMS + 6], row[_TERMS + 7], row[_TERMS + 8])
