"""The paper's own ways: b from its sextic or its high-speed formula, and its soft position weight.

These revise the solution one run at a time, so they stay out of the vectorised solver.
"""

from proxops.compiled import Record, stage, subroutine
from proxops.dynamics.algebra import Blocks, State, load, norm, store, vector_of
from proxops.dynamics.linear import orbit_of, transition_and_gramian
from proxops.dynamics.states import NavigationState, state_in
from proxops.game import terminal_speed as secular
from proxops.game.goal import SOLVERS
from proxops.game.saddle_point import drift_of, outlook_of, paper_compliance, weighted_response
from proxops.game.solver import ARRIVED, BY_SPEED, BY_WEIGHTS, Game, finish, settle, solve

_NEWTON, _POLYNOMIAL = SOLVERS.index("newton"), SOLVERS.index("polynomial")
# How far, as a fraction of the speed, an inexact b may carry the arrival before b is solved for.
_SPEED_SLACK = 0.01


@stage
def solve_any(game: Game, nav: NavigationState, hold_b: bool) -> None:
    """`solve` on any orbit, with whichever of the variants `game` asks for."""
    phi, gramian = transition_and_gramian(orbit_of(game.orbit), nav.end_time, nav.time_to_go)
    solve(game, nav, phi, gramian, hold_b)
    if (game.solver != _NEWTON or game.paper_weight) and nav.time_to_go >= ARRIVED:
        _revise(game, nav, phi, gramian, hold_b)


@stage
def _revise(game: Game, nav: NavigationState, phi: Blocks, gramian: Blocks, hold_b: bool) -> None:
    for run in range(nav.runs):
        if game.solver != _NEWTON and game.arrival == BY_SPEED and not hold_b:
            _choose_b(game, run, state_in(nav, run), phi, gramian)
        if game.paper_weight:
            _soften(game, run, state_in(nav, run), phi, gramian, hold_b)


@subroutine
def _choose_b(game: Record, run: int, state: State, phi: Blocks, gramian: Blocks) -> None:
    outlook = outlook_of(phi, gramian, vector_of(game.compliance))
    spectrum, loads = secular.spectrum_of(outlook.schur, game.speed), load(game.loads, run)
    if game.solver == _POLYNOMIAL:
        shift, slack = secular.polynomial_shift(spectrum.gaps, loads), 1e-10
    else:
        shift, slack = secular.approximate_shift(spectrum, loads), _SPEED_SLACK
    # Newton's b stands where these fail: the sextic next to the hard case, whose roots crowd
    # together, and the formula at lower speeds, where flying it would miss by kilometres.
    if abs(norm(secular.velocity_at(spectrum, loads, shift)) - game.speed) <= slack * game.speed:
        settle(game, run, spectrum, loads, shift)
        finish(game, run, outlook, drift_of(outlook, state, vector_of(game.aim)))


@subroutine
def _soften(
    game: Record, run: int, state: State, phi: Blocks, gramian: Blocks, hold_b: bool
) -> None:
    """Solve again with the paper's position weight, which depends on the run's b.

    As in the paper, b is the hard constraint's. The soft weight raises the eigenvalues a little,
    so near the hard case that b is past a conjugate point, and is solved for afresh.
    """
    outlook = outlook_of(phi, gramian, paper_compliance(game.orbit[0], game.b[run]))
    drift = drift_of(outlook, state, vector_of(game.aim))
    if game.arrival == BY_WEIGHTS:
        response = weighted_response(outlook, vector_of(game.velocity_weight))
        store(game.terminal_velocity, run, response @ drift.free_velocity)
    elif game.arrival == BY_SPEED:
        intended = norm(load(game.terminal_velocity, run))
        spectrum = secular.spectrum_of(outlook.schur, game.speed)
        loads = secular.loads_of(spectrum, drift.free_velocity)
        velocity = secular.velocity_at(spectrum, loads, secular.shift_at(spectrum, game.b[run]))
        store(game.terminal_velocity, run, velocity)
        if not hold_b and abs(norm(velocity) - intended) > _SPEED_SLACK * game.speed:
            settle(game, run, spectrum, loads, secular.newton_shift(spectrum.gaps, loads))
    finish(game, run, outlook, drift)
