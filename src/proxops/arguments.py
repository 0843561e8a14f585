"""Checks on the arguments of public functions."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from proxops.errors import InputError, quoted


def number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
    infinite: bool = False,
) -> float:
    """`value` as a float within the limits, and finite unless `infinite` allows otherwise."""
    try:
        result = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if result > above and least <= result <= most and (infinite or math.isfinite(result)):
        return result
    limits = [
        f" {words} {limit:g}"
        for words, limit in (("above", above), ("at least", least), ("at most", most))
        if math.isfinite(limit)
    ]
    kind = "a number" if infinite else "a finite number"
    raise InputError(f"{name} must be {kind}{' and'.join(limits)}, not {quoted(value)}.")


def array(name: str, value: Any) -> npt.NDArray[np.float64]:
    """`value` as an array of finite floats."""
    try:
        result = np.asarray(value)
    except ValueError:
        result = np.asarray(None)
    if result.dtype.kind not in "fiu":
        raise InputError(f"{name} must be made of plain numbers in SI, not {quoted(value)}.")
    if not np.isfinite(result).all():
        raise InputError(f"{name} holds a NaN or an infinity. Give finite numbers.")
    return result.astype(np.float64, copy=False)


def vector(name: str, value: Any, size: int = 3) -> npt.NDArray[np.float64]:
    result = array(name, value)
    if result.shape != (size,):
        raise InputError(f"{name} must be {size} numbers, but its shape is {result.shape}.")
    return result


def states(name: str, value: Any) -> npt.NDArray[np.float64]:
    """`value` as one state or a stack of them."""
    result = array(name, value)
    if result.ndim not in (1, 2) or result.shape[-1] != 6:
        raise InputError(
            f"{name} must be [x, y, z, vx, vy, vz], of shape (6,) or (N, 6), not {result.shape}."
        )
    return result


def direction(name: str, value: Any) -> npt.NDArray[np.float64]:
    """`value` as a unit vector."""
    result = vector(name, value)
    if not result.any():
        raise InputError(f"{name} is zero, so it points nowhere. Try [0, 1, 0].")
    result = result / np.abs(result).max()
    return result / np.linalg.norm(result)
