"""Each bound that the proof rests on, against brute force or the true dynamics."""

import numpy as np
import pytest
from filtering import DOCKING, ZONE, filtered
from scipy.integrate import solve_ivp

import proxops
from proxops.compiled import new_record
from proxops.dynamics.algebra import State, Vector
from proxops.dynamics.attitude import body_axes
from proxops.guidance.safety_filter import backup, premises, tube, turning
from proxops.rules.segment import Segment
from proxops.simulation.assurance.specification import specification_for
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight


class World:
    """The filter's record, for its functions when Python calls them."""

    def __init__(self, scenario):
        record = new_record(premises.WORLD)
        premises.set_up_world(record, specification_for(scenario))
        vars(self).update({name: record[name] for name in premises.WORLD.names})


def state_from(values):
    return State(Vector(*values[:3]), Vector(*values[3:6]))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def true_margins(rule, position, velocity):
    distance = np.linalg.norm(position, axis=-1)
    if rule.name == "speed_limit":
        return rule.base + rule.slope * distance - np.linalg.norm(velocity, axis=-1)
    if rule.name == "corridor":
        along = position @ rule.axis
        across = np.sqrt(np.maximum(distance**2 - along**2, 0.0))
        return np.maximum(
            rule.width + along * np.tan(rule.half_angle) - across, distance - rule.range
        )
    return np.linalg.norm((position - rule.centre) / rule.size, axis=-1) - 1.0


@pytest.mark.parametrize("at", range(3))
def test_a_segment_that_is_called_clear_is_clear_all_through_its_tube(at):
    shapes = {"keep_out.array.size": "[10, 40, 25] m", "keep_out.array.centre": "[20, 10, 0] m"}
    cone = {"corridor.range": "60 m", "corridor.half_angle": "35 deg"}
    rule, random = (
        filtered(DOCKING, shapes, cone, {"speed_limit.slope": "0.01 1/s"}).rules[at],
        np.random.default_rng(at),
    )
    called, kept = [], []
    for _ in range(1500):
        start = random.normal(size=6) * [30, 50, 30, 0.2, 0.3, 0.2]
        push, time = (
            random.normal(size=3) * 2e-3,
            np.linspace(0.0, random.uniform(0, 150), 60)[:, None],
        )
        segment = Segment(state_from(start), Vector(*push), time[-1, 0], 2.0, 0.05)
        errors = unit(random.normal(size=(2, 80, 1, 3)))
        position = start[:3] + start[3:] * time + 0.5 * push * time**2 + 2.0 * errors[0]
        velocity = start[3:] + push * time + 0.05 * errors[1]
        called.append(rule.clearance_of(segment) >= 0.0)
        kept.append(true_margins(rule, position, velocity).min() >= 0.0)
    called, kept = np.array(called), np.array(kept)
    assert not (called & ~kept).any()
    assert 200 < kept.sum() < 1400
    assert called.sum() > 0.85 * kept.sum()


@pytest.mark.parametrize("blur", [0.0, 1.0])
def test_no_disturbance_or_error_takes_the_pursuer_out_of_its_tube(blur):
    """A double integrator, against errors that push outward, turn the feedback, or reverse."""
    world, random = World(filtered(ZONE)), np.random.default_rng(0)
    errors = tube.Errors(0.03 * blur, 2e-3 * blur, 0.0, 1e-5, np.inf)
    made, rest, widest = tube.best_tube(world, errors, 1.0, np.inf), state_from(np.zeros(6)), 0.0
    assert made.sound
    for attempt in range(24):
        p, q, hold = np.zeros(3), np.zeros(3), [3, 30, 1000][attempt % 3]
        for step in range(400):
            if step % hold == 0:
                push, other = unit(random.normal(size=(2, 3)))
            s = unit(q + made.alpha * p + 1e-12 * push)
            lie = [-push, -s, unit(np.cross(s, other)), unit(other - s)][attempt % 4]
            seen = state_from(np.r_[p + errors.position * lie, q + errors.velocity * lie])
            feedback = np.array(tube.feedback(world, made, rest, seen))
            assert np.linalg.norm(feedback) <= world.bound - made.spare
            total = feedback + (world.disturbance + errors.unmodelled) * (
                s if attempt > 11 else push
            )
            p, q = p + q + 0.5 * total, q + total
            assert np.linalg.norm(q + made.alpha * p) <= made.sliding * (1.0 + 1e-9)
            assert np.linalg.norm(q) <= made.velocity
            widest = max(widest, np.linalg.norm(p))
    assert 0.6 * made.position < widest <= made.offset


@pytest.mark.parametrize("eccentricity", [0.0, 0.3, 0.8])
def test_a_drift_keeps_within_its_bounds_of_the_parabola(eccentricity):
    orbit = {"orbit": {"semi_major_axis": "40000 km", "eccentricity": eccentricity}}
    world, random = (
        World(filtered(ZONE, orbit, {"game.duration": "1 orbit"})),
        np.random.default_rng(1),
    )
    shares = []
    for _ in range(30):
        start, begins = (
            random.normal(size=6) * 1e3 * np.repeat([1, world.turn], 3),
            random.integers(3000),
        )
        piece = backup._drift(world, state_from(start), float(begins))
        times = np.linspace(piece.begins, piece.ends, 21)
        path = solve_ivp(
            lambda time, x: [*x[3:], *backup.natural(world, time, state_from(x))],
            times[[0, -1]],
            start,
            t_eval=times,
            rtol=1e-11,
            atol=1e-11,
        ).y.T
        apart = (path - [np.ravel(backup.on_parabola(piece, time)) for time in times]).reshape(
            -1, 2, 3
        )
        shares.append(np.linalg.norm(apart, axis=2).max(axis=0) / backup.off_parabola(piece))
    assert 0.02 < np.max(shares) <= 1.0


@pytest.mark.parametrize("eccentricity", [0.0, 0.6])
@pytest.mark.parametrize("law", ["coast", "burn"])
def test_true_gravity_departs_from_the_linear_model_by_less_than_is_allowed(eccentricity, law):
    orbit = {"semi_major_axis": f"{6900 / (1 - eccentricity)} km", "eccentricity": eccentricity}
    scenario = filtered(
        ZONE,
        {"orbit": orbit | {"inclination": "50 deg"}, "simulation.dynamics": "j2"},
        {"game.duration": "1.5 orbits", "start.position": "[300, -2000, 1500] m"},
        {
            "evader.law": law,
            "evader.direction": [0.3, 1, 0.5],
            "evader.max_acceleration": "1 mm/s^2",
        },
    )
    world = World(scenario)
    free = scenario.with_overrides({"pursuer.safety_filter": None})
    flight = Flight(free, Runs.nominal(free), logged=True)
    flight.finish()
    shares = []
    for early, late in zip(flight.history[:-1:50], flight.history[1::50], strict=True):
        time, state = 0.5 * (early[0] + late[0]), 0.5 * (early[1:7] + late[1:7])
        true = (late[4:7] - early[4:7]) / (late[0] - early[0]) + early[10:13]
        left = np.linalg.norm(true - backup.natural(world, time, state_from(state)))
        shares.append(
            left / premises.beyond_linear(world, *np.linalg.norm(state.reshape(2, 3), axis=1))
        )
    assert 0.002 < max(shares) < 1.0


@pytest.mark.parametrize("inertia", [[1, 0.25, 1], [1, 0.55, 0.47]])
def test_a_segment_that_is_clear_of_a_turning_corridor_is_clear_at_every_instant(inertia):
    scenario = proxops.load(
        "tumbling", {"evader.inertia": inertia, "keep_out": None, "speed_limit": None}
    )
    world, (rule,), random = World(scenario), scenario.rules, np.random.default_rng(2)
    axes = np.array([body_axes(turning._attitude(world), time)[0] for time in range(0, 1800, 7)])
    exact = rule.tumble.to_body(range(0, 1800, 7))[:, :3, :3]
    assert np.linalg.norm(axes - exact, 2, axis=(1, 2)).max() < premises.ATTITUDE_ERROR
    called, kept = [], []
    for _ in range(300):
        times, push = (
            random.uniform(0, 1700) + np.linspace(0.0, random.uniform(0, 20), 15),
            random.normal(size=3) * 3e-3,
        )
        seen = np.r_[0, -9, 0, 0, 0, 0] + random.normal(size=6) * [1, 2, 1, 0.05, 0.05, 0.05]
        start, since = rule.tumble.in_rtn(seen, times[0])[0], (times - times[0])[:, None]
        segment = Segment(state_from(start), Vector(*push), since[-1, 0], 0.0, 0.0)
        path = start[:3] + start[3:] * since + 0.5 * push * since**2
        in_body = np.einsum("tij,tj->ti", rule.tumble.to_body(times)[:, :3, :3], path) - rule.aim
        called.append(turning.turning_clearance(world, segment, times[0]) >= 0.0)
        kept.append(true_margins(rule, in_body, in_body).min() >= 0.0)
    called, kept = np.array(called), np.array(kept)
    assert not (called & ~kept).any()
    assert 50 < 0.8 * kept.sum() < called.sum() < 250
