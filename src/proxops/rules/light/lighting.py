"""The evader must be sunlit, and seen from its lit side."""

from dataclasses import dataclass, replace

from proxops.dynamics.sky import elevation
from proxops.rules.arc import Arc, Terms, margin, near_reach
from proxops.rules.light.phase import PhaseRule, elevations, in_range, phases


def _margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    holds, may_hold = in_range(terms, arc)
    if not may_hold:
        return terms.size, terms.size
    (phase, ceiling), lowest = phases(arc), terms.vector.x
    at_end = min(terms.size - phase, elevation(arc.skies[1]) - lowest)
    return at_end if holds else terms.size, min(terms.size - ceiling, elevations(arc)[0] - lowest)


@dataclass(frozen=True)
class Lighting(PhaseRule):
    """The margin is the limit less the phase angle, or if that is less, the Sun's elevation."""

    name, needs_light = "lighting", True
    margin = margin(_margin_and_floor, near_reach, sees_sun=True)

    def as_planned(self) -> "Lighting":
        return replace(self, limit=self.limit - self.spare, least_elevation=self.spare)

    def breach(self, excess: str, time: str) -> str:
        return (
            f"At {time} the evader was in shadow, or lit from too far round, by {excess}, within "
            "lighting.range."
        )
