"""The objects in the segments of CCSDS messages, whatever their notation."""

from functools import partial

from proxops.errors import InputError
from proxops.formats.catalogue import Listing, Reading
from proxops.formats.cross_checks import message_contradictions
from proxops.formats.mean_elements import omm_elements
from proxops.formats.oem import read_oem
from proxops.formats.opm import SingleState
from proxops.formats.segment import Segment


def message_listings(segments: list[Segment]) -> list[Listing]:
    partners = _partners([segment for segment in segments if segment.kind == "CDM"])
    listings = []
    ephemerides: dict[tuple[str, ...], list[Segment]] = {}
    name = designator = ""
    for segment in segments:
        if segment.kind != "OEM":
            listings.append(single_listing(segment, partners.get(id(segment))))
            continue
        name, designator = _continued(segment, name, designator)
        parts = ephemerides.setdefault((name.casefold(), designator.casefold()), [])
        if not parts:
            listings.append(Listing("OEM", name, "", (designator,), partial(read_oem, parts)))
        parts.append(segment)
    return listings


def single_listing(segment: Segment, partner: Segment | None = None) -> Listing:
    """The object of an OPM or OMM, or one of a CDM's two."""
    name, read = segment.text("OBJECT_NAME"), partial(_read_single, segment, partner)
    if segment.kind != "CDM":
        number = segment.text("NORAD_CAT_ID")
        return Listing(segment.kind, name, number, (segment.text("OBJECT_ID"),), read)
    role = segment.text("OBJECT")
    labels = (segment.text("INTERNATIONAL_DESIGNATOR"), role, role[-1:])
    return Listing("CDM", name, segment.text("OBJECT_DESIGNATOR"), labels, read)


def _continued(segment: Segment, name: str, designator: str) -> tuple[str, str]:
    """The segment's object, which is the one before it unless a name or designator differs."""
    own = segment.text("OBJECT_NAME"), segment.text("OBJECT_ID")
    pairs = zip(own, (name, designator), strict=True)
    differs = any(new and old and new.casefold() != old.casefold() for new, old in pairs)
    return own if differs or not (name or designator) else (name, designator)


def _read_single(segment: Segment, partner: Segment | None) -> Reading:
    for each in (segment, partner) if partner else ():
        each.assume(CENTER_NAME=segment.text("ORBIT_CENTER") or "EARTH", TIME_SYSTEM="UTC")
    source = omm_elements(segment) if segment.kind == "OMM" else SingleState(segment)
    return Reading(source, message_contradictions(segment, partner) + segment.warnings)


def _partners(segments: list[Segment]) -> dict[int, Segment]:
    """The other object of each CDM, by the `id` of a segment."""
    if len(segments) % 2:
        raise InputError(
            f"line {segments[-1].line}: A CDM has two objects, but this has one. "
            "The file may be truncated: fetch it again."
        )
    return {id(segment): segments[index ^ 1] for index, segment in enumerate(segments)}
