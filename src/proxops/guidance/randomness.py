"""Random numbers that depend only on a seed, a purpose and a count, whatever shares the block.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), which can jump straight to any count.
"""

import math

import numpy as np

from proxops.compiled import inlined

MANOEUVRES, SENSOR_NOISE = range(2)
# Raised whenever the sensors' noise or the filter changes, so that saved campaigns can tell.
NOISE_REVISION = 3
_GAMMA = np.uint64(0x9E3779B97F4A7C15)

# The C library's log, sin and cos take one number at a time. These Taylor series vectorise, and
# are long enough to be exact to rounding. Each is in the square, with its highest power first.
_ARTANH = tuple(1.0 / (2 * k + 1) for k in range(9, -1, -1))
_SINE = tuple((-1.0) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COSINE = tuple((-1.0) ** k / math.factorial(2 * k) for k in range(8, -1, -1))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_TWO = math.log(2.0)


def stream_keys(seeds: np.ndarray, purpose: int) -> np.ndarray:
    """Unrelated generator states, even from neighbouring seeds."""
    offset = np.full(len(seeds), purpose + 1, np.uint64) * _GAMMA
    return _scrambled(_scrambled(seeds.astype(np.uint64)) + offset)


@inlined
def _scrambled(bits: np.ndarray) -> np.ndarray:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: np.ndarray, count: int) -> float:
    """The stream's `count`-th number, strictly between 0 and 1."""
    bits = _scrambled(key + np.uint64(count) * _GAMMA) >> np.uint64(12)
    return (float(np.int64(bits)) + 0.5) * 2.0**-52


@inlined
def normal_pair(key: np.ndarray, count: int) -> tuple[float, float]:
    """The stream's `count`-th pair of standard normal numbers, by Box and Muller's method."""
    radius = math.sqrt(-2.0 * _log(uniform(key, 2 * count)))
    cosine, sine = _on_circle(uniform(key, 2 * count + 1))
    return radius * cosine, radius * sine


@inlined
def _series(coefficients: tuple[float, ...], square: float) -> float:
    value = 0.0
    for coefficient in coefficients:
        value = value * square + coefficient
    return value


@inlined
def _log(number: float) -> float:
    """From the number's power of two, and a `rest` between √½ and √2."""
    bits = np.float64(number).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    rest = np.int64(bits - (power << 52)).view(np.float64)
    ratio = (rest - 1.0) / (rest + 1.0)
    return power * _LOG_TWO + 2.0 * ratio * _series(_ARTANH, ratio * ratio)


@inlined
def _on_circle(turns: float) -> tuple[float, float]:
    """The cosine and sine, from the nearest quarter turn."""
    quarter = int(4.0 * turns + 0.5)
    angle = math.tau * (turns - 0.25 * quarter)
    cosine, sine = _series(_COSINE, angle * angle), angle * _series(_SINE, angle * angle)
    if quarter & 1:
        cosine, sine = -sine, cosine
    return (-cosine, -sine) if quarter & 2 else (cosine, sine)
