"""Gymnasium's descriptions of an observation and an action, which PettingZoo uses too."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box

from proxops.interop.encoding import HIGH, LOW

# Double precision, because a law needs millimetres from an observation of many kilometres.
# The annotations are quoted because Box takes a subscript only from Gymnasium 1.4.


def observation_space() -> "Box[Any]":
    return Box(LOW, HIGH, dtype=np.float64)


def action_space() -> "Box[Any]":
    return Box(-1.0, 1.0, (3,), np.float64)
