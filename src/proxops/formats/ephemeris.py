"""Tables of states, interpolated and never extrapolated."""

from functools import cached_property

import numpy as np

from proxops.errors import InputError
from proxops.formats.arcs import Arc, Table, arcs_of
from proxops.formats.burn_detection import BurnSearch
from proxops.formats.cross_checks import velocity_contradictions
from proxops.formats.epoch import Epoch, duration_text
from proxops.formats.orbit_source import Burn, joined, title_of

_QUIET_POSITION_ERROR = 1.0  # m
_QUIET_VELOCITY_ERROR = 0.01  # m/s


class Ephemeris:
    """Where arcs meet at a manoeuvre or overlap, the one later in the file is the orbit."""

    def __init__(self, noun: str, tables: list[Table]) -> None:
        self._noun = noun
        self.centre = tables[0].frame.centre
        for table in tables:
            if table.frame.centre != self.centre:
                raise InputError(
                    f"line {table.lines[0]}: The centre changes from {title_of(self.centre)} to "
                    f"{title_of(table.frame.centre)}. Keep the segments around one of them."
                )
        self._arcs = [arc for table in tables for arc in arcs_of(table)]
        if not self._arcs:
            raise InputError(
                "No state lies between USEABLE_START_TIME and USEABLE_STOP_TIME. "
                "Correct them, or fetch the file again if it is truncated."
            )
        self.coverage = joined([(arc.start, arc.stop) for arc in self._arcs])
        self.epoch = self.coverage[0][0]
        self.span = (self.epoch, self.coverage[-1][1])

    def states(self, ticks: np.ndarray) -> np.ndarray:
        states, owners = np.empty((len(ticks), 6)), self._owners(ticks)
        for owner in np.unique(owners):
            arc, own = self._arcs[owner], owners == owner
            states[own], errors = arc.at(ticks[own])
            if np.isinf(errors).any():
                epoch = Epoch.from_ticks(ticks[own][errors[:, 0].argmax()])
                raise InputError(self._too_sparse(arc, epoch, "and cannot be interpolated"))
        return states

    def warnings_at(self, epoch: Epoch) -> list[str]:
        ticks = np.array([epoch.ticks])
        arc = self._arcs[self._owners(ticks)[0]]
        warnings = arc.frame.warnings_at(epoch)
        position, velocity = arc.at(ticks).errors[0]
        if position > _QUIET_POSITION_ERROR or velocity > _QUIET_VELOCITY_ERROR:
            fault = (
                "too sparse or rough to interpolate well: the error may reach about "
                f"{_two_digits(position)} m and {_two_digits(velocity)} m/s"
            )
            warnings.append(self._too_sparse(arc, epoch, fault))
        return warnings + self._contradictions

    def burns(self, start: Epoch, stop: Epoch) -> list[Burn]:
        return self._search.burns(start, stop)

    def burn_warnings(self, start: Epoch, stop: Epoch) -> list[str]:
        return self._search.warnings(start, stop)

    @cached_property
    def _contradictions(self) -> list[str]:
        return velocity_contradictions(self._arcs)

    @cached_property
    def _search(self) -> BurnSearch:
        return BurnSearch(self._arcs)

    def _owners(self, ticks: np.ndarray) -> np.ndarray:
        """The index of the arc that holds at each time."""
        owners = np.full(len(ticks), -1)
        for index, arc in enumerate(self._arcs):
            first, beyond = np.searchsorted(ticks, [arc.start.ticks, arc.stop.ticks + 1])
            owners[first:beyond] = index
        if owners.min() < 0:
            raise InputError(self._not_covered(Epoch.from_ticks(ticks[owners.argmin()])))
        return owners

    def _not_covered(self, epoch: Epoch) -> str:
        start, stop = self.span
        if start < epoch < stop:
            start = max(last for _, last in self.coverage if last < epoch)
            stop = min(first for first, _ in self.coverage if first > epoch)
            place = f"in a gap between the {self._noun}'s segments, from {start} to {stop}"
        else:
            place = f"outside the {self._noun}'s usable states, which run from {start} to {stop}"
        return (
            f"{epoch} is {place}. An ephemeris is never extrapolated: choose an epoch that it "
            "covers."
        )

    def _too_sparse(self, arc: Arc, epoch: Epoch, fault: str) -> str:
        earlier, later = arc.rows_around(epoch)
        return (
            f"The {self._noun}'s states around {epoch} are {duration_text(later - earlier)} apart, "
            f"{fault}. Use a denser ephemeris, or a time that it lists, such as {earlier}."
        )


def early_end(table: Table, declared: Epoch | None, key: str) -> list[str]:
    """A warning if the states stop short of the time that the file's `key` declares."""
    last = Epoch.from_ticks(table.ticks[-1])
    if declared is None or declared - last < 1:  # it is often rounded
        return []
    return [f"The states end at {last}, before {key}, {declared}. The file may be truncated."]


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")
