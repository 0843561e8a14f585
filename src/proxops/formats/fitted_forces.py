"""The force model that an ephemeris coasts by, found from a sample of its own rows.

Medians are used throughout, so that burns in up to half of the sample change nothing.
"""

from typing import NamedTuple

import numpy as np

from proxops.dynamics.bodies import Body
from proxops.formats.coasting import Gravity, rtn_rows
from proxops.formats.epoch import Epoch
from proxops.formats.intervals import Ends, Intervals, batches, share_of
from proxops.formats.natural_forces import natural_acceleration

# How far above its median each part of `natural_parts` may rise. Air and sunlight come and go.
_NATURE_MARGINS = np.array([20.0, 200.0, 20.0, 200.0])
_SLIP_MARGIN = 12.0
_NOISE_MARGIN = 2.0
_SMOOTH = 0.25  # of its reach: rows whose usual miss takes less have no noise to speak of
_FEW = 6  # intervals, at which a median is so unsure that the margins are doubled
_DECISIVE = 25.0  # how much better another gravity must score, where the real one would also do
_RIVAL = 3.0  # times what the best gravity leaves out
_SIMPLE = 0.05  # of the higher harmonics: a file with no J2 has none, but its GM may differ
_LEAST_SLIP = 1e-15
_LEAST_FORCE = 1e-9  # m/s², the error of our own coast


class FittedForces(NamedTuple):
    gravity: Gravity
    nature: np.ndarray  # the share of each of `natural_parts` that the file may hold
    # An analytic theory such as SGP4 obeys no forces: its velocities are not its positions' rates.
    slip: float = 0.0  # their difference, as a share of the speed
    noise: float = 0.0  # m/s, in each velocity
    coasts: bool = False  # whether most of the sample does
    rivals: tuple[Gravity, ...] = ()  # which fit the sample about as well

    def reach(self, intervals: Intervals, doubts: np.ndarray) -> np.ndarray:
        """The Gramian of all the misses that need no thrust."""
        slip = self.slip * intervals.speed
        return (
            intervals.reach_of_force(intervals.nature @ self.nature + intervals.pace * slip)
            + intervals.reach_of_slip(slip)
            + intervals.reach_of_doubts(doubts + np.array([0.0, self.noise]))
        )


def fit_forces(body: Body, sample: Ends) -> FittedForces:
    """From intervals of some length, in order of time."""
    if not len(sample.ticks):
        return FittedForces(_gravities(body)[0], np.ones(4))
    gravity, change, rivals = _best_gravity(body, sample)
    harmonics = 1.0 if gravity.body.j2 else _SIMPLE
    groups = [intervals for _, intervals in batches(body, gravity, sample)]
    doubt = 1 + _FEW / len(sample.ticks)
    nature = np.minimum(doubt * _NATURE_MARGINS * _nature_needed(groups), [harmonics, 1, 1, 1])
    slip = float(_median(np.concatenate(list(map(_slip_needed, groups)))))
    model = FittedForces(gravity, nature, doubt * _SLIP_MARGIN * slip)
    if _usual_share(model, groups) > _SMOOTH:
        # Noise shows both ways. Changing thrust only jitters, and a theory only slips.
        speed = _median(np.linalg.norm(sample.states[:, 0, 3:], axis=1))
        jitter = change * _median(sample.steps)
        model = model._replace(noise=float(doubt * _NOISE_MARGIN * min(jitter, slip * speed)))
    return model._replace(coasts=True, rivals=rivals) if _usual_share(model, groups) <= 1 else model


def _gravities(body: Body) -> list[Gravity]:
    """The real one is first."""
    oblate = [Gravity(body, pole, secular) for secular in (False, True) for pole in (True, False)]
    return [*oblate, Gravity(body._replace(j2=0.0), true_pole=False)]


def _best_gravity(body: Body, sample: Ends) -> tuple[Gravity, float, tuple[Gravity, ...]]:
    """One of `_gravities`, the usual change in the acceleration that it leaves out, and rivals."""
    heights = np.linalg.norm(sample.states[..., :3], axis=2).min(axis=1)
    sample = sample.only(heights <= 1.5 * np.sort(heights)[:_FEW][-1])  # where they differ most
    candidates = _gravities(body)
    leftovers = [_leftover(body, gravity, sample) for gravity in candidates]
    # Thrust may outweigh J2 and last throughout, but is seldom as changeable in RTN.
    scores = [size * (change or size) for size, change in leftovers]
    nature = _median(natural_acceleration(body, sample.ticks[:, 0], sample.states[:, 0]))
    # The real one has the benefit of the doubt: far out, the Moon can hide J2 by chance, and in a
    # few rows so can a burn.
    if leftovers[0][0] <= nature or not leftovers[0][1]:
        scores[0] /= _DECISIVE
    best = int(np.argmin(scores))
    rivals = tuple(
        gravity
        for index, gravity in enumerate(candidates)
        if index != best and leftovers[index][0] <= _RIVAL * leftovers[best][0]
    )
    return candidates[best], leftovers[best][1], rivals


def _usual_share(model: FittedForces, groups: list[Intervals]) -> float:
    shares = [share_of(model.reach(each, each.ends.doubts), each.miss) for each in groups]
    return float(_median(np.concatenate(shares)))


def _leftover(body: Body, gravity: Gravity, sample: Ends) -> tuple[float, float]:
    """The usual acceleration that `gravity` leaves out, and its change to the next interval."""
    starts, stops = sample.states.swapaxes(0, 1)
    coasted = [
        gravity.coast_at(Epoch.from_ticks(tick))(state, step)[0]
        for tick, state, step in zip(sample.ticks[:, 0], starts, sample.steps, strict=True)
    ]
    misses = (stops - coasted).reshape(-1, 2, 3) @ rtn_rows(stops).swapaxes(1, 2)
    misses[:, 0] *= np.sqrt(body.mu / np.linalg.norm(stops[:, :3], axis=1, keepdims=True) ** 3)
    forces = misses.reshape(-1, 6) / sample.steps[:, None]
    changes = np.diff(forces, axis=0)[sample.ticks[1:, 0] == sample.ticks[:-1, 1]]
    size, change = (np.linalg.norm(each, axis=1) for each in (forces, changes))
    # One burn changes two differences, so it takes five to outvote it.
    return float(_median(size)), float(_median(change)) if len(change) >= 5 else 0.0


def _nature_needed(groups: list[Intervals]) -> np.ndarray:
    """The share of each part of nature that could explain the usual miss alone."""
    delta_v = np.concatenate(list(map(_delta_v_needed, groups)))
    parts = np.concatenate([each.integral(each.nature) for each in groups])
    shares = delta_v[:, None] / parts
    # A part is seen best where it is strongest, as at perigee, unless a burn is there too.
    order = shares.argsort(axis=0)
    weights = np.take_along_axis(parts, order, axis=0).cumsum(axis=0)
    middle = np.minimum((weights < weights[-1] / 2).sum(axis=0), (len(shares) - 1) // 2)
    return np.take_along_axis(shares, order, axis=0)[middle, range(shares.shape[1])]


def _delta_v_needed(intervals: Intervals) -> np.ndarray:
    force = share_of(intervals.reach_of_force(np.ones_like(intervals.pace)), intervals.miss)
    return (force + _LEAST_FORCE) * intervals.ends.steps


def _slip_needed(intervals: Intervals) -> np.ndarray:
    """The slip, as a share of the speed, in the part of each miss that no burn explains."""
    slipping = intervals.reach_of_slip(intervals.speed)
    reach = slipping + intervals.reach_of_force(intervals.pace * intervals.speed)
    rest = intervals.thrust(reach).rest[..., None]

    def slip_within(reach: np.ndarray) -> np.ndarray:
        costate = np.linalg.solve(reach, rest)
        return np.sqrt(np.abs(costate.swapaxes(1, 2) @ slipping @ costate))

    # The first estimate gives the scale at which a mistimed impulse competes.
    first = slip_within(reach) + _LEAST_SLIP
    return slip_within(reach + intervals.reach_of_mistiming() / first**2).ravel()


def _median(values: np.ndarray) -> np.ndarray:
    return np.quantile(values, 0.5, axis=0, method="lower")
