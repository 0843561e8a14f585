"""Reading an OEM, at two lengths, and asking it for many states."""

import tempfile
from pathlib import Path

import numpy as np
from timing import best_times

import proxops
from proxops.dynamics.gravity import coast
from proxops.formats.oem_writer import oem_pieces


def measure() -> list[tuple[str, str]]:
    scenario = proxops.load("servicing")
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "short.oem"), Path(folder, "long.oem")
        for path, count in ((short, 10_000), (long, 100_000)):
            times = np.arange(count) * 10.0
            states = coast(scenario.evader_state, times, scenario.body)
            path.write_text("".join(oem_pieces("client", scenario.epoch, times, states)))
        few, many = best_times(
            lambda: proxops.read_orbit(short).state_at(),
            lambda: proxops.read_orbit(long).state_at(),
        )
        orbit, between = proxops.read_orbit(short), np.linspace(0, 99_990, 100_000)
        asking, searching = best_times(
            lambda: orbit.states_at(between),
            lambda: proxops.read_orbit(short).burns(),  # afresh, since a search is remembered
        )
    return [
        ("OEM of 10,000 states", f"{few:.2f} s"),
        ("OEM of 100,000 states", f"{many:.2f} s ({many / few:.1f}× as long)"),
        ("100,000 states from the first", f"{asking:.2f} s"),
        ("Reading the first and finding its burns", f"{searching:.2f} s"),
    ]
