"""Split a CCSDS message in XML into segments, without building a tree."""

from xml.parsers.expat import ErrorString, ExpatError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from proxops.errors import InputError, quoted
from proxops.formats.quantities import STATE_UNITS
from proxops.formats.segment import KINDS, Segment, check_message_type

_ROW_KEYS = ("EPOCH", *STATE_UNITS)
_DEFAULT_UNITS = {key: next(iter(units)) for key, units in STATE_UNITS.items()}
_OTHER_KINDS = ("OCM", "TDM", "AEM", "APM", "ACM", "RDM")


def xml_segments(text: str) -> list[Segment]:
    body = text.lstrip()  # XML forbids blank lines before its declaration; people add them
    parser = _Parser(lines_skipped=text.count("\n", 0, len(text) - len(body)))
    try:
        parser.expat.Parse(body, True)
    except ExpatError as error:
        raise InputError(
            f"line {error.lineno + parser.lines_skipped}: The XML is malformed or truncated "
            f"({ErrorString(error.code)}). Mend it, or fetch the file again."
        ) from None
    except DefusedXmlException:
        raise InputError(
            f"line {parser.line()}: An orbit file has no DOCTYPE. Remove it or, if this is a "
            "web page, download the file itself."
        ) from None
    if not parser.segments:
        raise InputError(
            "The XML holds no <segment> of an <opm>, <oem>, <omm> or <cdm>. Check the file."
        )
    return parser.segments


class _Keys(dict[str, str]):
    """Tags in capitals and without their namespace, worked out once each."""

    def __missing__(self, tag: str) -> str:
        key = self[tag] = tag.rpartition("}")[2].upper()
        return key


class _Parser:
    def __init__(self, lines_skipped: int) -> None:
        self.lines_skipped = lines_skipped
        self.segments: list[Segment] = []
        self.segment: Segment | None = None
        self.kind = ""
        self.header = Segment("", 0)
        self.row: dict[str, str] | None = None
        self.row_line = 0
        self.unit = ""
        self.pieces: list[str] = []
        self.keys = _Keys()
        # Handlers set straight on the guarded expat parser are faster, and know the line.
        self.expat = DefusedXMLParser(target=object(), forbid_dtd=True).parser
        self.expat.ordered_attributes = False
        self.expat.DefaultHandlerExpand = None
        self.expat.StartElementHandler = self._start
        self.expat.EndElementHandler = self._end
        self.expat.CharacterDataHandler = self.pieces.append

    def line(self) -> int:
        return self.expat.CurrentLineNumber + self.lines_skipped

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.pieces.clear()
        self.unit = self._unit(attributes) if attributes else ""
        if self.row is not None:
            return
        key = self.keys[tag]
        if key == "STATEVECTOR" and self.kind == "OEM" and self.segment:
            self.row, self.row_line = {}, self.line()
        elif key == "COVARIANCEMATRIX" and self.segment:
            self.segment.has_covariances = True
        elif key == "SEGMENT" and self.kind:
            self.segment = self.header.next_segment(self.line())
            self.segment.whole = True  # XML that is cut short does not parse
            self.segments.append(self.segment)
        elif key in KINDS or key in _OTHER_KINDS:
            check_message_type(key, attributes.get("version", "2.0").strip(), self.line())
            self.kind, self.header = key, Segment(key, self.line())

    def _unit(self, attributes: dict[str, str]) -> str:
        for name, value in attributes.items():
            if self.keys[name] in ("UNITS", "UNIT"):
                return value
        return ""

    def _end(self, tag: str) -> None:
        key = self.keys[tag]
        text = "".join(self.pieces).strip()
        self.pieces.clear()
        if self.unit and text and self.unit != _DEFAULT_UNITS.get(key):
            text = f"{text} [{self.unit}]"
        if self.segment is None:
            self.header.add(key, text, self.line())
        elif self.row is None:
            if key == "SEGMENT":
                self.segment = None
            else:
                self.segment.add(key, text, self.line())
        elif key == "STATEVECTOR":
            self._finish_row(self.segment, self.row)
        elif self.row.setdefault(key, text) != text and key in _ROW_KEYS:
            raise InputError(f"line {self.line()}: The state has two values of {key}. Keep one.")

    def _finish_row(self, segment: Segment, row: dict[str, str]) -> None:
        try:
            time, *numbers = (row[key] for key in _ROW_KEYS)
        except KeyError as error:
            raise InputError(
                f"line {self.row_line}: The <stateVector> lacks {quoted(error.args[0])}. Add it."
            ) from None
        segment.add_row(time, numbers, self.row_line)
        self.row = None
