"""Read an orbit file of any supported kind."""

import os
from numbers import Integral
from pathlib import Path

from proxops.errors import InputError, quoted
from proxops.formats.catalogue import Listing, chosen
from proxops.formats.kvn import VERSION_LINE, kvn_segments
from proxops.formats.meme import MEME_START, meme_listings
from proxops.formats.messages import message_listings
from proxops.formats.ndm_xml import xml_segments
from proxops.formats.omm_records import CSV_HEADER, JSON_START, csv_listings, json_listings
from proxops.formats.orbit_file import OrbitFile, naming
from proxops.formats.other_formats import READABLE, refuse_known_binary, refuse_known_text
from proxops.formats.stk import STK_START, stk_listings
from proxops.formats.tle import ELEMENT_LINE, tle_listings
from proxops.textfiles import printable, read_bytes, text_of

MAX_BYTES = 200_000_000

_HEAD = 100_000  # characters in which a file must show what it is


def read_orbit(path: str | os.PathLike[str], object: str | int | None = None) -> OrbitFile:
    """Read a CCSDS OPM, OEM, OMM or CDM, a TLE, or an ephemeris of STK's or Starlink's.

    The content decides which. `object` picks one from a file of several, by its name in any case,
    its catalogue number or its international designator. Of several element sets for it, each
    question is answered from the one nearest the time that is asked about.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{quoted(path)} is not a path. Give the path of an orbit file.")
    if object is not None and (
        isinstance(object, bool)
        or not isinstance(object, str | Integral)
        or not str(object).strip()
    ):
        raise InputError(f"object is {quoted(object)}. Give a name or a catalogue number.")
    file = Path(path)
    data = read_bytes(file, MAX_BYTES)
    with naming(file):
        refuse_known_binary(data)
    text, guessed = text_of(data, file)
    del data
    with naming(file):
        listings = _listings(text, file.name)
        if len(listings) == 1 and not listings[0].title:
            listings = [listings[0]._replace(name=file.stem)]
        listing, readings = chosen(listings, None if object is None else str(object))
    name = printable(listing.title or file.stem)
    return OrbitFile(file, listing.kind, name, readings, tuple(guessed))


def _listings(text: str, file_name: str) -> list[Listing]:
    head = text[:_HEAD]
    try:
        if listings := _listings_by_content(text, head, file_name):
            return listings
    except InputError:
        if head.lstrip().startswith(("<", "{", "[")):  # notations that other formats share
            refuse_known_text(head)
        raise
    refuse_known_text(head)
    found = f"starts with {quoted(head.strip(), 40)}" if head.strip() else "is empty"
    raise InputError(f"The file {found}. Give {READABLE}.")


def _listings_by_content(text: str, head: str, file_name: str) -> list[Listing]:
    if head.lstrip().startswith("<"):
        return message_listings(xml_segments(text))
    if version := VERSION_LINE.search(head):
        # Space-Track's CSV starts with the same word, as a heading.
        if not (header := CSV_HEADER.match(head, version.start())):
            return message_listings(kvn_segments(text, version.start()))
        return csv_listings(text, header)
    if start := STK_START.search(head):
        return stk_listings(text, start.start())
    if ELEMENT_LINE.search(head):
        return tle_listings(text)
    if JSON_START.match(head):
        return json_listings(text)
    if header := CSV_HEADER.search(head):
        return csv_listings(text, header)
    return meme_listings(text, file_name) if MEME_START.search(head) else []
