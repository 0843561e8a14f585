"""The orbit parameter message: one state, coasted to other times."""

import numpy as np

from proxops.errors import InputError
from proxops.formats.epoch import Epoch, duration_text
from proxops.formats.orbit_source import (
    LONGEST_COAST,
    Estimate,
    check_near_earth,
    clears_the_earth,
    coast_with_j2,
)
from proxops.formats.quantities import STATE_UNITS, TIME, parse_quantity
from proxops.formats.segment import Segment

_QUIET_COAST = 300.0  # s, in which the forces left out move a low orbit by a few metres


class SingleState:
    def __init__(self, segment: Segment) -> None:
        frame = segment.frame()
        self.epoch = segment.epoch_of(segment.require("EPOCH"))
        state = np.array([segment.number(key, units) for key, units in STATE_UNITS.items()])
        check_near_earth(state, [segment.require("X").line])
        self._state = frame.to_gcrf(state, self.epoch)
        self._warnings = frame.warnings_at(self.epoch)
        self._manoeuvres = _manoeuvres(segment)

    def at(self, epoch: Epoch) -> Estimate:
        elapsed = epoch - self.epoch
        if elapsed == 0:
            return Estimate(self._state.copy(), list(self._warnings))
        if abs(elapsed) > LONGEST_COAST:
            raise InputError(
                f"{epoch} is {duration_text(elapsed)} from the OPM's EPOCH, {self.epoch}, and a "
                f"state is coasted for at most {duration_text(LONGEST_COAST)}. "
                "Choose a nearer epoch, or another file."
            )
        if not clears_the_earth(self._state):
            raise InputError(
                f"The OPM's orbit passes through the Earth, so it cannot be coasted to {epoch}. "
                f"Check its velocity and REF_FRAME, or use its own EPOCH, {self.epoch}."
            )
        warnings = self._warnings + self._coast_warnings(epoch)
        return Estimate(coast_with_j2(self._state, elapsed)[0], warnings)

    def _coast_warnings(self, epoch: Epoch) -> list[str]:
        warnings = []
        if abs(epoch - self.epoch) > _QUIET_COAST:
            warnings.append(
                f"The OPM's state was coasted for {duration_text(epoch - self.epoch)} with J2 "
                "alone. In low orbit that drifts by hundreds of metres a revolution."
            )
        start, stop = sorted((self.epoch, epoch))
        warnings.extend(
            f"The OPM lists a manoeuvre at {ignition}, within the coast to {epoch}. "
            "It is not applied: use a state from the other side of it."
            for ignition, duration in self._manoeuvres
            if ignition <= stop and start - ignition <= duration
        )
        return warnings


def _manoeuvres(segment: Segment) -> list[tuple[Epoch, float]]:
    """The ignition and duration of each burn."""
    ignitions = segment.entries.get("MAN_EPOCH_IGNITION", [])
    durations = [
        entry.parsed(lambda text: parse_quantity(text, TIME))
        for entry in segment.entries.get("MAN_DURATION", [])
    ]
    if len(durations) != len(ignitions):  # they cannot be paired, so assume the longest
        durations = [max(durations, default=0.0)] * len(ignitions)
    return list(zip(map(segment.epoch_of, ignitions), durations, strict=True))
