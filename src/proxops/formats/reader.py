"""Read an orbit file of any supported kind."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from proxops.errors import InputError, quoted
from proxops.formats.epoch import Epoch, parse_epoch
from proxops.formats.kvn import VERSION_LINE, kvn_segments
from proxops.formats.mean_elements import omm_elements
from proxops.formats.ndm_xml import xml_segments
from proxops.formats.oem import Ephemeris
from proxops.formats.opm import SingleState
from proxops.formats.orbit_source import Estimate, OrbitSource
from proxops.formats.segment import Segment
from proxops.formats.tle import ELEMENT_LINE, read_tle
from proxops.textfiles import printable, read_text

MAX_BYTES = 200_000_000

_HEAD = 100_000  # characters in which a file must show what it is


@dataclass(frozen=True, eq=False)
class OrbitFile:
    """One spacecraft's orbit, as `read_orbit` found it."""

    path: Path
    kind: str  # "OPM", "OEM", "OMM" or "TLE"
    name: str
    _source: OrbitSource = field(repr=False)
    _warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def epoch(self) -> Epoch:
        """The epoch of the message, or the first usable time of an OEM."""
        return self._source.epoch

    @property
    def span(self) -> tuple[Epoch, Epoch] | None:
        """The first and last usable times of an OEM. Other kinds have none."""
        return self._source.span if isinstance(self._source, Ephemeris) else None

    def state_at(self, epoch: Epoch | str | None = None) -> np.ndarray:
        """[x, y, z, vx, vy, vz] in GCRF, in metres and m/s, by default at `self.epoch`."""
        return self._at(epoch).state

    def warnings_at(self, epoch: Epoch | str | None = None) -> list[str]:
        """The reasons to doubt `state_at(epoch)`, each starting with the file's name."""
        warnings = [*self._at(epoch).warnings, *self._warnings]
        return [printable(f"{self.path.name}: {warning}") for warning in warnings]

    def _at(self, epoch: Epoch | str | None) -> Estimate:
        if epoch is None:
            epoch = self.epoch
        with _naming(self.path):
            return self._source.at(epoch if isinstance(epoch, Epoch) else parse_epoch(epoch))


def read_orbit(path: str | os.PathLike[str]) -> OrbitFile:
    """Read a CCSDS OPM, OEM or OMM, in KVN or XML, or a TLE. The content decides which."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{quoted(path)} is not a path. Give the path of an orbit file.")
    file = Path(path)
    text = read_text(file, MAX_BYTES)
    head = text[:_HEAD]
    with _naming(file):
        if head.lstrip().startswith("<"):
            return _from_segments(file, xml_segments(text))
        if version := VERSION_LINE.search(head):
            return _from_segments(file, kvn_segments(text, version.start()))
        if ELEMENT_LINE.search(head):
            name, elements = read_tle(head)
            return OrbitFile(file, "TLE", printable(name), elements)
        found = f"starts with {quoted(head.strip(), 40)}" if head.strip() else "is empty"
        raise InputError(
            f"The file {found}. Give a TLE, or a CCSDS OPM, OEM or OMM in XML or in KVN, which "
            "starts with a line like CCSDS_OEM_VERS = 2.0. JSON and CSV are not supported."
        )


def _from_segments(path: Path, segments: list[Segment]) -> OrbitFile:
    first = segments[0]
    for segment in segments[1:]:
        _check_continues(first, segment)
    source: OrbitSource
    if first.kind == "OEM":
        source = Ephemeris(segments)
    else:
        source = SingleState(first) if first.kind == "OPM" else omm_elements(first)
    name = first.text("OBJECT_NAME") or first.text("OBJECT_ID") or path.stem
    return OrbitFile(path, first.kind, printable(name), source, tuple(segments[-1].warnings))


def _check_continues(first: Segment, segment: Segment) -> None:
    for key in ("OBJECT_NAME", "OBJECT_ID"):
        one, other = first.text(key), segment.text(key)
        if one and other and one.casefold() != other.casefold():
            raise InputError(
                f"line {segment.line}: The file holds several objects, {quoted(one)} and "
                f"{quoted(other)}, so it is ambiguous. Give each its own file."
            )
    if not first.kind == segment.kind == "OEM":
        raise InputError(
            f"line {segment.line}: The file holds several messages, so it is ambiguous. "
            "Keep only the one you mean."
        )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{path}: {error}")) from None
