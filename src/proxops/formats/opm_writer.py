"""Write a state and its manoeuvres as a CCSDS orbit parameter message."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from proxops.formats.epoch import Epoch, utc_stamps
from proxops.formats.oem_writer import plain_value

_STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


class Manoeuvre(NamedTuple):
    time: float  # of ignition, after the epoch
    duration: float
    delta_v: np.ndarray  # in the spacecraft's own RTN axes

    @property
    def stop(self) -> float:
        return self.time + self.duration


def opm_text(
    epoch: Epoch,
    state: np.ndarray,
    manoeuvres: Sequence[Manoeuvre],
    mass: float | None,
    exhaust_speed: float | None,
    center: str,
    frame: str,
) -> str:
    """An OPM 3.0 in KVN for the pursuer, from SI. With no mass or exhaust speed, none is burnt."""
    times = np.array([0.0, *(each.time for each in manoeuvres)])
    stamp, *ignitions = utc_stamps(epoch.ticks_after(times))
    lines = [
        "CCSDS_OPM_VERS = 3.0",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = proxops",
        "OBJECT_NAME = pursuer",
        "OBJECT_ID = UNKNOWN",
        f"CENTER_NAME = {plain_value(center).upper()}",
        f"REF_FRAME = {frame}",
        "TIME_SYSTEM = UTC",
        f"EPOCH = {stamp}",
        *(f"{key} = {value / 1e3:.15e}" for key, value in zip(_STATE_KEYS, state, strict=True)),
        *([] if mass is None else [f"MASS = {mass:#.12g}"]),
    ]
    left = mass or 0.0
    for ignition, (_, duration, delta_v) in zip(ignitions, manoeuvres, strict=True):
        burnt = -left * math.expm1(-np.linalg.norm(delta_v) / (exhaust_speed or math.inf))
        left -= burnt
        lines += [
            "",
            f"MAN_EPOCH_IGNITION = {ignition}",
            f"MAN_DURATION = {duration:#.12g}",
            f"MAN_DELTA_MASS = {0.0 - burnt:#.12g}",
            "MAN_REF_FRAME = RTN",
            *(f"MAN_DV_{axis} = {value / 1e3:.15e}" for axis, value in enumerate(delta_v, 1)),
        ]
    return "\n".join([*lines, ""])
