"""A state carried forward or back through listed manoeuvres."""

from itertools import pairwise

import numpy as np

from proxops.dynamics.bodies import Body
from proxops.errors import InputError
from proxops.formats.coasting import clears_the_ground, coaster_at
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch
from proxops.formats.manoeuvres import Manoeuvre
from proxops.formats.orbit_source import lowest_ground, title_of


class Flight:
    def __init__(
        self, body: Body, epoch: Epoch, state: np.ndarray, manoeuvres: list[Manoeuvre]
    ) -> None:
        self._body, self._epoch, self._state, self._manoeuvres = body, epoch, state, manoeuvres

    def states(self, ticks: np.ndarray) -> np.ndarray:
        """At increasing `ticks`. At the instant of an impulse, the state is the one after it."""
        states = np.tile(self._state, (len(ticks), 1))
        earlier, later = ticks < self._epoch.ticks, ticks > self._epoch.ticks
        if later.any():
            states[later] = self._away(ticks[later], 1)
        if earlier.any():
            states[earlier] = self._away(ticks[earlier][::-1], -1)[::-1]
        return states

    def _away(self, ticks: np.ndarray, sense: int) -> np.ndarray:
        """At `ticks` that run away from the epoch, leg by leg between ignitions and cut-offs."""
        end = Epoch.from_ticks(ticks[-1])
        low, high = sorted((self._epoch, end))
        marks = {mark for each in self._manoeuvres for mark in each[:2] if low < mark < high}
        states, state = np.empty((len(ticks), 6)), self._state
        for begin, finish in pairwise(sorted({low, high, *marks})[::sense]):
            if sense < 0:
                state = self._before_impulses(state, begin)
            inside = (sense * ticks > sense * begin.ticks) & (sense * ticks < sense * finish.ticks)
            times = (np.append(ticks[inside], finish.ticks) - begin.ticks) / TICKS_PER_SECOND
            leg = self._leg(state, begin, finish, times)
            states[inside], state = leg[:-1], leg[-1]
            if sense > 0:
                for impulse in self._impulses(finish):
                    state = _kicked(state, impulse.in_gcrf(state))
            states[ticks == finish.ticks] = state
        return states

    def _impulses(self, epoch: Epoch) -> list[Manoeuvre]:
        return [each for each in self._manoeuvres if each.start == each.stop == epoch]

    def _before_impulses(self, state: np.ndarray, epoch: Epoch) -> np.ndarray:
        for impulse in reversed(self._impulses(epoch)):
            after = state
            for _ in range(30):  # its axes are those of the state that is sought
                state = _kicked(after, -impulse.in_gcrf(state))
        return state

    def _leg(self, state: np.ndarray, begin: Epoch, finish: Epoch, times: np.ndarray) -> np.ndarray:
        low, high = sorted((begin, finish))
        firing = [each for each in self._manoeuvres if each.start <= low and high <= each.stop]
        coaster = coaster_at(self._body, self._epoch)
        if not firing:
            if not clears_the_ground(state, self._body):
                raise self._crash(begin)
            return coaster.coast(state, times)

        from scipy.integrate import solve_ivp  # slow to load, and seldom needed

        def rates(time: float, now: np.ndarray) -> np.ndarray:
            thrust = sum(
                each.in_gcrf(now) * each.pace(begin - each.start + time) for each in firing
            )
            return np.append(now[3:], coaster.gravity(now[:3]) + thrust)

        def height(time: float, now: np.ndarray) -> float:
            return float(np.linalg.norm(now[:3])) - lowest_ground(self._body)

        height.terminal = True  # type: ignore[attr-defined]
        flown = solve_ivp(
            rates, (0, times[-1]), state, "DOP853", times, events=height, rtol=1e-12, atol=1e-9
        )
        if flown.status != 0:
            raise self._crash(begin)
        return flown.y.T

    def _crash(self, begin: Epoch) -> InputError:
        cure = "its manoeuvres, or use a time nearer to"
        if begin == self._epoch:
            cure = "its velocity and REF_FRAME, or use"
        return InputError(
            f"The orbit at {begin} passes through {title_of(self._body)}, so it cannot be "
            f"followed from there. Check {cure} its own epoch, {self._epoch}."
        )


def _kicked(state: np.ndarray, delta_v: np.ndarray) -> np.ndarray:
    return np.append(state[:3], state[3:] + delta_v)
