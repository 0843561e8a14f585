"""Can any policy break a rule behind the safety filter, with an evader that helps it?

`python benchmarks/safety_filter.py FIRST COUNT` sweeps other seeds. Those under 100,000 were used
in developing the filter.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from random_hazards import draw, fought

FIRST, COUNT = 100_000, 2_000
_CONTROLS = 10  # one scenario in this many is also flown with no filter


def _one(seed: int, lidar: bool) -> dict[str, float]:
    scenario, refused = draw(seed, lidar)
    bout = fought(scenario)
    counts = {
        "runs": len(bout.margins),
        "broken": (bout.margins < 0.0).any(axis=1).sum(),
        "unassured": np.count_nonzero(bout.unassured),
        "upset": np.count_nonzero(bout.upsets),
        "filtered": bout.filtered.sum(),
        "refused": refused,
        "turning": scenario.tumble is not None,
        "controls": 0,
        "controls broken": 0,
    }
    if seed % _CONTROLS == 0:
        margins = fought(scenario.with_overrides({"pursuer.safety_filter": None})).margins
        counts |= {"controls": len(margins), "controls broken": (margins < 0.0).any(axis=1).sum()}
    return counts


def measure(first: int = FIRST, count: int = COUNT) -> Iterator[tuple[str, str]]:
    seeds = range(first, first + count)
    for label, lidar in (("The state known", False), ("A lidar and pulses", True)):
        with ProcessPoolExecutor() as pool:
            found = list(pool.map(partial(_one, lidar=lidar), seeds, chunksize=10))
        total = {key: sum(each[key] for each in found) for key in found[0]}
        failed = [seed for seed, each in zip(seeds, found, strict=True) if each["broken"]]
        yield label, f"{count:,} scenarios, and {total['refused']:,} starts that were not assured"
        yield "  With a corridor that turns", f"{total['turning']:,}"
        yield "  Runs that broke a rule", f"{total['broken']:,} of {total['runs']:,}"
        yield "  Their seeds", ", ".join(map(str, failed)) or "none"
        yield "  The same with no filter", f"{total['controls broken']:,} of {total['controls']:,}"
        yield "  Runs at times with no backup", f"{total['unassured']:,}"
        yield "  Runs that left their tube", f"{total['upset']:,}"
        yield "  Commands changed", f"{total['filtered'] / total['runs']:.0%}"


if __name__ == "__main__":
    for label, figure in measure(*map(int, sys.argv[1:])):
        print(f"{label:<42}{figure}", flush=True)
