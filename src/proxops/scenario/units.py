"""Quantities: a number and a unit, never an expression."""

import functools
import math
import re
import unicodedata
from typing import Any, NamedTuple

from proxops.errors import InputError, quoted


class Dimension(NamedTuple):
    length: int = 0
    time: int = 0
    mass: int = 0
    angle: int = 0


class Kind(NamedTuple):
    """A kind of quantity, with the words to ask for one."""

    noun: str
    dimension: Dimension
    si_unit: str
    usual_unit: str


LENGTH = Kind("a length", Dimension(length=1), "m", "km")
TIME = Kind("a time", Dimension(time=1), "s", "s")
SPEED = Kind("a speed", Dimension(length=1, time=-1), "m/s", "m/s")
RATE = Kind("a rate", Dimension(time=-1), "1/s", "1/s")
POSITION_WEIGHT = Kind("a position weight", Dimension(time=-3), "1/s^3", "1/s^3")
ACCELERATION = Kind("an acceleration", Dimension(length=1, time=-2), "m/s^2", "mm/s^2")
MASS = Kind("a mass", Dimension(mass=1), "kg", "kg")
FORCE = Kind("a force", Dimension(length=1, time=-2, mass=1), "N", "N")
ANGLE = Kind("an angle", Dimension(angle=1), "rad", "deg")
SPIN = Kind("a rate of turning", Dimension(time=-1, angle=1), "rad/s", "deg/s")
DENSITY = Kind("a density", Dimension(length=-3, mass=1), "kg/m^3", "kg/m^3")
MASS_PER_AREA = Kind("a mass per area", Dimension(length=-2, mass=1), "kg/m^2", "kg/m^2")
AREA_PER_MASS = Kind("an area per mass", Dimension(length=2, mass=-1), "m^2/kg", "m^2/kg")
GRAVITY = Kind("a gravitational parameter", Dimension(length=3, time=-2), "m^3/s^2", "km^3/s^2")

# Pint knows all of these, but takes half a second to load, so it is kept for the rest.
COMMON_UNITS = {
    name: (scale, kind.dimension)
    for kind, scales in (
        (LENGTH, {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6}),
        (TIME, {"s": 1.0, "sec": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": 86400.0}),
        (MASS, {"kg": 1.0}),
        (FORCE, {"N": 1.0, "mN": 1e-3, "kN": 1e3}),
        (ANGLE, {"rad": 1.0, "deg": math.pi / 180.0}),
    )
    for name, scale in scales.items()
}
_BY_LOWER_CASE = {name.lower(): unit for name, unit in COMMON_UNITS.items()}
_ORBITS = ("orbit", "orbits", "rev", "revs", "period", "periods")
_AMBIGUOUS = {
    "Mm": "mm or km",
    "Ms": "ms or s",
    "nm": "nmi or m",
    "Nm": "nmi or m",
    "NM": "nmi or m",
    "MN": "mN or N",
    "Mn": "mN or N",
}
_LARGEST = 1e21
_LONGEST_TEXT = 200

_NUMBER = r"[+-]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)")
_FACTOR = re.compile(r"\s*([/*·⋅.]?)\s*([^\W\d]+)(?:\s*(?:\^|\*\*)\s*)?([+-]?\d)?")
_LIST = re.compile(r"[\[(](.*)[\])]\s*(.*)")
_DASHES = str.maketrans(dict.fromkeys("−–‐‑‒", "-") | {"°": " deg", "º": " deg", "∕": "/"})


def _tidy(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{quoted(text)} is too long to be a quantity.")
    # A raised digit after a digit is a power, which normalising would turn into more digits.
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻])", "^", text.translate(_DASHES))
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).split())


def plain_number(value: Any) -> float:
    """A number with no unit, which may be typed as text or as a percentage."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(_tidy(value))
        if match and match[2] in ("", "%"):
            return _finite(float(match[1]) / (100.0 if match[2] else 1.0), value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        return _finite(value, value)
    raise InputError(f"{quoted(value)} is not a plain number. Write one like 2 or 0.05.")


def _finite(number: float, typed: Any) -> float:
    if not abs(number) <= _LARGEST:
        shown = "That" if isinstance(typed, int) else quoted(typed)
        raise InputError(f"{shown} is not a usable number. Give a finite one under {_LARGEST:g}.")
    return float(number)


def quantity(value: Any, kind: Kind, orbit_period: float | None = None) -> float:
    """`value`, such as "2 mm/s²", in SI. With `orbit_period`, a time may be given in orbits."""
    example = f'"10 {kind.usual_unit}"'
    if isinstance(value, int | float) and not isinstance(value, bool):
        value = f"{_finite(value, value):g}"
    match = _QUANTITY.fullmatch(_tidy(value)) if isinstance(value, str) else None
    if not match:
        raise InputError(
            f"{quoted(value)} is not {kind.noun}. Write a finite number and a unit, like {example}."
        )
    number, unit = match.groups()
    if not unit:
        raise InputError(f'{number} has no unit. Write it like "{number} {kind.usual_unit}".')
    if reciprocal := re.fullmatch(r"1?\s*/\s*([^\W\d]+)\s*(?:(?:\^|\*\*)?\s*(\d))?", unit):
        unit = f"{reciprocal[1]}^-{reciprocal[2] or 1}"
    if re.match(r"[,'.]?\d", unit):
        raise InputError(
            f"{quoted(value)} is ambiguous. Use a point for decimals, and nothing between "
            f'thousands, like "1500.5 {kind.usual_unit}".'
        )
    scale, dimension = _parse_unit(unit, orbit_period, example)
    if dimension != kind.dimension:
        raise InputError(f"{quoted(unit)} is not the unit of {kind.noun}. Write it like {example}.")
    return _finite(float(number) * scale, value)


def components(value: Any) -> list[Any]:
    """The items of a list, or of text like "[0, -5, -1] km", whose unit goes to each item."""
    if isinstance(value, list | tuple):
        return list(value)
    match = _LIST.fullmatch(_tidy(value)) if isinstance(value, str) else None
    if not match:
        return [value]
    inside, unit = match.groups()
    separator = next((mark for mark in ";," if mark in inside), None)
    return [f"{item} {unit}".strip() for item in inside.strip(" ,").split(separator)]


def _parse_unit(unit: str, orbit_period: float | None, example: str) -> tuple[float, Dimension]:
    scale, powers, at = 1.0, [0, 0, 0, 0], 0
    while at < len(unit):
        match = _FACTOR.match(unit, at)
        if not match or (at == 0 and match[1]) or match.end() > 40:
            raise InputError(
                f"{quoted(unit)} is not a unit. Write one number and one unit, like {example}; "
                "expressions are not evaluated."
            )
        power = int(match[3] or 1) * (-1 if match[1] == "/" else 1)
        size, dimension = _named_unit(match[2], orbit_period, example)
        scale *= min(max(size, 1e-30), 1e30) ** power
        powers = [total + power * each for total, each in zip(powers, dimension, strict=True)]
        at = match.end()
    return scale, Dimension(*powers)


def _named_unit(name: str, orbit_period: float | None, example: str) -> tuple[float, Dimension]:
    if name in _AMBIGUOUS:
        raise InputError(f"The unit {name} is ambiguous. Write {_AMBIGUOUS[name]}.")
    if name.lower() in _ORBITS and orbit_period is not None:
        return orbit_period, TIME.dimension
    unit = _BY_LOWER_CASE.get(name.lower()) or from_pint(name) or from_pint(name.lower())
    if unit is None:
        raise InputError(f"{quoted(name)} is not a unit known here. Write it like {example}.")
    return unit


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def from_pint(name: str) -> tuple[float, Dimension] | None:
    """One unit's size in SI and its dimension, or None if it is not a mechanical unit."""
    registry = _registry()
    try:
        base = registry.Quantity(1.0, registry.get_name(name)).to_base_units()
    except (AttributeError, TypeError, ValueError):  # the bases of Pint's own errors
        return None
    powers = dict(base.unit_items())
    dimension = Dimension(*(powers.pop(u, 0) for u in ("meter", "second", "kilogram", "radian")))
    return (float(base.magnitude), dimension) if any(dimension) and not powers else None
