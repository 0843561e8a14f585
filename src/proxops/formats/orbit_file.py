"""What `read_orbit` returns."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import numpy.typing as npt

from proxops.errors import InputError, quoted
from proxops.formats.catalogue import Reading
from proxops.formats.ephemeris import Ephemeris
from proxops.formats.epoch import DAY, Epoch, parse_epoch
from proxops.formats.opm import SingleState
from proxops.formats.orbit_source import Burn, OrbitSource, Span, joined
from proxops.formats.time_scales import leap_table_expiry
from proxops.textfiles import printable


@dataclass(frozen=True, eq=False)
class OrbitFile:
    """One spacecraft's orbit. States are [x, y, z, vx, vy, vz] in SI, in GCRF axes at `centre`."""

    path: Path
    kind: str  # "OPM", "OEM", "OMM", "CDM", "TLE", "STK" or "MEME"
    name: str
    _readings: list[Reading] = field(repr=False)  # one, or element sets in order of epoch
    _warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def _source(self) -> OrbitSource:
        return self._readings[-1].source

    @property
    def epoch(self) -> Epoch:
        """That of the message or the newest element set, or an ephemeris's first usable time."""
        return self._source.epoch

    @property
    def centre(self) -> str:
        """The central body's name, as `orbit.body` spells it."""
        return self._source.centre.name

    @property
    def span(self) -> Span | None:
        """The first and last usable times of an ephemeris. Other kinds have none."""
        return self._source.span if isinstance(self._source, Ephemeris) else None

    @property
    def coverage(self) -> tuple[Span, ...]:
        """Each unbroken stretch of time for which states are given, in order."""
        return tuple(joined([span for each in self._readings for span in each.source.coverage]))

    @property
    def is_history(self) -> bool:
        """Whether it holds element sets of several epochs."""
        return len(self._readings) > 1

    def nearest(self, epoch: Epoch | str | None) -> "OrbitFile":
        """The file with only its element set nearest `epoch`, or the later of two as near."""
        with naming(self.path):
            return replace(self, _readings=[self._reading(self._epoch(epoch))])

    def state_at(self, epoch: Epoch | str | None = None) -> np.ndarray:
        """The state at `epoch`, by default `self.epoch`. At an impulse, it is the one after."""
        return self.states_at([0.0], epoch)[0]

    def states_at(self, seconds: npt.ArrayLike, epoch: Epoch | str | None = None) -> np.ndarray:
        """A row for each of the `seconds` after `epoch`, which may come in any order.

        They all come from the element set nearest `epoch`, so that the path has no jumps.
        """
        with naming(self.path):
            when = self._epoch(epoch)
            source, ticks = self._reading(when).source, when.ticks_after(_times(seconds))
            increasing, order = np.unique(ticks, return_inverse=True)
            return source.states(increasing)[order] if len(ticks) else np.empty((0, 6))

    def warnings_at(self, epoch: Epoch | str | None = None) -> list[str]:
        """The reasons to doubt `state_at(epoch)`, each starting with the file's name."""
        self.state_at(epoch)  # refuses a time that has no state
        when = self._epoch(epoch)
        source, lasting = self._reading(when)
        return self._named(
            [*source.warnings_at(when), *_unknown_leaps(when), *self._warnings, *lasting]
        )

    def burns(
        self, start: Epoch | str | None = None, stop: Epoch | str | None = None
    ) -> list[Burn]:
        """The thrust after `start` and up to `stop`, by default in all of `coverage`.

        An OPM lists its burns, and those of an ephemeris are found from its states. One that
        runs beyond either time is cut there.
        """
        with naming(self.path):
            first, last = self._span(start, stop)
            return self._source.burns(first, last) if first < last else []

    def burn_warnings(
        self, start: Epoch | str | None = None, stop: Epoch | str | None = None
    ) -> list[str]:
        """The reasons to doubt that `burns(start, stop)` is all the thrust in an ephemeris."""
        with naming(self.path):
            first, last = self._span(start, stop)
            if first < last and isinstance(self._source, Ephemeris):
                return self._named(self._source.burn_warnings(first, last))
        return []

    def _reading(self, epoch: Epoch) -> Reading:
        return min(reversed(self._readings), key=lambda each: abs(each.source.epoch - epoch))

    def _span(self, start: Epoch | str | None, stop: Epoch | str | None) -> Span:
        first, last = self.coverage[0][0], self.coverage[-1][1]
        return (
            first if start is None else max(first, self._epoch(start)),
            last if stop is None else min(last, self._epoch(stop)),
        )

    def _named(self, warnings: list[str]) -> list[str]:
        return [printable(f"{self.path.name}: {warning}") for warning in warnings]

    def _epoch(self, epoch: Epoch | str | None) -> Epoch:
        if epoch is None:
            return self.epoch
        return epoch if isinstance(epoch, Epoch) else parse_epoch(epoch)


def burns_cut_at(file: OrbitFile, edges: list[Epoch]) -> list[Burn]:
    """`file.burns` between each two of `edges`, which increase and lie within its coverage."""
    if not isinstance(file._source, SingleState):
        return [burn for span in pairwise(edges) for burn in file.burns(*span)]
    with naming(file.path):
        return file._source.burns_cut_at(edges)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{path}: {error}")) from None


def _times(seconds: npt.ArrayLike) -> np.ndarray:
    try:
        times = np.array(seconds, dtype=float, ndmin=1)
        if times.ndim == 1 and np.isfinite(times).all():
            return times
    except (TypeError, ValueError):
        pass
    raise InputError(f"seconds is {quoted(seconds)}. Give a list of finite numbers.")


def _unknown_leaps(epoch: Epoch) -> list[str]:
    expiry = leap_table_expiry()
    if epoch - parse_epoch(expiry.isoformat()) < DAY:
        return []
    return [
        f"{epoch} is past the leap-second table, which expires on {expiry}. A leap second "
        "announced since would shift UTC against other time systems, by 7 km in low orbit. "
        "Upgrade astropy-iers-data."
    ]
