"""A filter's errors in flight, in its own standard deviations."""

import dataclasses

import numpy as np

from proxops.dynamics.states import EVADER
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.flight import Flight
from proxops.simulation.sampling import draw

RUNS = 500


def covariances(navigator, count):
    """Of the first nine states, from whichever filter flew."""
    if not navigator["reduced"].any():
        return navigator["covariance"]["matrix"][:9, :9, :count].transpose(2, 0, 1)
    upper, blocks = np.zeros((count, 9, 9)), navigator["reduced"][..., :count]
    for row, column, entries in zip(*np.triu_indices(3), blocks, strict=True):
        upper[:, 3 * row + np.array([0, 0, 1, 1, 2]), 3 * column + np.array([0, 1, 0, 1, 2])] = (
            entries.T
        )
    return np.triu(upper) + np.triu(upper, 1).swapaxes(1, 2)


def normalised_errors(scenario, runs, steps):
    """eᵀP⁻¹e at each of `steps`, against an evader that wanders just as the filter expects."""
    flight = Flight(scenario, runs, evader_law=EXTERNAL)
    flight.actuations[EVADER]["bound"], count = np.inf, len(runs)
    covariance = flight.block["computer"]["navigator"]["covariance"]
    generator = np.random.default_rng(runs.seed[0])
    thrust, found = generator.normal(0, covariance["start_sigmas"][6], (count, 3)), []
    while flight.step < steps[-1]:
        wander = (scenario.control_period * covariance["process_noise"]) ** 0.5
        thrust = thrust + generator.normal(0, wander, (count, 3))
        flight.command(EVADER, thrust)
        flight.advance(1)
        if flight.step in steps:
            estimate, truth = flight.navs
            guess = estimate["evader_acceleration"][:, :count].T
            error = np.c_[flight.states(estimate) - flight.states(truth), guess - thrust]
            spread = covariances(flight.block["computer"]["navigator"], count)
            found.append((error * np.linalg.solve(spread, error[..., None])[..., 0]).sum(axis=1))
    return found


def mean_errors(scenario, steps=(1, 30, 155, 290, 300), **changes):
    blocks = (draw(scenario, first, 100).runs for first in range(0, RUNS, 100))
    blocks = (dataclasses.replace(runs, **changes) for runs in blocks)
    return np.hstack([normalised_errors(scenario, runs, steps) for runs in blocks]).mean(axis=1)
