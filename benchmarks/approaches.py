"""Planning `station`, beside the same convex programs in CVXPY; then a campaign of it."""

from contextlib import contextmanager
from unittest import mock

import cvxpy
import numpy as np
from scipy import sparse
from timing import against_baseline, best_times

import proxops
from proxops.rules.convex import program
from proxops.simulation import approaches


def _through_cvxpy(self, accuracy=1e-8, **settings):
    """`Program.solve`, with each group of constraints as one vectorised CVXPY constraint."""
    x = cvxpy.Variable(self._count)

    def flat(each):
        size, terms = each.constant.size, each.columns.shape[-1]
        entries = each.weights.ravel(), (np.arange(size).repeat(terms), each.columns.ravel())
        return sparse.csr_array(entries, (size, self._count)) @ x + each.constant.ravel()

    equalities = [flat(each) == 0 for each in self._zero]
    others = [flat(each) >= 0 for each in self._positive if each.constant.size]
    for vectors, lengths in self._cones:
        if lengths.constant.size:
            rows = cvxpy.reshape(flat(vectors), vectors.shape, order="C")
            others.append(cvxpy.SOC(flat(lengths), rows, axis=1))
    cost = sum(cvxpy.sum(flat(each)) for each in self._linear if each.constant.size)
    cost += 0.5 * sum(cvxpy.sum_squares(flat(each)) for each in self._squares)
    problem = cvxpy.Problem(cvxpy.Minimize(cost / self._cost_unit), equalities + others)
    problem.solve(cvxpy.CLARABEL, tol_gap_rel=accuracy, **settings)
    if x.value is None:
        return None
    multipliers = -self._cost_unit * np.concatenate([each.dual_value for each in equalities])
    return program.Solution(problem.value * self._cost_unit, x.value, multipliers)


@contextmanager
def in_cvxpy(**settings):
    def solve(self, accuracy=1e-8, refined=False):
        return _through_cvxpy(self, accuracy, **settings)

    with mock.patch.object(program.Program, "solve", solve):
        yield


def planned_afresh(scenario):
    approaches._approaches.clear()
    return proxops.plan(scenario).summary["delta_v_m_s"]


def measure() -> list[tuple[str, str]]:
    station = proxops.load("station", {"campaign.runs": 240})

    def theirs(**settings):
        with in_cvxpy(**settings):
            return planned_afresh(station)

    ours, usual, tuned = best_times(
        lambda: planned_afresh(station),
        theirs,
        lambda: theirs(iterative_refinement_enable=False),
        rounds=2,
    )
    gap = theirs() / planned_afresh(station) - 1.0
    command, campaign = against_baseline(lambda: proxops.run_campaign(station, workers=1), rounds=2)
    step = campaign / (240 * station.game.duration)
    return [
        ("Planning station", f"{ours:.2f} s"),
        ("The same through CVXPY", f"{usual:.2f} s ({usual / ours:.1f}× as long)"),
        ("The same, with our solver setting", f"{tuned:.2f} s ({tuned / ours:.1f}× as long)"),
        ("CVXPY's Δv, relative to ours", f"{gap:+.3%}"),
        (
            "A station campaign, one worker",
            f"{step * 1e9:.0f} ns a run-step ({command / step:,.0f}×)",
        ),
    ]
