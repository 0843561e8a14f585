"""Formats that proxops does not read, recognised so that a refusal can name them."""

import re

from proxops.errors import InputError

READABLE = (
    "a CCSDS OPM, OEM, OMM or CDM in KVN or XML, OMMs in JSON or CSV, TLEs, an STK .e file or a "
    "Starlink ephemeris"
)

_CONVERT = "Convert it to a CCSDS OEM."
_UNPACK = "Unpack it, and give the file inside."
_AS_TEXT = "Save the orbit as plain text."
_AS_CSV = "Save the sheet as CSV."
_DOWNLOAD = "Download the file itself."
_BINARY = (
    (rb"DAF/SPK|NAIF/DAF", "a SPICE SPK kernel", _CONVERT),
    (rb"DA[FS]/", "a binary SPICE kernel", _CONVERT),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"\x1f\x9d|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd", "a compressed archive", _UNPACK),
    (rb"PK\x03\x04.*(?:xl/|opendocument\.spreadsheet)", "a spreadsheet", _AS_CSV),
    (rb"PK\x03\x04.*word/", "a Word document", _AS_TEXT),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an Excel or Word document", "Save it as CSV or plain text."),
    (rb"%PDF-", "a PDF", _AS_TEXT),
    (rb"\{\\rtf", "rich text (RTF)", _AS_TEXT),
    (rb"\x89HDF", "an HDF5 file", _CONVERT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _CONVERT),
    (rb"PAR1.*\x00", "a Parquet file", _CONVERT),
)
_TEXT = (
    (r"\A#[a-d][PV ]\d{4} ", "an SP3 precise orbit", _CONVERT),
    (r"RINEX VERSION / TYPE", "a RINEX file", _CONVERT),
    (r"\AH1 +CPF", "an ILRS prediction (CPF)", _CONVERT),
    (r"^\$\$SOE|JPL/HORIZONS", "a JPL Horizons table", _CONVERT),
    (r"\ADAFETF|\AKPL/", "a SPICE text or transfer kernel", _CONVERT),
    (r"almanac for PRN", "a YUMA almanac", "Use the satellite's TLE."),
    (r"^GIIRV", "an improved inter-range vector (IIRV)", _CONVERT),
    (r"\AFreeFlyer", "a FreeFlyer ephemeris", _CONVERT),
    (r"^ *Create Spacecraft", "a GMAT script", "Run it with an EphemerisFile in CCSDS-OEM."),
    (r"^[^\S\n]*+BEGIN +Attitude", "an STK attitude file", "Export the ephemeris, as a .e file."),
    (r"\Astk\.v\.", "an STK file with no BEGIN Ephemeris", "Export the ephemeris, as a .e file."),
    (r"<Earth_(?:Explorer|Observation)_File", "an ESA Earth Explorer orbit file", _CONVERT),
    (r"<kml\b", "a KML file", _CONVERT),
    (r"<!DOCTYPE html|<html\b", "a web page", _DOWNLOAD),
    (r"\Aversion \S+git-lfs", "a Git LFS pointer", _DOWNLOAD),
    (r'"id" *: *"document"', "a CZML document", _CONVERT),
    (r"\bSAT_?1_(?:ID|OBJECT)", "a CDM in JSON or CSV", "Download it as KVN or XML."),
)


def refuse_known_binary(data: bytes) -> None:
    for pattern, name, cure in _BINARY:
        if re.match(pattern, data[:20_000], re.DOTALL):
            raise _refusal(name, cure)


def refuse_known_text(head: str) -> None:
    for pattern, name, cure in _TEXT:
        if re.search(pattern, head.lstrip(), re.IGNORECASE | re.MULTILINE):
            raise _refusal(name, cure)


def _refusal(name: str, cure: str) -> InputError:
    return InputError(f"This is {name}, which proxops does not read. {cure}")
