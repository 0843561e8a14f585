"""Where a body's pole points at an epoch."""

import erfa
import numpy as np

from proxops.dynamics.bodies import EARTH, Body, equator_to_icrf
from proxops.formats.epoch import Epoch, ticks_of
from proxops.formats.frames import terrestrial_date


def true_equator_to_icrf(body: Body, epoch: Epoch) -> np.ndarray:
    """The rotation to ICRF or GCRF from axes with z on the body's true pole, about which J2 acts.

    For the Earth, x is at the celestial intermediate origin, so the axes stay as near to GCRF as
    they can. For the Moon and Mars, x is at the equator's node. Other bodies get the identity.
    """
    day, fraction = terrestrial_date(ticks_of(epoch))
    if body.name == EARTH.name:
        return erfa.c2i06a(day, fraction).T
    return equator_to_icrf(body, float(day - erfa.DJ00 + fraction) / erfa.DJC)
