"""What a perturbing force must provide. docs/extending.md adds one."""

import dataclasses
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from proxops.compiled import Array1D, interface
from proxops.dynamics.algebra import State, Vector
from proxops.dynamics.linear import LinearOrbit


@interface
def call_force(
    number: int, parameters: Array1D, craft: int, time: float, span: float, state: State
) -> Vector:
    """The inertial acceleration of `craft`, the PURSUER or the EVADER, at its inertial `state`.

    It is to be held for a `span` about that time. A force that switches gives its mean over that.
    """


class Bound(NamedTuple):
    """The most that a force can do round an orbit, in m/s²."""

    differential: float  # on the pursuer less on the evader, where both are at one place
    # If it differs from place to place: its size on the pursuer, which is up to e times as much at
    # `length` metres from the evader.
    on_pursuer: float = 0.0
    length: float = 1.0


@dataclasses.dataclass(frozen=True)
class Force:
    """A subclass's fields, floats in SI or tuples of them, are its stage's `parameters`."""

    name: ClassVar[str]  # as in "the law does not predict drag"
    acceleration: ClassVar[Callable[..., Vector]]  # a stage that `call_force` can call
    doubt: ClassVar[float] = 0.0  # the share by which the filter expects the model to be out

    def bound(self, orbit: LinearOrbit, semi_major_axis: float) -> Bound:
        raise NotImplementedError(f"{type(self).__name__} does not say how strong it can be.")
