"""Random numbers that depend only on a seed, a purpose and a count, whatever shares the block.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), which can jump straight to any count.
"""

import math

import numpy as np

from proxops.compiled import inlined

MANOEUVRES, SENSOR_NOISE = range(2)
_GAMMA = np.uint64(0x9E3779B97F4A7C15)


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
    radius = math.sqrt(-2.0 * math.log(uniform(key, 2 * count)))
    angle = math.tau * uniform(key, 2 * count + 1)
    return radius * math.cos(angle), radius * math.sin(angle)
