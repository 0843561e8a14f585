"""The force model: gravity, linear or true, and any perturbing forces.

The truth, the flight computer and the planner each hold a record of their own.
"""

import dataclasses
import functools
import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from proxops.compiled import (
    LANES,
    Array,
    Array1D,
    Array2D,
    Memory,
    Record,
    as_memory,
    formula,
    inlined,
    kernel,
    new_record,
    number_of,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.algebra import ZERO, State, Vector, components, state_of, store, vector_of
from proxops.dynamics.forces.force import Bound, Force, call_force
from proxops.dynamics.gravity import Gravity, perigee_rate, rtn_axes
from proxops.dynamics.kepler import eccentric_anomaly
from proxops.dynamics.linear import ORBIT, LinearOrbit, true_anomaly
from proxops.dynamics.states import EVADER, PURSUER
from proxops.dynamics.sun import SUN_TERMS, Sun

MAX_FORCES, _MAX_PARAMETERS, KEPT_DRIFTS = 4, 16, 33

FORCE_MODEL = record_type(
    orbit=ORBIT,
    gravity=(np.float64, (2,)),  # zero in the linear model
    fastest_turn=np.float64,  # the orbit's rate at perigee, in rad/s
    surface=np.float64,  # the body's radius
    semi_axes=(np.float64, (2, 3)),  # of the unforced orbit, as inertial vectors
    sun=(np.float64, (SUN_TERMS,)),
    forces=np.int64,
    run=np.int64,  # whose `scales` apply
    stages=(np.int64, (MAX_FORCES,)),
    parameters=(np.float64, (MAX_FORCES, _MAX_PARAMETERS)),
    bounds=(np.float64, (MAX_FORCES, len(Bound._fields))),
    scales=(np.float64, (MAX_FORCES, LANES)),  # each run's true force over the one modelled
    # Steps that free_drift.py has worked out: each one's start and length, Φ, and forces' effects
    drift_spans=(np.float64, (KEPT_DRIFTS, 2)),
    drift_transitions=(np.float64, (KEPT_DRIFTS, 4, 5)),
    drift_pushes=(np.float64, (KEPT_DRIFTS, MAX_FORCES, 6)),
)
ModelRecord = Annotated[Record, FORCE_MODEL]


class Accelerations(NamedTuple):
    """In the evader's RTN axes. Thrust is held in them, and so are forces, which turn with them."""

    net: Vector  # the pursuer's less the evader's
    own: Vector  # the evader's


@dataclasses.dataclass(frozen=True)
class ForceModel:
    """It is made of tuples, so that a plan can be kept under it."""

    orbit: LinearOrbit
    semi_major_axis: float = math.inf
    evader: tuple[float, ...] = ()  # its inertial state at time zero, with J2 about z
    gravity: Gravity | None = None  # None for the linear model
    surface: float = 0.0
    forces: tuple[Force, ...] = ()
    sun: Sun | None = None  # if a rule or a sensor looks at it

    @property
    def linear(self) -> bool:
        return self.gravity is None

    @property
    def fastest_turn(self) -> float:
        return perigee_rate(*self.orbit[:2])

    @property
    def bounds(self) -> list[Bound]:
        return [force.bound(self.orbit, self.semi_major_axis) for force in self.forces]

    def record(self, scales: Array | None = None) -> Record:
        """For kernels. `scales` has a row for each run, and a column for each force."""
        model = record_in(_memory_of(self).copy(), FORCE_MODEL)
        if scales is not None:
            model["scales"][: scales.shape[1], : len(scales)] = scales.T
        return model

    def memory(self, scales: Array | None = None) -> Memory:
        return as_memory(self.record(scales))


@functools.lru_cache(maxsize=32)
def _memory_of(model: ForceModel) -> Memory:
    record = new_record(FORCE_MODEL, orbit=model.orbit, gravity=model.gravity or 0.0, scales=1.0)
    record["fastest_turn"], record["surface"] = model.fastest_turn, model.surface
    record["forces"] = len(model.forces)
    for at, (force, bound) in enumerate(zip(model.forces, model.bounds, strict=True)):
        parameters = _flattened(dataclasses.astuple(force))
        record["stages"][at] = number_of(type(force).acceleration, call_force)
        record["parameters"][at, : len(parameters)], record["bounds"][at] = parameters, bound
    if model.sun is not None:
        record["sun"] = _flattened(model.sun)
    if model.forces or model.sun is not None:
        radial, along, _ = rtn_axes(state_of(np.array(model.evader)))
        e, angle = model.orbit.eccentricity, true_anomaly(model.orbit, 0.0)
        major = radial * math.cos(angle) - along * math.sin(angle)
        minor = (radial * math.sin(angle) + along * math.cos(angle)) * math.sqrt(1.0 - e * e)
        record["semi_axes"] = model.semi_major_axis * np.array([major, minor])
    return as_memory(record)


def _flattened(values: tuple[Any, ...]) -> list[float]:
    parts = (_flattened(each) if isinstance(each, tuple) else [each] for each in values)
    return [value for part in parts for value in part]


@inlined
def is_linear(model: Record) -> bool:
    return model.gravity[0] == 0.0


@formula
def gravity_in(model: Record) -> Gravity:
    return Gravity(model.gravity[0], model.gravity[1])


@inlined
def unforced_evader(model: Record, time: float) -> State:
    """Its inertial state on the ellipse of the linear model."""
    n, e = model.orbit[0], model.orbit[1]
    _, sine, cosine = eccentric_anomaly(model.orbit[2] + n * time, e)
    major, minor = vector_of(model.semi_axes[0]), vector_of(model.semi_axes[1])
    velocity = (minor * cosine - major * sine) * (n / (1.0 - e * cosine))
    return State(major * (cosine - e) + minor * sine, velocity)


@stage
def one_force(
    model: ModelRecord, force: int, time: float, span: float, evader: State, separation: State
) -> Accelerations:
    """As modelled. In the linear model, both spacecraft meet it on the evader's unforced orbit."""
    pursuer = evader + separation
    if is_linear(model):
        evader = pursuer = unforced_evader(model, time)
    number, parameters, axes = model.stages[force], model.parameters[force], rtn_axes(evader)
    own = components(axes, call_force(number, parameters, EVADER, time, span, evader))
    net = components(axes, call_force(number, parameters, PURSUER, time, span, pursuer)) - own
    return Accelerations(net, own)


@stage
def perturbation(
    model: ModelRecord, time: float, span: float, evader: State, separation: State
) -> Accelerations:
    """All the forces on `model.run`, from the evader's inertial state and the pursuer's less it."""
    net = own = ZERO
    for force in range(model.forces):
        each, scale = (
            one_force(model, force, time, span, evader, separation),
            model.scales[force, model.run],
        )
        net, own = net + each.net * scale, own + each.own * scale
    return Accelerations(net, own)


@kernel
def tabulate_forces(memory: Memory, times: Array1D, evaders: Array2D, net: Array2D) -> None:
    """Fill `net`, of shape (3, times), for a pursuer that is beside the evader."""
    for at in range(len(times)):
        evader, model = state_of(evaders[at]), record_in(memory, FORCE_MODEL)
        store(net, at, perturbation(model, times[at], 0.0, evader, State(ZERO, ZERO)).net)
