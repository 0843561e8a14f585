"""The rules' margins by brute force: a flight integrated again, and sampled on a fine grid.

Nothing here uses the judge or proxops' dynamics. Each rule is written from its definition.
"""

import erfa
import numpy as np
from scipy.integrate import solve_ivp

import proxops
from proxops.formats.frames import terrestrial_date
from proxops.scenario.axes import axes_in_icrf


def _linear_rates(scenario, values, net, own):
    """The relative state, then the reference orbit's radius and its rate."""
    mu, (axis, e) = scenario.body.mu, scenario.elements[:2]
    x, y, z, vx, vy, vz, r, climb = values
    turn = np.sqrt(mu * axis * (1 - e * e)) / r**2
    spin_up, tide = -2 * turn * climb / r, mu / r**3
    ax = 2 * turn * vy + spin_up * y + (turn**2 + 2 * tide) * x + net[0]
    ay = -2 * turn * vx - spin_up * x + (turn**2 - tide) * y + net[1]
    return np.array([vx, vy, vz, ax, ay, -tide * z + net[2], climb, r * turn**2 - mu / r**2])


def _inertial_rates(scenario, values, net, own):
    """The evader's inertial state, then the pursuer's."""
    body = scenario.body
    j2 = body.j2 if scenario.simulation.dynamics == "j2" else 0.0
    pushes = (0.0, 0.0)
    if np.any(net) or np.any(own):
        radial = values[:3] / np.linalg.norm(values[:3], axis=0)
        normal = np.cross(values[:3], values[3:6], axis=0)
        normal /= np.linalg.norm(normal, axis=0)
        axes = np.array([radial, np.cross(normal, radial, axis=0), normal])
        pushes = [(axes * thrust[:, None]).sum(axis=0) for thrust in (own, own + net)]
    parts = []
    for state, push in zip((values[:6], values[6:]), pushes, strict=True):
        square = (state[:3] ** 2).sum(axis=0)
        bulge = np.array([[1], [1], [3]]) - 5 * state[2] ** 2 / square
        pull = 1 + 1.5 * j2 * body.radius**2 / square * bulge
        parts += [state[3:], -body.mu * state[:3] / square**1.5 * pull + push]
    return np.concatenate(parts)


def _is_linear(scenario):
    return scenario.simulation.dynamics == "linear"


def _step(scenario, values, length, net=(0, 0, 0), own=(0, 0, 0)):
    rates = _linear_rates if _is_linear(scenario) else _inertial_rates
    k1 = rates(scenario, values, net, own)
    k2 = rates(scenario, values + length / 2 * k1, net, own)
    k3 = rates(scenario, values + length / 2 * k2, net, own)
    k4 = rates(scenario, values + length * k3, net, own)
    return values + length / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def relative(scenario, values):
    if _is_linear(scenario):
        return values[:6].T
    return proxops.inertial_to_rtn(values[:6].T, values[6:].T)


def starting_values(result):
    """What is integrated, at each row of a result."""
    if not _is_linear(result.scenario):
        return np.hstack([result.evader_inertial, result.pursuer_inertial]).T
    scenario = result.scenario
    (axis, e), (n, _, start) = scenario.elements[:2], scenario.true_orbit
    anomaly = mean = start + n * result.time
    for _ in range(200):
        anomaly = mean + e * np.sin(anomaly)
    radius = axis * (1 - e * np.cos(anomaly))
    return np.vstack([result.state.T, radius, n * axis**2 * e * np.sin(anomaly) / radius])


def fine_flight(result, pieces):
    """Times and values with each row's interval cut into `pieces`, in order."""
    values, lengths = starting_values(result)[:, :-1], np.diff(result.time) / pieces
    own = result.evader_acceleration[:-1].T
    net = result.pursuer_acceleration[:-1].T - own
    samples = [values]
    for _ in range(pieces):
        samples.append(_step(result.scenario, samples[-1], lengths, net, own))
    times = result.time[:-1, None] + lengths[:, None] * np.arange(pieces + 1)
    return times.ravel(), np.stack(samples, axis=2).reshape(len(values), -1)


def zone_margins(zone, positions):
    return (np.linalg.norm((positions - zone.centre) / zone.size, axis=-1) - 1) * min(zone.size)


def path_margins(rule, times, states):
    """The margin at each sample, and infinity where the rule does not hold."""
    position, kind = states[:, :3], rule.name.partition(".")[0]
    if kind == "keep_out":
        return np.where(times <= rule.until + 1e-9, zone_margins(rule, position), np.inf)
    if kind == "speed_limit":
        limit = rule.base + rule.slope * np.linalg.norm(position, axis=1)
        return limit - np.linalg.norm(states[:, 3:], axis=1)
    if kind == "corridor":
        offset = position - rule.aim
        across = np.linalg.norm(np.cross(offset, rule.axis), axis=1)
        margins = rule.width + offset @ rule.axis * np.tan(rule.half_angle) - across
        return np.where(np.linalg.norm(offset, axis=1) <= rule.range, margins, np.inf)
    during = (times >= rule.time - 1e-9) & (times <= rule.time + rule.wait + 1e-9)
    offset, places = position[during] - rule.position, np.zeros((1, 3))
    if rule.ellipse is not None:
        a, b, phase = rule.ellipse.radial, rule.ellipse.cross_track, np.linspace(0, 2 * np.pi, 4000)
        shape = np.column_stack([np.cos(phase), np.sin(phase), np.sin(phase)])
        places = np.concatenate([shape * [a, -2 * a, b], shape * [a, -2 * a, -b]])
    margins = np.full(len(times), np.inf)
    margins[during] = [rule.tolerance - np.linalg.norm(places - at, axis=1).min() for at in offset]
    return margins


def sky(scenario, times, values):
    """About Earth: the Sun's direction in RTN, and its angle above the limb, from the evader."""
    evader = values[:6].T
    if _is_linear(scenario):
        mu, start = scenario.body.mu, scenario.force_model.evader

        def rates(_, state):
            return np.r_[state[3:], -mu * state[:3] / np.linalg.norm(state[:3]) ** 3]

        span = 0.0, times[-1] + 1.0
        evader = solve_ivp(rates, span, start, "DOP853", dense_output=True, rtol=1e-11).sol(times).T
    day, fraction = terrestrial_date(scenario.epoch.ticks)
    knots = np.linspace(0.0, times[-1], 50)
    earth = erfa.epv00(day, fraction + knots / 86400)[0]["p"] * erfa.DAU
    earth = np.transpose([np.interp(times, knots, each) for each in earth.T])
    position = evader[:, :3]
    sun = _unit(-earth @ axes_in_icrf(scenario.body, scenario.epoch) - position)
    radial, normal = _unit(position), _unit(np.cross(position, evader[:, 3:]))
    sun = np.transpose([(sun * axis).sum(1) for axis in (radial, np.cross(normal, radial), normal)])
    limb = np.arcsin(scenario.body.radius / np.linalg.norm(position, axis=1))
    return sun, np.arccos(-sun[:, 0]) - limb


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def light_margins(scenario, name, times, values):
    """Of sun_exclusion or lighting, and infinity where it does not hold."""
    table, position = scenario._rule_tables[name], relative(scenario, values)[:, :3]
    sun, elevation = sky(scenario, times, values)
    phase = np.arccos((_unit(position) * sun).sum(axis=1))
    if name == "lighting":
        margins = np.minimum(table.phase_angle - phase, elevation)
    else:
        margins = np.where(elevation >= 0, np.pi - phase - table.half_angle, np.inf)
    return np.where(np.linalg.norm(position, axis=1) <= table.range, margins, np.inf)


def drift_margins(scenario, zone, values, steps_an_orbit=150):
    """For each column of `values`, the least margin of the drift from it."""
    e = scenario.elements.eccentricity
    count = int(zone.drift_time / scenario.orbit_period * steps_an_orbit / (1 - e) ** 1.5) + 1
    length, s = zone.drift_time / count, np.linspace(0, 1, 65)[:, None, None]
    before = relative(scenario, values)
    least = zone_margins(zone, before[:, :3])
    for _ in range(count):
        values = _step(scenario, values, length)
        after = relative(scenario, values)
        travel = length * np.linalg.norm(after[:, 3:], axis=1)
        near = zone_margins(zone, after[:, :3]) - 2 * travel < least
        a, b = before[near], after[near]
        bow = (1 - s) * a[:, 3:] * length - s * b[:, 3:] * length + (2 * s - 1) * (b - a)[:, :3]
        between = (1 - s) * a[:, :3] + s * b[:, :3] + s * (1 - s) * bow
        least[near] = np.minimum(least[near], zone_margins(zone, between).min(axis=0))
        before = after
    return least
