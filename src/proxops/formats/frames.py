"""States from the Earth-centred frames of orbit files to GCRF, by the IAU 2006/2000A models."""

import re
from typing import NamedTuple

import erfa
import numpy as np

from proxops.errors import InputError, quoted
from proxops.formats.earth_orientation import earth_orientation, table_span
from proxops.formats.epoch import DAY, Epoch

_EARTH_RATE = 7.292115146706979e-5  # rad/s
_JD_OF_2000 = 2_451_544.5
_TT_MINUS_TAI = 32.184
_POOR_UT1 = 0.002  # s, in which a point in low orbit turns through a metre
_SPELLINGS = {
    "GCRF": r"[GI]CR[FS]|ICRF[123]",
    "EME2000": r"EME2000|EMEJ2000|J2000|J2K|EME2K",
    "TEME": r"TEME|TEMEOFDATE",
    "TOD": r"TOD|TODEARTH|TRUEOFDATE",
    "ITRF": r"ITRS|ITRF(\d\d|\d{4})?",
}


def known_frame(spelling: str) -> str:
    plain = re.sub(r"[\s_-]", "", spelling.upper())
    for name, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, plain):
            return name
    raise InputError(
        f"The frame {quoted(spelling)} is not supported. "
        f"Export the orbit in one of {', '.join(_SPELLINGS)}."
    )


class Frame(NamedTuple):
    """A frame by its usual name. `frozen_at` stops the axes of TOD or TEME at one epoch."""

    name: str
    frozen_at: Epoch | None = None

    def to_gcrf(self, state: np.ndarray, epoch: Epoch) -> np.ndarray:
        """Convert [x, y, z, vx, vy, vz], in metres and m/s."""
        if self.name == "ITRF":
            return _itrf_to_gcrf(state, epoch)
        return _unrotate(self._axes(self.frozen_at or epoch), state)

    def warnings_at(self, epoch: Epoch) -> list[str]:
        if self.name != "ITRF":  # the other frames do not depend on the table
            return []
        start, stop = table_span()
        cure = "Upgrade astropy-iers-data, or export the orbit in an inertial frame."
        if not start <= epoch <= stop:
            return [
                f"{epoch} lies outside the Earth-orientation table ({str(start)[:10]} to "
                f"{str(stop)[:10]}), so the conversion from ITRF may be wrong by hundreds of "
                f"metres or more. {cure}"
            ]
        error = earth_orientation(epoch).ut1_error
        if error > _POOR_UT1:
            return [
                f"The Earth-orientation table is uncertain at {epoch}, which turns the conversion "
                f"from ITRF by about {error * _EARTH_RATE * 7e6:.0f} m in low orbit. {cure}"
            ]
        return []

    def _axes(self, epoch: Epoch) -> np.ndarray:
        """The rotation from GCRF to this frame."""
        tt = _julian_date(epoch, _TT_MINUS_TAI)
        if self.name == "EME2000":
            return erfa.bp06(*tt)[0]
        if self.name == "TOD":
            return erfa.pnm06a(*tt)
        if self.name == "TEME":
            # TEME is the frame that the 1982 sidereal time turns into the Earth's. Both angles
            # advance together, so TT can stand in for UT1 at a cost of 4 mm in low orbit.
            return erfa.rz(erfa.era00(*tt) - erfa.gmst82(*tt), erfa.c2i06a(*tt))
        return np.eye(3)


def _itrf_to_gcrf(state: np.ndarray, epoch: Epoch) -> np.ndarray:
    earth = earth_orientation(epoch)
    tt = _julian_date(epoch, _TT_MINUS_TAI)
    x, y, s = erfa.xys06a(*tt)
    precession = erfa.c2ixys(x + earth.offset_x, y + earth.offset_y, s)
    angle = erfa.era00(*_julian_date(epoch, earth.ut1_minus_tai))
    spinning = _unrotate(erfa.pom00(earth.pole_x, earth.pole_y, erfa.sp00(*tt)), state)
    spinning[3:] += np.cross([0.0, 0.0, _EARTH_RATE], spinning[:3])
    return _unrotate(erfa.rz(angle, precession), spinning)


def _unrotate(rotation: np.ndarray, state: np.ndarray) -> np.ndarray:
    return (state.reshape(2, 3) @ rotation).ravel()


def _julian_date(epoch: Epoch, ahead_of_tai: float) -> tuple[float, float]:
    day, second = divmod(epoch.seconds, DAY)
    return _JD_OF_2000 + day, (second + epoch.nanoseconds * 1e-9 + ahead_of_tai) / DAY
