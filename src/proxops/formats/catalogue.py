"""The objects that a file lists, and the choice of one."""

import difflib
import re
from collections.abc import Callable
from typing import NamedTuple

from proxops.errors import InputError, quoted
from proxops.formats.orbit_source import OrbitSource

_ALPHA_5 = "abcdefghjklmnpqrstuvwxyz"  # a TLE writes 100000 as A0000, and skips I and O
_SHOWN = 5


class Reading(NamedTuple):
    source: OrbitSource
    warnings: list[str]  # those that hold at every time


class Listing(NamedTuple):
    """One orbit in a file. It is read only if chosen, so a fault in another does no harm."""

    kind: str
    name: str
    number: str  # in the satellite catalogue
    labels: tuple[str, ...]  # whatever else it answers to, starting with its designator
    read: Callable[[], Reading]

    @property
    def identity(self) -> tuple[str, ...]:
        if self.number and self.kind != "CDM":  # a catalogue renames its objects as it learns
            return (_plain(self.number),)
        return tuple(map(_plain, (self.name, *self.labels)))

    @property
    def title(self) -> str:
        return self.name or self.number or next(filter(None, self.labels), "")


def chosen(listings: list[Listing], wanted: str | None) -> tuple[Listing, list[Reading]]:
    """The object that is `wanted`, or else the only one, and each of its orbits in order of epoch.

    Only element sets come in numbers. Of those with one epoch, the last in the file is kept.
    """
    if wanted is not None:
        listings = _matching(listings, wanted)
    objects = list({listing.identity: listing for listing in listings}.values())
    if len(objects) > 1:
        raise InputError(_several(objects, wanted))
    if len(listings) == 1:
        return listings[0], [listings[0].read()]
    if any(listing.kind not in ("TLE", "OMM") for listing in listings):
        raise InputError(
            f"The file holds several messages for {quoted(objects[0].title)}, so it is ambiguous. "
            "Keep only the one you mean."
        )
    readings = [(listing, listing.read()) for listing in listings]
    by_epoch = {reading.source.epoch: (listing, reading) for listing, reading in readings}
    history = [by_epoch[epoch] for epoch in sorted(by_epoch)]
    several = len({reading.source for _, reading in readings}) > 1
    return history[-1][0], [
        _one_of(len(listings), reading) if several else reading for _, reading in history
    ]


def _one_of(count: int, reading: Reading) -> Reading:
    note = (
        f"The file holds {count:,} element sets for this object. The nearest in time, of "
        f"{reading.source.epoch}, is used."
    )
    return Reading(reading.source, [note, *reading.warnings])


def _matching(listings: list[Listing], wanted: str) -> list[Listing]:
    plain = _plain(wanted)
    found = [each for each in listings if plain in (_plain(each.name), _plain(each.number))]
    found = found or [each for each in listings if plain in map(_plain, each.labels)]
    if found:
        identities = {each.identity for each in found}
        return [each for each in listings if each.identity in identities]
    by_title = {_plain(each.title): each for each in listings}
    near = [title for title in by_title if plain in title]
    near = near or difflib.get_close_matches(plain[:80], by_title, n=3, cutoff=0.7)
    offered = _listed([by_title[title] for title in near or by_title])
    raise InputError(
        f"The file has no object {quoted(wanted)}. {'The nearest are' if near else 'It holds'} "
        f"{offered}. Give a whole name or a catalogue number."
    )


def _several(objects: list[Listing], wanted: str | None) -> str:
    first = objects[0]
    if wanted is None:
        return (
            f"The file holds several objects, {_listed(objects)}. Choose one by name or number, "
            f"like object = {quoted(first.title)}."
        )
    for distinct in zip(*((each.number, *each.labels) for each in objects), strict=False):
        if all(distinct) and len(set(distinct)) == len(objects):
            cure = f"Choose one of {', '.join(map(quoted, distinct[:_SHOWN]))} instead."
            break
    else:
        cure = "Keep only the one you mean."
    return f"{len(objects):,} objects answer to {quoted(wanted)}, so it is ambiguous. {cure}"


def _listed(objects: list[Listing]) -> str:
    titles = [
        quoted(each.title) + (f" ({each.number[:12]})" if each.name and each.number else "")
        for each in objects[:_SHOWN]
    ]
    if len(objects) > _SHOWN:
        titles.append(f"{len(objects) - _SHOWN:,} more")
    return " and ".join(filter(None, [", ".join(titles[:-1]), titles[-1]]))


def _plain(label: str) -> str:
    """One spelling for a name in any case, and for a number however it is padded."""
    text = " ".join(label.casefold().split())
    if re.fullmatch(rf"[{_ALPHA_5}]\d{{4}}", text):
        return f"{10 + _ALPHA_5.index(text[0])}{text[1:]}"
    if number := re.fullmatch(r"(\d+)(?:\.0)?", text):
        return number[1].lstrip("0") or "0"
    return text
