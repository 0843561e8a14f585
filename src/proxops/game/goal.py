"""What the pursuer is asked to achieve, and how the game weighs it."""

import math
from dataclasses import dataclass
from typing import Any

from proxops import arguments
from proxops.dynamics.algebra import ZERO, Vector
from proxops.dynamics.linear import LinearOrbit
from proxops.errors import InputError, quoted, suggestion
from proxops.game.conjugate_point import first_conjugate_point, gamma_of, position_weights
from proxops.game.saddle_point import paper_compliance

SOLVERS = ("newton", "polynomial", "approximate")
_AT_REST_BELOW = 1e-30  # m/s


@dataclass(frozen=True)
class Goal:
    """The game's terms in SI. `speed=None` with no `velocity_weight` leaves the speed free."""

    speed: float | None
    eta: float = 2.0
    direction: Vector | None = None
    position_weight: str | Vector = "hard"
    velocity_weight: Vector | None = None
    solver: str = "newton"
    hold: float = 0.0
    miss_tolerance: float = 0.1
    speed_tolerance: float = 0.02
    aim: Vector = ZERO  # where to arrive, from the evader's centre

    @property
    def fixed_velocity(self) -> Vector | None:
        """The terminal velocity, where the goal leaves no choice of it."""
        if self.speed is None:
            return None
        if self.direction is not None:
            return self.direction * self.speed
        return ZERO if self.speed < _AT_REST_BELOW else None

    @property
    def speed_to_choose(self) -> float:
        """The commanded speed where its direction is left open, and otherwise zero."""
        return (self.speed or 0.0) if self.fixed_velocity is None else 0.0

    @property
    def scaled_velocity_weight(self) -> Vector:
        """The diagonal of γQ_v."""
        return (self.velocity_weight or ZERO) * gamma_of(self.eta)

    @property
    def is_plain(self) -> bool:
        """Whether it asks for none of the paper's own ways of solving."""
        return self.solver == "newton" and self.position_weight != "paper"

    @property
    def fixed_b(self) -> float:
        """b, where it is not solved for. Unequal weights have none, which is marked NaN."""
        if self.fixed_velocity is not None:
            return 0.0
        x, y, z = self.scaled_velocity_weight
        return (-1.0 / x if x else math.inf) if x == y == z else math.nan

    @property
    def compliance(self) -> Vector:
        """The diagonal of (γQ_r)⁻¹ for the user's own position weights; otherwise zero."""
        if isinstance(self.position_weight, str):
            return ZERO
        return Vector(*(1.0 / (gamma_of(self.eta) * each) for each in self.position_weight))

    def refuse_conjugate_point(self, orbit: LinearOrbit, duration: float) -> None:
        compliance = self.compliance
        if self.position_weight == "paper":
            compliance = paper_compliance(orbit.mean_motion, self.fixed_b)
        weight = self.scaled_velocity_weight
        when = first_conjugate_point(orbit, duration, duration, weight, compliance)
        if when is not None:
            raise InputError(
                f"velocity_weight gives a conjugate point at a time-to-go of {when:.6g} s, within "
                f"the {duration:.6g} s of the game, so there is no saddle point. Make the negative "
                "weights smaller in size, shorten the game, or command a speed instead."
            )


def checked_goal(
    speed: Any,
    eta: Any = 2.0,
    direction: Any = None,
    position_weight: Any = "hard",
    velocity_weight: Any = None,
    solver: Any = "newton",
    aim: Any = None,
    **settled: float,
) -> Goal:
    """A Goal from a user's values. Each message starts with the name at fault."""
    if speed is not None:
        speed = arguments.number("speed (m/s)", speed, least=0.0, most=1e9)
    if direction is not None:
        direction = Vector(*arguments.direction("direction", direction).tolist())
        if speed is None:
            raise InputError("direction needs a commanded speed. Give one, or remove direction.")
    if not isinstance(position_weight, str):
        position_weight = Vector(*position_weights(position_weight))
    elif position_weight not in ("hard", "paper"):
        raise InputError(
            f"position_weight is {quoted(position_weight)}. "
            'Give "hard", "paper" or three positive numbers.'
        )
    if velocity_weight is not None:
        velocity_weight = Vector(*arguments.vector("velocity_weight", velocity_weight).tolist())
        if speed is not None:
            raise InputError("velocity_weight takes the place of speed. Give only one of them.")
        if position_weight == "paper" and len(set(velocity_weight)) > 1:
            raise InputError(
                'position_weight "paper" depends on b, and unequal velocity weights have no b. '
                'Use "hard" or three numbers.'
            )
    if solver not in SOLVERS:
        raise InputError(f"solver is {quoted(solver)}. {suggestion(str(solver), SOLVERS)}")
    eta = arguments.number("eta", eta, above=1.0, infinite=True)
    aim = ZERO if aim is None else Vector(*arguments.vector("aim", aim).tolist())
    return Goal(speed, eta, direction, position_weight, velocity_weight, solver, aim=aim, **settled)
