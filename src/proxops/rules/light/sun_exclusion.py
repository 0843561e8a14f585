"""The Sun must be clear of the line of sight to the evader, or eclipsed."""

from dataclasses import dataclass, replace

from proxops.dynamics.sky import elevation
from proxops.rules.arc import Arc, Terms, margin, near_reach
from proxops.rules.light.phase import PhaseRule, elevations, in_range, phases


def _margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    holds, may_hold = in_range(terms, arc)
    if not may_hold or elevations(arc)[1] < 0.0:
        return terms.size, terms.size
    phase, ceiling = phases(arc)
    is_lit = elevation(arc.skies[1]) >= 0.0
    return terms.size - (phase if holds and is_lit else 0.0), terms.size - ceiling


@dataclass(frozen=True)
class SunExclusion(PhaseRule):
    """The margin is the angle from the Sun to the line of sight, less the half-angle."""

    name, needs_light = "sun_exclusion", False
    margin = margin(_margin_and_floor, near_reach, sees_sun=True)

    def as_planned(self) -> "SunExclusion":
        return replace(self, limit=self.limit - self.spare)

    def breach(self, excess: str, time: str) -> str:
        return f"At {time} the Sun was {excess} nearer the line of sight than sun_exclusion allows."
