"""The paths that a search begins from, which meet the anchors and ignore the other rules."""

import dataclasses

import numpy as np

from proxops.approach.descent import Descent, Solving, descend
from proxops.approach.guards import Route
from proxops.approach.model import along_arcs, from_arcs
from proxops.approach.stage import Path, Stage
from proxops.approach.subproblem import Subproblem, solved

WORTHWHILE = 5e-3  # of the cost: less is not worth another step on the coarse mesh


def direct_line(stage: Stage) -> Path:
    """From anchor to anchor along the orbit. It is somewhere to begin, and obeys no dynamics."""
    nodes, times = [0, *stage.nodes], stage.mesh.times
    points = np.array([stage.task.start, *(anchor.centre for anchor in stage.anchors)])
    arcs = along_arcs(points, stage.radius[nodes])
    line = np.column_stack([np.interp(times, times[nodes], each) for each in arcs.T])
    choices = tuple(np.eye(1, anchor.choices)[0] for anchor in stage.anchors)
    return Path(stage, from_arcs(line, stage.radius), np.zeros((len(times) - 1, 3)), choices)


def unruled(stage: Stage, solving: Solving) -> list[Path]:
    """The best paths that meet the anchors and ignore the other rules, cheapest first."""
    start = direct_line(stage)
    seeds = [start.choices]
    if any(anchor.choices for anchor in stage.anchors):
        solving()
        relaxed = solved(start, Subproblem(stage.model))
        inside = [np.linalg.norm(w) for w in relaxed.choices if len(w)] if relaxed else [0.0]
        seeds = [] if min(inside) > 0.999 else _spread_choices(stage)
        if relaxed is not None and min(inside) > 1e-3:
            seeds.append(tuple(w / (np.linalg.norm(w) or 1.0) for w in relaxed.choices))
    plain = Descent((), Route(), 4, WORTHWHILE)
    found = (descend(dataclasses.replace(start, choices=seed), plain, solving) for seed in seeds)
    return sorted(filter(None, found), key=lambda path: path.cost)


def _spread_choices(stage: Stage) -> list[tuple[np.ndarray, ...]]:
    """Both ends of each axis, a little off it, since a plane of symmetry would trap the search."""
    size = max(anchor.choices for anchor in stage.anchors)
    ends = [sign * np.eye(size)[axis] + 0.05 for axis in range(size) for sign in (1.0, -1.0)]
    parts = [[end[: anchor.choices] for anchor in stage.anchors] for end in ends]
    return [tuple(w / (np.linalg.norm(w) or 1.0) for w in each) for each in parts]
