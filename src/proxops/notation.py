"""Quantities as people write them."""

import math

_PREFIXES = ((1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"))


def metric(value: float | None, unit: str, digits: int = 4) -> str:
    """A length, speed or acceleration with the prefix that suits it, such as "19.3 km"."""
    if value is None or not math.isfinite(value):
        return "none"
    rounded = float(f"{value:.{digits}g}")
    for size, prefix in _PREFIXES:
        # Low thrust is quoted in mm/s² even a little below one.
        if abs(rounded) >= (1e-4 if (prefix, unit) == ("m", "m/s²") else size):
            return f"{rounded / size:.{digits + 3}g} {prefix}{unit}"
    return f"{rounded:.{digits}g} {unit}"


def seconds(value: float) -> str:
    return f"{value:,.0f} s" if value >= 100.0 else f"{value:.3g} s"
