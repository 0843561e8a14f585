"""Where the two spacecraft are at the start, from [orbit] and [start] or their files."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.bodies import BODIES, EARTH, Body
from proxops.dynamics.frames import inertial_to_rtn, lvlh_to_rtn
from proxops.dynamics.kepler import Elements, elements_from_state, state_from_elements
from proxops.dynamics.matrices import MAX_ECCENTRICITY
from proxops.errors import InputError, quoted, suggestion
from proxops.scenario.axes import axes_in_icrf, into
from proxops.scenario.tables import Orbit, Start

if TYPE_CHECKING:
    from proxops.formats.epoch import Epoch
    from proxops.formats.orbit_file import OrbitFile


class Placement(NamedTuple):
    body: Body
    elements: Elements  # the evader's
    start: Array  # the pursuer relative to the evader, in RTN
    epoch: "Epoch | None"
    warnings: tuple[str, ...]
    orbit_file: "OrbitFile | None"


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def place(orbit: Orbit, start: Start, folder: Path) -> Placement:
    if start.file is not None and orbit.file is None and orbit.epoch is None:
        raise InputError(
            "orbit.epoch is missing: start.file needs to know when the elements hold. "
            'Add it, like epoch = "2026-03-01T12:00:00Z".'
        )
    files = {
        key: _read(key, folder / table.file, table.object)
        for key, table in (("orbit.file", orbit), ("start.file", start))
        if table.file is not None
    }
    body = _central_body(orbit, files)
    epoch, states, warnings = None, dict[str, Array](), list[str]()
    if files or orbit.epoch is not None:
        epoch, states, warnings = _at_one_epoch(files, orbit.epoch, body)
        files = {key: file.nearest(epoch) for key, file in files.items()}  # for the whole game

    if orbit.file is not None:
        elements = elements_from_state(states["orbit.file"], body.mu)
    else:
        elements = _given_elements(orbit, body)
    _check_orbit(elements, body, orbit)
    if start.file is not None:
        relative = inertial_to_rtn(state_from_elements(elements, body.mu), states["start.file"])
    else:
        relative = _given_start(start)
    return Placement(body, elements, relative, epoch, tuple(warnings), files.get("orbit.file"))


def _read(key: str, path: Path, wanted: str | None) -> "OrbitFile":
    # Imported here because most scenarios have no epoch, and the time tables are slow to load.
    from proxops.formats.reader import read_orbit

    with _blaming(key):
        return read_orbit(path, wanted)


def _at_one_epoch(
    files: dict[str, "OrbitFile"], typed_epoch: str | None, body: Body
) -> tuple["Epoch", dict[str, Array], list[str]]:
    """The epoch, each file's state then in the scenario's axes, and the doubts about them."""
    from proxops.formats.epoch import parse_epoch

    states, warnings = {}, []
    if typed_epoch is None:
        # A history of element sets can meet the other file at that one's own time.
        dated = [file for file in files.values() if not file.is_history] or files.values()
        epoch = max(file.epoch for file in dated)
    else:
        with _blaming("orbit.epoch"):
            epoch = parse_epoch(typed_epoch)
    for key, file in files.items():
        with _blaming(key):
            states[key] = into(axes_in_icrf(body, epoch), file.state_at(epoch))
            warnings += file.warnings_at(epoch)
    return epoch, states, list(dict.fromkeys(warnings))  # one file may give both spacecraft


def _central_body(orbit: Orbit, files: dict[str, "OrbitFile"]) -> Body:
    defined_here = orbit.mu is not None and orbit.radius is not None
    usual = "custom" if defined_here else EARTH.name
    name = orbit.body or (files["orbit.file"].centre if "orbit.file" in files else usual)
    body = BODIES.get(name.lower())
    if body is None:
        if not defined_here:
            raise InputError(
                f"orbit.body: {quoted(name)} is not known. {suggestion(name.lower(), BODIES)} "
                "For another body, give orbit.mu and orbit.radius too."
            )
        body = Body(name, math.nan, math.nan, 0.0)
    for key, file in files.items():
        if file.centre != body.name:
            cure = f'Set orbit.body = "{file.centre}".'
            if orbit.file is not None and key == "start.file":
                cure = "Export both orbits around one body."
            raise InputError(
                f"{key}: The file's centre is {file.centre}, but the scenario's is "
                f"{quoted(body.name)}. {cure}"
            )
    j2 = body.j2 if orbit.j2 is None else orbit.j2
    return body._replace(mu=orbit.mu or body.mu, radius=orbit.radius or body.radius, j2=j2)


def _given_elements(orbit: Orbit, body: Body) -> Elements:
    axis = orbit.semi_major_axis if orbit.altitude is None else body.radius + orbit.altitude
    if axis is None:
        raise InputError(
            'orbit.altitude is missing. Add [orbit] with altitude = "750 km", '
            "or with semi_major_axis or file."
        )
    angles = (orbit.inclination, orbit.raan, orbit.argument_of_perigee, orbit.true_anomaly)
    return Elements(axis, orbit.eccentricity, *angles)


def _check_orbit(elements: Elements, body: Body, orbit: Orbit) -> None:
    key = "orbit." + min(orbit.model_fields_set & {"file", "altitude", "semi_major_axis"})
    axis, eccentricity = elements[:2]
    if not eccentricity <= MAX_ECCENTRICITY:
        raise InputError(
            f"{key}: The eccentricity is {eccentricity:.4g}, and the model holds up to "
            f"{MAX_ECCENTRICITY}. Give the evader a rounder orbit."
        )
    depth = body.radius - axis * (1.0 - eccentricity)
    if depth >= 0.0:
        cure = "Raise it, or lower orbit.eccentricity." if eccentricity else "Raise it."
        if orbit.semi_major_axis is not None:
            cure += " For a height above the surface, use orbit.altitude."
        raise InputError(
            f"{key}: The orbit is inside the planet, with its perigee {depth / 1e3:,.6g} km below "
            f"the surface. {'Check the file.' if orbit.file else cure}"
        )
    if not 1e-24 < body.mu / max(axis, 1e-30) ** 3 < 1e6:
        raise InputError(f"{key} and orbit.mu give no plausible period. Check their units.")


def _given_start(start: Start) -> Array:
    for key, example in (("position", '"[0, -5, -1] km"'), ("velocity", '"[0, 0, 0] m/s"')):
        if getattr(start, key) is None:
            raise InputError(f"start.{key} is missing. Add it under [start]: {key} = {example}.")
    state = np.array([start.position, start.velocity]).ravel()
    return state if start.frame == "RTN" else lvlh_to_rtn(state)
