"""Numbers and units as CCSDS messages write them."""

import math
import re

from proxops.errors import InputError, quoted

# Each table gives factors to the unit used inside. Its first entry is the standard's default.
Units = dict[str, float]
LENGTH: Units = {"km": 1e3, "m": 1.0}
SPEED: Units = {"km/s": 1e3, "m/s": 1.0, "km/sec": 1e3, "m/sec": 1.0}
ANGLE: Units = {"deg": math.pi / 180, "rad": 1.0, "degrees": math.pi / 180}
MASS: Units = {"kg": 1.0}
TIME: Units = {"s": 1.0, "min": 60.0}
REVOLUTIONS_PER_DAY: Units = {"rev/day": 1.0, "rev/d": 1.0}
PER_EARTH_RADIUS: Units = {"1/er": 1.0, "1/[earth radii]": 1.0}
NO_UNIT: Units = {"n/a": 1.0}

CCSDS_UNITS = "km and km/s unless a unit is given"
STATE_UNITS = {
    "X": LENGTH,
    "Y": LENGTH,
    "Z": LENGTH,
    "X_DOT": SPEED,
    "Y_DOT": SPEED,
    "Z_DOT": SPEED,
}

_QUANTITY = re.compile(
    r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?)(?:\s*\[(.*)\]|\s+([a-z][a-z/]*))?"
)


def parse_quantity(text: str, units: Units) -> float:
    """A finite number with an optional unit, such as `6655.99 [km]`."""
    match = _QUANTITY.fullmatch(text.lower().replace("−", "-"))
    if not match:
        raise InputError(
            f"{quoted(text)} is not a number. Write it like 6655.99 or 6.65599e3, with a "
            "decimal point, no separators, and any unit in square brackets."
        )
    unit = (match[2] or match[3] or "").strip() or next(iter(units))
    if unit not in units:
        raise InputError(
            f"The unit {quoted(unit)} is not supported here. Use [{next(iter(units))}]."
        )
    value = float(match[1].replace("d", "e")) * units[unit]  # Fortran writes 1.5D+03
    if not math.isfinite(value):
        raise InputError(f"{quoted(text)} is too large. Check its exponent.")
    return value
