"""Gathering a plan's thrust into a few short burns.

Least fuel is nearly flat, so the solver spreads thrust over minutes that could take seconds. Each
stretch of it is given a slot, and the plan is made again with the slots' times among its unknowns.
Small burns are tried without. A change is kept if it costs less than a set price for each burn that
it removes or gathers.
"""

import math

import numpy as np

from proxops.approach.burns.layout import Layout, layout_of, steady_spans
from proxops.approach.burns.slots import PREMIUM, Trial, slotted
from proxops.approach.burns.smallest import DROPPED, AtLeast
from proxops.approach.descent import Descent, descend
from proxops.approach.effort import Solving, Spent
from proxops.approach.mesh import Mesh
from proxops.approach.problem import Path

_PER_BURN = 0.003  # of the plan's Δv: the most to pay for one burn fewer
_SMALL = 0.03, 0.006, 5e-4  # of it: the plan is tried without the burns under each of these
_TOO_SMALL = 4.0  # burns, that one under the smallest allowed counts for besides
_MOST_TRIALS, _PERSISTENCE = 10, 3
# A stretch is forced if this share of it is still made at under that share of the thrust.
_LEFT, _GENTLE = 0.1, 0.4
_FIRST_SHIFT = 0.2  # radians
_EASING = 1.0, 1.0, 0.3, 0.1  # of that, in the steps that make room for burns that are raised
NO_THINNER = 1e-4  # of shortfall
_SETTLED = 0.03  # radians: the largest burn, moved by as little, is where it should be
_WORTHWHILE = 3e-3  # of the Δv


def compacted(
    path: Path, fine: Mesh, descent: Descent, solving: Solving, retimed: bool
) -> tuple[Path, Descent] | None:
    """A compact path from which to finish a plan, and how. It is cut from the `fine` mesh."""
    search, raises = _Search(path, fine, descent, solving, retimed), False
    try:
        for _ in range(_MOST_TRIALS):
            if not search.step():
                break
        if search.is_slotted and path.problem.task.smallest_burn:
            raises = search.raise_small_burns()
    except Spent:  # what has been gathered so far is still worth finishing
        if not search.is_slotted:
            raise
    if not search.is_slotted:
        return None
    start, finishing = search.posed(Trial(raises=raises, per_burn=0.3 * search.price))
    return start, finishing._replace(exact=True)


class _Search:
    def __init__(
        self, path: Path, fine: Mesh, descent: Descent, solving: Solving, retimed: bool
    ) -> None:
        self.best, self.price = layout_of(path, steady_spans(path)), _PER_BURN * path.delta_v
        self._first, self._fine, self._descent, self._solving = path, fine, descent, solving
        self._retimed, self._radian = retimed, path.problem.task.radian
        self._begin()

    def _begin(self) -> None:
        bars = (share * self._first.delta_v for share in _SMALL)
        self._bars = sorted([self._first.problem.task.smallest_burn, *bars], reverse=True)
        self._shift = _FIRST_SHIFT * self._radian * self._retimed
        self._before: Layout | None = None
        self._is_settled = False

    @property
    def is_slotted(self) -> bool:
        return self.best.path is not self._first

    def step(self) -> bool:
        """False once there is nothing more to try."""
        best, sizes = self.best, np.array([each.delta_v for each in self.best.stretches])
        least = next((bar for bar in self._bars if (sizes < bar).any()), 0.0)
        if not least and self._is_settled and not any(each.is_spread for each in best.stretches):
            return False
        premium = 0.0 if least else PREMIUM  # so that it never pays for a dropped burn
        merit, new = _merit(best, self.price, premium), self._tried(Trial(least))
        gain = merit - _merit(new, self.price, premium) if new else -math.inf
        if new and gain > (0.0 if least else -_WORTHWHILE * best.path.delta_v):
            self.best, self._before = new, best
            self._is_settled = _moved(new) < _SETTLED * self._radian
            self._shift *= 1.0 if gain > 3.0 * _WORTHWHILE * best.path.delta_v else 0.3
        elif least:  # nor is it worth trying one that would drop the same burns
            self._bars = [bar for bar in self._bars if (sizes < bar).sum() < (sizes < least).sum()]
        elif self._before is not None and not self._is_settled:  # the last went too far
            self.best, self._before, self._shift = self._before, None, 0.25 * self._shift
        else:
            return not self.is_slotted and (self._persist() or self._spare_what_is_forced())
        return True

    def raise_small_burns(self) -> bool:
        """Drop or raise those under the smallest allowed. False if neither works."""
        start, smallest = self.best, self._first.problem.task.smallest_burn
        sizes, found = np.array([each.delta_v for each in start.stretches]), []
        if not (sizes < smallest).any():
            return True
        for least in {(sizes < bar).sum(): bar for bar in smallest * np.array(DROPPED)}.values():
            self.best = start
            for share in _EASING:
                self._shift = share * _FIRST_SHIFT * self._radian * self._retimed
                if (new := self._tried(Trial(least, raises=True))) is None:
                    break
                self.best, least = new, 0.5 * smallest  # which leaves out what spilled from a slot
            else:
                found.append(self.best)
        self.best = min(found, key=lambda each: _merit(each, self.price, PREMIUM), default=start)
        if self.best.path.shortfall > start.path.shortfall + NO_THINNER:
            self.best = start
        return self.best is not start

    def posed(self, trial: Trial) -> tuple[Path, Descent]:
        start, shaping, burns = slotted(
            self.best, self._fine, trial._replace(even_holds=self._retimed)
        )
        others = (AtLeast(start.problem, burns),) if trial.raises else ()
        return start, self._descent._replace(steps=1, exact=False, shaping=shaping, others=others)

    def _tried(self, trial: Trial) -> Layout | None:
        start, attempt = self.posed(trial._replace(shift=self._shift, per_burn=self.price))
        if not len(start.problem.mesh.holds):
            return None
        ceiling = math.inf if trial.raises else _merit(self.best, self.price, PREMIUM)
        found = descend(start, attempt._replace(ceiling=ceiling, trial=True), self._solving)
        return None if found is None else layout_of(found, self.best.steady)

    def _persist(self) -> bool:
        """Follow a few steps that are no better, since thrust that looks forced may yet gather."""
        start, least = self.best, _SMALL[1] * self._first.delta_v
        if self._first.problem.rough or not any(rule.drift_time for rule in self._descent.rules):
            return False
        for _ in range(_PERSISTENCE):
            if (new := self._tried(Trial(least))) is None:
                break
            self.best = new
            if _merit(new, self.price, PREMIUM) < _merit(start, self.price, PREMIUM):
                self._begin()
                return True
        self.best = start
        return False

    def _spare_what_is_forced(self) -> bool:
        """Begin again, leaving alone the thrust that stays spread even at a premium."""
        times, self._shift = self._first.problem.mesh.times, 0.0
        if self._first.problem.rough or (found := self._tried(Trial(may_spread=True))) is None:
            return False
        spread = np.zeros(len(found.path.sizes))
        for each in found.stretches:
            spread[each.cells] = found.path.sizes[each.cells]
        mesh = found.path.problem.mesh
        is_gentle = spread < _GENTLE * mesh.lengths * found.path.problem.usual_thrust
        spans = [(times[each.cells[0]], times[each.cells[-1] + 1]) for each in self.best.stretches]
        forced = [
            span
            for span, each in zip(spans, self.best.stretches, strict=True)
            if each.is_spread
            and spread[mesh.within([span]) & is_gentle].sum() > _LEFT * each.delta_v
        ]
        self.best = layout_of(self._first, [*self.best.steady, *forced])
        self._begin()
        return bool(forced)


def _merit(layout: Layout, per_burn: float, premium: float) -> float:
    spread = sum(each.delta_v for each in layout.stretches if each.is_spread)
    small = sum(each.delta_v < layout.path.problem.task.smallest_burn for each in layout.stretches)
    prices = per_burn * (len(layout.stretches) + _TOO_SMALL * small) + premium * spread
    return layout.path.delta_v + layout.path.penalty + prices


def _moved(layout: Layout) -> float:
    """The seconds by which the largest burn would have to move, to err as much as all of them."""
    shifts, stretches = layout.path.shifts, layout.stretches
    # What a linear shift leaves out goes as its square.
    errors = [
        e.delta_v * sum(shifts.get(at, 0.0) for at in e.cells.tolist()) ** 2 for e in stretches
    ]
    return float(sum(errors) / max([1e-300, *(each.delta_v for each in stretches)])) ** 0.5
