"""The gains and thresholds of correction manoeuvres, by a backward Riccati sweep.

A burn is the first of a series, a fraction of an orbit apart and closer toward each waypoint and
the end. The series has the least sum of squares of its burns, and of the errors that rules feel.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.approach.allowance import Allowance, allowances, cells_at, noise_at, times_at
from proxops.approach.burns.listing import burns_of
from proxops.approach.model import model_about
from proxops.approach.problem import Path
from proxops.approach.task import SIGMAS, Task
from proxops.approach.verification import accelerations, states_at
from proxops.compiled import Array
from proxops.dynamics.linear import radii_at
from proxops.guidance.corrections import TARGETING
from proxops.rules.waypoint import Waypoint

# The gaps between burns.
_LONGEST_GAP = 0.3 * math.tau  # radians. Half an orbit apart, burns could not steer across track
_APPROACH = 0.35  # of the time to a tighter place
_NOISY_GAP, _PULSED_GAP = 4.0, 1.25  # time constants of the LQR, with no more room than it needs
_WIDENING = 0.8  # the power of the room by which they grow from there

# The price of a burn.
_DEAR = 0.03  # of the plan's Δv: a burn that counts for as much as using up an allowance
_PULSES = 2.0  # or so many of the shortest pulse, if that is more
_FIRM = 0.5  # or of the tolerance times the orbit's rate, lest a cheap plan let its goal go
_CROWDING = 0.4  # burns close together cost more, or a sum of squares would split one among them
_NOW = 2.5  # one made now is priced this much lower, since errors grow while they wait

# When one is made.
_PRESSING = 0.5  # the share of what is felt beyond the next burn that makes this one urgent
_SIGNIFICANT = 2.5  # times what noise alone would call for
_ALARMING = (1.5, 4.0), (1.2, _SIGNIFICANT)  # the same for an urgent burn, by the room ahead
_LEARNING = 1.5  # more again, if the filter is about to know much better
_TRIFLE = 0.0003  # of the plan's Δv

_TIGHT = 1.6  # times the LQR's errors: with less room than this, a free drift is better regulated
_CHEAP = 0.08  # of the plan's Δv, if the LQR costs no more than that
_SETTLING = 10.0  # time constants of the LQR
_TRAIN = 0.08  # pulses in a gap, from which planned thrust counts as a train of them


class Targeting(NamedTuple):
    table: np.ndarray  # of TARGETING, a record for each piece
    rejoins: bool  # from a dispersed start on a schedule, rather than by corrections


def flies_by_corrections(task: Task) -> bool:
    """The LQR is for an evader that manoeuvres, and costs nothing with no noise or pulses."""
    return task.evader_bound == 0.0 and (task.sensors is not None or task.least_impulse > 0.0)


def gates_of(task: Task) -> Array:
    """The times at which the path must be at a given place."""
    return np.unique([*(each.time for each in task.rules_of(Waypoint)), task.duration])


def targeting(path: Path, places: Array) -> Targeting:
    """`places` are where the pieces of the reference meet."""
    task, times = path.problem.task, times_at(path, places)
    allowed, start_is_felt = allowances(path, places)
    looseness = np.min([each.looseness for each in allowed], axis=0)
    gaps = _gaps(path, places, looseness)
    following = np.searchsorted(times, times + 0.999 * gaps).clip(max=len(times) - 1)[:-1]
    table = _riccati_sweep(path, times, gaps, following, allowed)
    _wait_for_the_filter(table, noise_at(path, places), following, looseness)
    table["least"] = np.maximum(table["least"], _TRIFLE * path.delta_v)

    gates = gates_of(task)
    table["gate"] = gates[np.searchsorted(gates, times[:-1], "right")]
    bandwidth = path.errors.bandwidth[cells_at(path, places[:-1])]
    table["settles"] = (table["gate"] - times[1:]) * bandwidth > _SETTLING
    table["lag"] = _lags(path, places[:-1], gaps[:-1])
    # A planned burn leaves errors of its own, which are cheapest to correct as soon as it ends.
    ends = np.array([*(burn.time + burn.duration for burn in burns_of(path)), math.inf])
    next_end = ends[np.searchsorted(ends, times, "right")]
    table["next_chance"] = np.minimum(times + gaps, next_end)[:-1]
    if flies_by_corrections(task):
        table["corrects"] = times[:-1] > _regulated_until(path, times, allowed)
    if task.sensors is not None:  # feedback at every step would chase an error in the range
        ranges = np.linalg.norm(states_at(path, places[:-1])[:, :3], axis=1).tolist()
        table["corrects"] |= [task.sensors.fix_at(each) is None for each in ranges]
    return Targeting(table, start_is_felt or not table["corrects"][0])


def _riccati_sweep(
    path: Path, times: Array, gaps: Array, following: np.ndarray, allowed: list[Allowance]
) -> np.ndarray:
    """Each piece's gain and quadratic forms. The burn after one at a node is at its `following`."""
    task = path.problem.task
    # A long stretch counts once in each gap, and its narrowest place in full.
    usual = np.minimum(np.gradient(times) / gaps, 1.0)
    shares = [np.where(_is_narrowest(each.looseness), 1.0, usual) for each in allowed]
    weights = np.einsum("rk,rkij->kij", shares, [each.form for each in allowed])
    chain = model_about(task, times).transitions()
    back = np.linalg.inv(chain)
    firm = _FIRM * task.goal.miss_tolerance * task.orbit.mean_motion
    dear = max(_DEAR * path.delta_v, _PULSES * task.least_impulse, firm)
    prices = (gaps.max() / gaps) ** _CROWDING / dear**2
    # A burn acts, on average, in the middle of its period.
    push = np.vstack([-0.5 * task.period * np.eye(3), np.eye(3)])

    table = np.zeros(len(following), TARGETING)
    to_go, felt = np.zeros((2, *chain.shape))
    gain, urgency = table["gain"], table["urgency"]
    for node in reversed(range(len(table))):
        span = slice(node + 1, following[node] + 1)
        carry = chain[span] @ back[node]
        meanwhile = (carry.swapaxes(1, 2) @ weights[span] @ carry).sum(axis=0)
        coasting = meanwhile + carry[-1].T @ to_go[following[node]] @ carry[-1]
        pull, price = push.T @ coasting, prices[node] * np.eye(3)
        gain[node] = np.linalg.solve(pull @ push + price / _NOW, pull)
        urgency[node] = push.T @ (meanwhile + _PRESSING * (coasting - meanwhile)) @ push
        # In Joseph's form, which stays positive however sharp the weights are.
        later = np.linalg.solve(pull @ push + price, pull)
        left = np.eye(6) - push @ later
        to_go[node] = left.T @ coasting @ left + later.T @ price @ later
        felt[node] = carry[0].T @ (weights[node + 1] + felt[node + 1]) @ carry[0]
    table["felt"] = felt[:-1]
    return table


def _wait_for_the_filter(
    table: np.ndarray, noise: Array, following: np.ndarray, looseness: Array
) -> None:
    """Raise the thresholds, so that no burn is made that noise alone would call for."""
    gain, urgency = table["gain"], table["urgency"]
    now, later = (gain @ each @ gain.swapaxes(1, 2) for each in (noise[:-1], noise[following]))
    size, later_size, chance = (
        np.sqrt(np.einsum("kii->k", each).clip(1e-300)) for each in (now, later, urgency @ now)
    )
    patience = 1.0 + _LEARNING * (1.0 - later_size / size).clip(0.0)
    room = [looseness[node : last + 1].min() for node, last in enumerate(following)]
    alarming = np.interp(room, *_ALARMING)
    urgency /= np.maximum(alarming * patience * chance, 1.0)[:, None, None] ** 2
    table["least"] = _SIGNIFICANT * patience * size


def _regulated_until(path: Path, times: Array, allowed: list[Allowance]) -> float:
    """The LQR flies from the start, if at all, since taking over an error would spoil a drift."""
    errors, mesh, task = path.errors, path.problem.mesh, path.problem.task
    tight = [times[each.looseness < _TIGHT] for each in allowed if each.of_drift]
    until = float(np.concatenate([[-math.inf], *tight]).max())
    # Feedback costs little where it only modulates the plan's own thrust.
    planned = np.linalg.norm(accelerations(path), axis=1)
    feedback = np.hypot(errors.thrust / SIGMAS, task.least_impulse * errors.bandwidth)
    cost = ((np.hypot(planned, feedback) - planned) * mesh.lengths)[mesh.times[:-1] < until].sum()
    return until if cost <= _CHEAP * path.delta_v else -math.inf


def _gaps(path: Path, places: Array, looseness: Array) -> Array:
    """From a burn at each place to the next."""
    task, times = path.problem.task, times_at(path, places)
    radii = radii_at(task.orbit, times)
    longest = _LONGEST_GAP / task.orbit.mean_motion * np.minimum(radii**2, 1.0)
    errors, cells = path.errors, cells_at(path, places)
    pulsed = errors.always[cells, 0] / np.maximum(errors.position[cells], 1e-300)
    tight = (_NOISY_GAP + (_PULSED_GAP - _NOISY_GAP) * pulsed) / errors.bandwidth[cells]
    gaps = np.minimum(longest, tight * np.maximum(looseness, 1.0) ** _WIDENING)
    gates = np.abs(times[:, None] - gates_of(task)).argmin(axis=0)
    ahead = gaps + _APPROACH * times
    ahead[gates] = _APPROACH * times[gates]
    soonest = np.minimum.accumulate(np.r_[ahead[1:], np.inf][::-1])[::-1]
    return np.maximum(np.minimum(gaps, soonest - _APPROACH * times), task.period)


def _lags(path: Path, places: Array, gaps: Array) -> Array:
    """The Δv by which the thrusters are behind the plan on average, in a train of pulses."""
    task, thrust = path.problem.task, accelerations(path)[cells_at(path, places)]
    sizes, least = task.by_thruster(thrust), task.least_impulse
    is_train = (sizes * gaps[:, None] > _TRAIN * least) & (sizes * task.period < least)
    return is_train * 0.5 * (least / np.maximum(sizes, 1e-300) - task.period) * thrust


def _is_narrowest(looseness: Array) -> np.ndarray:
    return (looseness < np.r_[np.inf, looseness[:-1]]) & (looseness <= np.r_[looseness[1:], np.inf])
