"""Quantities as people write them."""

import math
import string
from typing import Any

# Each is the least value that takes the prefix, the prefix's size, and the prefix.
_PREFIXES = ((1e3, 1e3, "k"), (1.0, 1.0, ""), (1e-3, 1e-3, "m"))
# Low thrust is quoted in mm/s² even a little below one, and then in µm/s².
_THRUST_PREFIXES = ((1e-4, 1e-3, "m"), (1e-6, 1e-6, "µ"))


def metric(value: float | None, unit: str, digits: int = 4) -> str:
    """A length, speed or acceleration with the prefix that suits it, such as "19.3 km".

    Anything smaller has an exponent, since "nm" reads as nautical miles. Angles are in degrees.
    """
    if value is None or not math.isfinite(value):
        return "none"
    if unit == "rad":
        return f"{math.degrees(value):.{digits}g} deg"
    rounded = float(f"{value:.{digits}g}")
    for least, size, prefix in _PREFIXES + (_THRUST_PREFIXES if unit == "m/s²" else ()):
        if abs(rounded) >= least:
            return f"{rounded / size:.{digits + 3}g} {prefix}{unit}"
    return f"{rounded:.{digits - 1}e} {unit}" if rounded else f"0 {unit}"


def burn_size(delta_v: float, digits: int = 4) -> str:
    """As `metric` has it, but a small burn stays in mm/s, like those beside it."""
    if 1e-5 <= delta_v < 1e-3:
        return f"{1e3 * delta_v:.{digits - 1}g} mm/s"
    return metric(delta_v, "m/s", digits)


def seconds(value: float) -> str:
    return f"{value:,.0f} s" if value >= 100.0 else f"{value:.3g} s"


class Sentence(string.Formatter):
    """A format string that is called with its facts.

    Besides Python's own formats, `{miss:.3 m}` is `metric` to three digits, and `{when:time}` is
    `seconds`.
    """

    def __init__(self, text: str) -> None:
        self.text = text

    def __call__(self, **facts: Any) -> str:
        return self.format(self.text, **facts)

    def format_field(self, value: Any, format_spec: str) -> str:
        digits, _, unit = format_spec.partition(" ")
        if unit:
            return metric(value, unit, int(digits.removeprefix(".")))
        return seconds(value) if format_spec == "time" else format(value, format_spec)
