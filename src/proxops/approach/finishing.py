"""From a route to a plan: the fine mesh, the shape of its burns, and the judge."""

import contextlib
from collections.abc import Iterator

from proxops.approach.burns.compaction import NO_THINNER, compacted
from proxops.approach.burns.impulses import in_few_impulses
from proxops.approach.burns.smallest import too_small, without_small_burns
from proxops.approach.descent import Descent, descend
from proxops.approach.effort import Limited, Solving, Spent
from proxops.approach.initial_guess import WORTHWHILE
from proxops.approach.problem import Path, Problem
from proxops.approach.routes import Candidate, constraining, on_finer_mesh
from proxops.approach.verification import Judged, carried_to, judged_as_flown
from proxops.rules.keep_out import KeepOut

_MOST_JUDGEMENTS = 5
_LITTLE_WORSE = 0.04  # of the Δv, the shortfall or the penalty
_UNSETTLED = 0.15  # of the Δv: if the fine mesh saves as much, the coarse one misled the search
_MOST_TIDYING = 4  # rounds: a long burn that is planned again may fall into small ones


def finished(
    candidate: Candidate, fine: Problem, solving: Solving, shaping: float
) -> Judged | None:
    """The first way of finishing it that passes with no burn too small, or else the best.

    Making its burns compact may take the work of `shaping`.
    """
    best = None
    for found in _finishes(candidate, fine, solving, Limited(solving, shaping)):
        if found.passed and not too_small(found.path):
            return found
        best = best or found
    return best


def _finishes(
    candidate: Candidate, fine: Problem, solving: Solving, shaping: Limited
) -> Iterator[Judged]:
    path, route, _ = on_finer_mesh(candidate, fine, solving)
    descent = Descent(constraining(fine.task.rules), route, 6, 2e-3, exact=True)
    if fine.task.objective == "fuel" and not fine.task.impulsive:
        with contextlib.suppress(Spent):
            best = None
            if _may_stay_coarse(path, descent):
                best = _compact(path, fine, descent, shaping, retimed=True)
                if best is not None and best.path.delta_v > (1.0 - _UNSETTLED) * path.delta_v:
                    yield best
            inexact = descent._replace(exact=False, gain=WORTHWHILE, trial=True)
            if (spread := descend(carried_to(path, fine), inexact, solving)) is not None:
                path = spread
                if best is not None and best.path.delta_v < (1.0 + _LITTLE_WORSE) * spread.delta_v:
                    yield best
                # Beside a rule, a burn's time may be too far from linear to be planned for.
                for retimed in (True, False):
                    yield from filter(None, [_compact(spread, fine, descent, shaping, retimed)])
    found = descend(carried_to(path, fine), descent, solving)
    if found is not None and fine.task.impulsive:
        found = in_few_impulses(found, descent, solving)
    yield from filter(None, [_tidy(_backed_off(found, descent, solving), descent, solving)])


def _may_stay_coarse(path: Path, descent: Descent) -> bool:
    """Drifts from every fine cell are dear, and coarse cells blur only what rides another rule."""
    only_zones = all(isinstance(rule, KeepOut) for rule in descent.rules)
    return path.problem.rough and only_zones and any(rule.drift_time for rule in descent.rules)


def _compact(
    path: Path, fine: Problem, descent: Descent, solving: Limited, retimed: bool
) -> Judged | None:
    """A plan of few short burns, if there is one that is nearly as good as `path`."""
    if (found := compacted(path, fine.mesh, descent, solving, retimed)) is None:
        return None
    gathered, finishing = found
    best = _backed_off(descend(gathered, finishing, solving.overtime), finishing, solving.overtime)
    if best is None or not _keeps_margins(best, path):
        return None
    extra = best.path.delta_v - path.delta_v + max(best.path.penalty - path.penalty, 0.0)
    if extra > _LITTLE_WORSE * path.delta_v and not too_small(path):
        return None
    return _tidy(best, finishing, solving)


def _keeps_margins(found: Judged, other: Path) -> bool:
    thinnest = (1.0 + _LITTLE_WORSE) * other.shortfall + NO_THINNER
    # Margin that may be waived shows only in the penalty. No tidier burn is worth more of it.
    if other.problem.task.waiver_price and found.path.penalty > _most_penalty(other):
        return False
    return found.passed and found.path.shortfall <= thinnest


def _most_penalty(path: Path) -> float:
    return (1.0 + _LITTLE_WORSE) * path.penalty + NO_THINNER * path.delta_v


def _backed_off(path: Path | None, descent: Descent, solving: Solving) -> Judged | None:
    """Judge a path, and plan again farther from any rule that it breaks, until it passes."""
    back_offs, best = dict[str, float](), None
    for attempt in range(1, _MOST_JUDGEMENTS + 1):
        if path is None or (found := judged_as_flown(path)) is None:
            break
        best, problem, margins = found, path.problem, found.sure_margins
        # Backing off further cannot help a path that already falls short.
        hopeless = path.shortfall * problem.length > -0.5 * margins.min(initial=0.0)
        if best.passed or hopeless or attempt == _MOST_JUDGEMENTS:
            break
        for rule, margin in zip(problem.task.rules, margins.tolist(), strict=True):
            back_offs[rule.name] = back_offs.get(rule.name, 0.0) + max(-1.5 * margin, 0.0) * attempt
        path = descend(path, descent._replace(steps=2, back_offs=back_offs), solving)
    return best


def _tidy(best: Judged | None, descent: Descent, solving: Solving) -> Judged | None:
    """With as few burns under the smallest as can be had."""
    with contextlib.suppress(Spent):
        for _ in range(_MOST_TIDYING):
            if best is None or not best.passed or not too_small(best.path):
                break
            if (tidier := _tidied(best.path, descent, solving)) is None:
                break
            best = tidier
    return best


def _tidied(path: Path, descent: Descent, solving: Solving) -> Judged | None:
    """The cheapest plan whose small burns are dropped or raised, and that keeps its margins."""
    found = []
    for sparse, at_least in without_small_burns(path):
        again = descent._replace(steps=3, others=(at_least,))
        tidier = _backed_off(descend(sparse, again, solving), again, solving)
        if tidier is not None and _keeps_margins(tidier, path):
            found.append(tidier)
            if tidier.path.delta_v <= (1.0 + _LITTLE_WORSE) * path.delta_v:
                break
    return min(found, key=lambda each: each.path.cost, default=None)
