"""What the safety filter has to say of a flight."""

from proxops.compiled import Record
from proxops.guidance.safety_filter.tube import tube_in
from proxops.words import safety_filter as words

_HELD_OFF = 20.0  # widths of the tube: it meets the wall of a 3° cone this far out


def warnings_afterwards(assurance: Record, miss: float = 0.0) -> list[str]:
    """Of the first run of a block. Give its `miss` if it did not arrive."""
    warnings, tube, room = [], tube_in(assurance["braking"], 0), assurance["world"]["room"]
    if upsets := assurance["upsets"][0]:
        warnings.append(words.UPSET(periods=upsets))
    if unassured := assurance["unassured"][0]:
        warnings.append(words.UNASSURED(percent=100.0 * unassured / assurance["periods"]))
    if room < tube.position and 0.0 < miss < _HELD_OFF * tube.position:
        warnings.append(words.TOO_WIDE(width=tube.position, room=room))
    return warnings
