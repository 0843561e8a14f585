"""How deep the free drifts from a few burns go into a zone, roughly and very quickly."""

from proxops.compiled import Array, Array1D, Array3D, formula, kernel, subroutine
from proxops.dynamics.algebra import Vector, norm
from proxops.rules.convex.separation import nearest_between


@formula
def _part(reach: Array, sample: int, axis: int, drift: Array) -> float:
    place = reach[sample, axis, 0] * drift[0] + reach[sample, axis, 1] * drift[1]
    place += reach[sample, axis, 2] * drift[2] + reach[sample, axis, 3] * drift[3]
    return place + reach[sample, axis, 4] * drift[4] + reach[sample, axis, 5] * drift[5]


@subroutine
def _nearest_at(reach: Array, sample: int, before: Array, after: Array, centre: Array) -> Vector:
    """Of the drifts from all through a burn."""
    first = Vector(
        _part(reach, sample, 0, before),
        _part(reach, sample, 1, before),
        _part(reach, sample, 2, before),
    )
    last = Vector(
        _part(reach, sample, 0, after),
        _part(reach, sample, 1, after),
        _part(reach, sample, 2, after),
    )
    offset = Vector(centre[0], centre[1], centre[2])
    return nearest_between(first - offset, last - offset)


@kernel
def add_depths(
    drifts: Array3D,
    spans: Array3D,
    reach: Array3D,
    centre: Array1D,
    radius: float,
    bars: Array1D,
    depths: Array1D,
) -> None:
    """For each flight, the sum over its burns of how deep any drift from that goes."""
    for flight in range(len(drifts)):
        for burn in range(spans.shape[1]):
            if depths[flight] > bars[flight]:
                break
            before, after = drifts[flight, burn], drifts[flight, burn + 1]
            first, last = int(spans[flight, burn, 0]), int(spans[flight, burn, 1])
            if last and burn + 1 < spans.shape[1]:  # a long coast may outlast its first drift
                last = max(last, int(spans[flight, burn + 1, 0]))
            enough = radius * (1.0 - bars[flight] + depths[flight])
            least, side, known, early = radius, 0, -1, Vector(0.0, 0.0, 0.0)
            for sample in range(first, last + 1):
                a, b = _part(reach, sample, 1, before), _part(reach, sample, 1, after)
                was = side
                side = int(min(a, b) > centre[1] + radius) - int(max(a, b) < centre[1] - radius)
                if sample == first or side * was > 0:
                    continue
                if known != sample - 1:
                    early = _nearest_at(reach, sample - 1, before, after, centre)
                late = _nearest_at(reach, sample, before, after, centre)
                least = min(least, norm(nearest_between(early, late)))
                known, early = sample, late
                if least < enough:
                    break
            depths[flight] += 1.0 - least / radius
