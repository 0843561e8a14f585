"""Where the Sun is from a central body, by ERFA's ephemerides."""

import math
import warnings

import erfa
import numpy as np

from proxops.compiled import Array
from proxops.dynamics.algebra import Vector
from proxops.dynamics.bodies import MARS, MOON, Body
from proxops.dynamics.sun import ASTRONOMICAL_UNIT, Sun
from proxops.formats.epoch import Epoch, ticks_of
from proxops.formats.frames import terrestrial_date

_MU = 1.32712440018e20  # the Sun's
_EARTH_AND_MOON, _MARS = 3, 4


def sun_from(body: Body, epoch: Epoch, axes: Array) -> Sun:
    """In `axes`, which are columns in the ICRF.

    The ellipse is the planet's own at the epoch, moved so that it begins in just the right place.
    """
    date = terrestrial_date(ticks_of(epoch))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)  # outside 1900 to 2100, it is less exact
        planet = erfa.plan94(*date, _MARS if body.name == MARS.name else _EARTH_AND_MOON)
        own = planet["p"] if body.name == MARS.name else erfa.epv00(*date)[0]["p"]
        own = own + (erfa.moon98(*date)["p"] if body.name == MOON.name else 0.0)
    in_si = -ASTRONOMICAL_UNIT * axes
    position, velocity, start = planet["p"] @ in_si, planet["v"] @ in_si / erfa.DAYSEC, own @ in_si

    distance = float(np.linalg.norm(position))
    axis = 1.0 / (2.0 / distance - velocity @ velocity / _MU)
    n = math.sqrt(_MU / axis**3)
    e_cosine, e_sine = 1.0 - distance / axis, position @ velocity / (n * axis * axis)
    e, anomaly = math.hypot(e_cosine, e_sine), math.atan2(e_sine, e_cosine)
    # The position and the velocity are each a known mix of the two semi-axes.
    cosine, sine = math.cos(anomaly), math.sin(anomaly)
    mixes = [[cosine - e, sine], [-sine, cosine]]
    major, minor = np.linalg.solve(mixes, [position, velocity * distance / (n * axis)])
    vectors = start - position - e * major, major, minor
    centre, major, minor = (Vector(*each.tolist()) for each in vectors)
    return Sun(centre, major, minor, e, float(anomaly - e_sine), n)
