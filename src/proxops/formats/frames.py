"""States from the frames of orbit files to GCRF axes, by the IAU 2006/2000A models."""

import re
from collections.abc import Callable
from typing import NamedTuple

import erfa
import numpy as np

from proxops.dynamics.bodies import EARTH, MARS, MOON, Body
from proxops.errors import InputError, quoted
from proxops.formats.earth_orientation import earth_orientation, table_span
from proxops.formats.epoch import DAY, TICKS_PER_SECOND, Epoch, ticks_of
from proxops.formats.time_scales import JD_OF_2000

OF_DATE = ("MOD", "TOD", "TEME")
EARTH_FIXED = ("ITRF", "TDR", "PEF")
EARTH_RATE = 7.292115146706979e-5  # rad/s

_TT_MINUS_TAI = 32.184
_POOR_UT1 = 0.002  # s, in which a point in low orbit turns through a metre
_KNOT = 300 * TICKS_PER_SECOND  # nutation is straight over this, to 5 µm in low orbit
_SPELLINGS = {
    "GCRF": r"[GI]CR[FS]|ICRF[123]",
    "EME2000": r"EME2000|EMEJ2000|MEME2000|J2000|J2K|EME2K",
    "MOD": r"MOD|MODEARTH|MEANOFDATE",
    "TOD": r"TOD|TODEARTH|TRUEOFDATE",
    "TEME": r"TEME|TEMEOFDATE",
    "ITRF": r"ITRS|ITRF(\d\d|\d{4})?",
    "TDR": r"TDR|GRC",
    "PEF": r"PEF|GTOD|EFG",
}
# Phobos and Deimos keep the barycentre within 25 cm of the centre of Mars.
_CENTRES = {"EARTH": EARTH, "MOON": MOON, "LUNA": MOON, "MARS": MARS, "MARSBARYCENTER": MARS}


def _plain(spelling: str) -> str:
    return re.sub(r"[\s_-]", "", spelling.upper())


def known_centre(spelling: str) -> Body:
    if centre := _CENTRES.get(_plain(spelling).replace("CENTRE", "CENTER")):
        return centre
    raise InputError(
        f"The centre {quoted(spelling)} is not supported. "
        "Export the orbit relative to EARTH, MOON or MARS."
    )


def known_frame(spelling: str, centre: Body = EARTH) -> str:
    # Around another body, "of date" means its equator to some tools and the Earth's to others.
    names = list(_SPELLINGS) if centre == EARTH else ["GCRF", "EME2000"]
    for name in names:
        if re.fullmatch(_SPELLINGS[name], _plain(spelling)):
            return name
    where = "" if centre == EARTH else f" around {centre.name.upper()}"
    raise InputError(
        f"The frame {quoted(spelling)} is not supported{where}. "
        f"Export the orbit in one of {', '.join(['ICRF', *names[centre != EARTH :]])}."
    )


class Frame(NamedTuple):
    """A frame by its usual name. `frozen_at` stops the axes of MOD, TOD or TEME at one epoch."""

    name: str
    frozen_at: Epoch | None = None
    centre: Body = EARTH

    def to_gcrf(self, states: np.ndarray, when: Epoch | np.ndarray) -> np.ndarray:
        """Convert [x, y, z, vx, vy, vz] in SI at an epoch, or rows of them at as many ticks."""
        if self.name == "GCRF":
            return states.copy()
        if self.name == "EME2000":
            return _unrotate(erfa.bp06(JD_OF_2000, 0.5)[0], states)
        ticks = ticks_of(self.frozen_at or when)
        if self.name in EARTH_FIXED:
            return _from_earth_fixed(states, ticks, polar_motion=self.name != "PEF")
        axes = {"MOD": erfa.pmat06, "TOD": erfa.pnm06a, "TEME": _teme_axes}[self.name]
        return _unrotate(between_knots(axes, ticks), states)

    def warnings_at(self, epoch: Epoch) -> list[str]:
        if self.name not in EARTH_FIXED:  # the other frames do not depend on the table
            return []
        warnings, earth = [], earth_orientation(epoch)
        start, stop = table_span()
        cure = "Upgrade astropy-iers-data, or export the orbit in an inertial frame."
        if not start <= epoch <= stop:
            warnings.append(
                f"{epoch} lies outside the Earth-orientation table ({str(start)[:10]} to "
                f"{str(stop)[:10]}), so the conversion from {self.name} may be wrong by hundreds "
                f"of metres or more. {cure}"
            )
        elif earth.ut1_error > _POOR_UT1:
            warnings.append(
                f"The Earth-orientation table is uncertain at {epoch}, which turns the conversion "
                f"from {self.name} by about {earth.ut1_error * EARTH_RATE * 7e6:.0f} m in low "
                f"orbit. {cure}"
            )
        if self.name == "TDR":
            warnings.append(
                "The frame is read as ITRF, which is what GMAT means by TDR. Other writers leave "
                f"out polar motion, up to {np.hypot(earth.pole_x, earth.pole_y) * 7e6:.0f} m in "
                "low orbit. To settle it, set REF_FRAME to ITRF, or to PEF for no polar motion."
            )
        return warnings


def between_knots(function: Callable[..., np.ndarray], ticks: np.ndarray) -> np.ndarray:
    """A slowly changing, costly matrix `function` of a Julian date in TT, at each of `ticks`."""
    cells, rest = np.divmod(ticks, _KNOT)
    knots = np.union1d(cells, cells + 1)
    values, index = function(*terrestrial_date(knots * _KNOT)), np.searchsorted(knots, cells)
    return values[index] + np.asarray(rest / _KNOT)[..., None, None] * (
        values[index + 1] - values[index]
    )


def terrestrial_date(ticks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Julian date in TT, in the two parts that ERFA takes."""
    return _julian_date(ticks, _TT_MINUS_TAI)


def _teme_axes(*tt: np.ndarray) -> np.ndarray:
    # TEME is the frame that the 1982 sidereal time turns into the Earth's. Both angles advance
    # together, so TT can stand in for UT1 at a cost of 4 mm in low orbit.
    return erfa.rz(erfa.era00(*tt) - erfa.gmst82(*tt), erfa.c2i06a(*tt))


def _from_earth_fixed(states: np.ndarray, ticks: np.ndarray, polar_motion: bool) -> np.ndarray:
    earth = earth_orientation(ticks)
    pole = between_knots(lambda *tt: np.stack(erfa.xys06a(*tt), axis=-1)[:, None], ticks)
    x, y, s = np.moveaxis(pole[..., 0, :], -1, 0)
    precession = erfa.c2ixys(x + earth.offset_x, y + earth.offset_y, s)
    angle = erfa.era00(*_julian_date(ticks, earth.ut1_minus_tai))
    wobble = erfa.pom00(earth.pole_x, earth.pole_y, erfa.sp00(*terrestrial_date(ticks)))
    spinning = _unrotate(wobble if polar_motion else np.eye(3), states)
    spinning[..., 3:] += np.cross([0.0, 0.0, EARTH_RATE], spinning[..., :3])
    return _unrotate(erfa.rz(angle, precession), spinning)


def _unrotate(rotation: np.ndarray, states: np.ndarray) -> np.ndarray:
    return (states.reshape(*states.shape[:-1], 2, 3) @ rotation).reshape(states.shape)


def _julian_date(
    ticks: np.ndarray, ahead_of_tai: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    day, rest = np.divmod(ticks, DAY * TICKS_PER_SECOND)
    return JD_OF_2000 + day, (rest / TICKS_PER_SECOND + ahead_of_tai) / DAY
