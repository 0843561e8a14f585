"""Choosing the rows of a long history that are worth drawing."""

import numpy as np

from proxops.compiled import Array

_LAST_ROWS = 100
_END_GAME_ROWS = 200


def kept_rows(*series: Array, spans: int = 500) -> np.ndarray:
    """Rows, in order, that keep the peaks of each of `series` and the end game.

    The history is cut into `spans`, and each keeps its highest and lowest row. Towards the end
    rows are kept ever more densely, and the last hundred are all kept.
    """
    count = len(series[0])
    if count <= 4 * spans:
        return np.arange(count)
    width = -(-count // spans)
    starts = np.arange(0, count, width)
    from_end = np.geomspace(_LAST_ROWS, count, _END_GAME_ROWS).round().astype(int)
    kept = [starts, count - from_end, np.arange(count - _LAST_ROWS, count)]
    for values in series:
        table = np.pad(values, (0, -count % width), mode="edge").reshape(-1, width)
        kept += [starts + table.argmin(axis=1), starts + table.argmax(axis=1)]
    return np.unique(np.clip(np.concatenate(kept), 0, count - 1))


def path_rows(position: Array, *others: Array) -> np.ndarray:
    """Rows for a path of shape (T, 3). A game of many orbits needs more to keep its loops round."""
    radial = position[:, 0]
    turns = np.count_nonzero(np.diff(radial[1:] > radial[:-1]))
    return kept_rows(*position.T, *others, spans=int(np.clip(8 * turns, 500, 4000)))
