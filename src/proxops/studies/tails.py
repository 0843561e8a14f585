"""Rare values, from a sample too small to hold them.

The sample's highest tenth is taken to fall off exponentially, which overstates a normal tail. The
doubt in the fitted rate is counted, so an exponential tail is matched on average.
"""

import numpy as np

from proxops.compiled import Array

_TAIL, _FEWEST = 0.1, 20


def _tail(sample: Array) -> tuple[float, float, int]:
    """Where the tail begins, the sum of the excesses over that, and their number."""
    count = min(max(round(_TAIL * len(sample)), _FEWEST), len(sample) - 1)
    top = np.sort(sample)[-count - 1 :]
    return float(top[0]), float((top - top[0]).sum()), count


def exceeded_once_in(sample: Array, draws: float) -> float:
    """The value that one of this many fresh `draws` exceeds, and never under the sample's most."""
    start, excess, count = _tail(sample)
    if not excess:
        return start
    fitted = start + excess * ((draws * count / (len(sample) + 1)) ** (1.0 / count) - 1.0)
    return max(fitted, float(sample.max()))


def chance_over(sample: Array, limit: float) -> float:
    """That a fresh draw exceeds `limit`. It is never under the share of the sample that does."""
    seen, (start, excess, count) = float((sample > limit).mean()), _tail(sample)
    if start > limit or not excess:
        return seen
    return max(count / (len(sample) + 1) * (1.0 + (limit - start) / excess) ** -count, seen)
