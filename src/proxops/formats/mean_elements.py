"""SGP4 mean elements, as a TLE or an OMM gives them."""

import math
from dataclasses import dataclass

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from proxops.dynamics.bodies import EARTH, Body
from proxops.errors import InputError, quoted
from proxops.formats.epoch import DAY, TICKS_PER_SECOND, Epoch, duration_text
from proxops.formats.frames import Frame
from proxops.formats.orbit_source import Burn, Span, span_around
from proxops.formats.quantities import ANGLE, NO_UNIT, PER_EARTH_RADIUS, REVOLUTIONS_PER_DAY
from proxops.formats.segment import Segment
from proxops.formats.time_scales import tai_minus_utc

_STALE = 3 * DAY
_USELESS = 366 * DAY
_SGP4_DAY_OF_2000 = 18_263  # SGP4 counts days from 1949-12-31
_TEME_OF_DATE = Frame("TEME")
_OTHER_THEORIES = {"3": "PPT3 (in old files, SDP4)", "4": "SGP4-XP", "6": "special perturbations"}


@dataclass(frozen=True)
class MeanElements:
    """Angles in radians, mean motion in revolutions a day, and B* per Earth radius."""

    epoch: Epoch
    mean_motion: float
    eccentricity: float
    inclination: float
    raan: float
    argument_of_perigee: float
    mean_anomaly: float
    bstar: float
    frame: Frame = _TEME_OF_DATE

    def __post_init__(self) -> None:
        turn = 2 * math.pi
        for key, value, low, high in (
            ("MEAN_MOTION", self.mean_motion, 0.01, 18),
            ("ECCENTRICITY", self.eccentricity, 0, 0.9999999),
            ("INCLINATION", self.inclination, 0, math.pi),
            ("RA_OF_ASC_NODE", self.raan, -turn, turn),
            ("ARG_OF_PERICENTER", self.argument_of_perigee, -turn, turn),
            ("MEAN_ANOMALY", self.mean_anomaly, -turn, turn),
            ("BSTAR", self.bstar, -100, 100),
        ):
            if not low <= value <= high:
                scale = 180 / math.pi if high in (turn, math.pi) else 1
                raise InputError(
                    f"{key} is {value * scale:g}, but must be from {low * scale:g} to "
                    f"{high * scale:.7g}. Check the value and its unit."
                )

    @property
    def centre(self) -> Body:
        return EARTH

    @property
    def coverage(self) -> list[Span]:
        return [span_around(self.epoch, _USELESS)]

    def states(self, ticks: np.ndarray) -> np.ndarray:
        ages = (ticks - self.epoch.ticks) / TICKS_PER_SECOND
        if np.abs(ages).max() > _USELESS:
            distance = self._distance_to(Epoch.from_ticks(ticks[np.abs(ages).argmax()]))
            raise InputError(f"{distance}. Use elements from within a year, and ideally a day.")
        satellite = self._propagator()
        days, rest = np.divmod(ages, DAY)
        errors, *parts = satellite.sgp4_array(
            satellite.jdsatepoch + days, satellite.jdsatepochF + rest / DAY
        )
        states = 1e3 * np.hstack(parts)
        if (failed := (errors != 0) | ~np.isfinite(states).all(axis=1)).any():
            row = failed.argmax()
            raise InputError(
                f"SGP4 gives no state at {Epoch.from_ticks(ticks[row])}: "
                f"{SGP4_ERRORS.get(errors[row], 'it diverges')}. "
                "Check the elements, or use a set nearer to that time."
            )
        return self.frame.to_gcrf(states, ticks)

    def warnings_at(self, epoch: Epoch) -> list[str]:
        warnings = ["A TLE or other SGP4 element set is only good to about a kilometre."]
        if abs(epoch - self.epoch) > _STALE:
            distance = self._distance_to(epoch)
            warnings.append(f"{distance}. The error grows by kilometres a day: use a nearer set.")
        return warnings

    def burns(self, start: Epoch, stop: Epoch) -> list[Burn]:
        return []

    def _distance_to(self, epoch: Epoch) -> str:
        age = duration_text(epoch - self.epoch)
        return f"{epoch} is {age} from the elements' epoch, {self.epoch}"

    def _propagator(self) -> Satrec:
        utc = self.epoch - Epoch(tai_minus_utc(self.epoch.seconds // DAY))
        satellite = Satrec()
        satellite.sgp4init(
            WGS72,
            "i",
            0,  # the catalogue number
            _SGP4_DAY_OF_2000 + utc / DAY,
            self.bstar,
            0.0,  # SGP4 ignores both derivatives of the mean motion
            0.0,
            self.eccentricity,
            self.argument_of_perigee,
            self.inclination,
            self.mean_anomaly,
            self.mean_motion * 2 * math.pi / 1440,
            self.raan,
        )
        return satellite


def omm_elements(segment: Segment) -> MeanElements:
    frame = segment.frame()
    segment.require("MEAN_ELEMENT_THEORY").parsed(_check_theory)
    if ephemeris_type := segment.find("EPHEMERIS_TYPE"):
        ephemeris_type.parsed(check_ephemeris_type)
    if frame.name != "TEME":
        raise InputError(
            f"{segment.require('REF_FRAME').place}, REF_FRAME: SGP4 elements are in TEME, "
            f"not {frame.name}. Correct the frame, or use an OPM or OEM."
        )
    return MeanElements(
        epoch=segment.epoch_of(segment.require("EPOCH")),
        mean_motion=segment.number("MEAN_MOTION", REVOLUTIONS_PER_DAY),
        eccentricity=segment.number("ECCENTRICITY", NO_UNIT),
        inclination=segment.number("INCLINATION", ANGLE),
        raan=segment.number("RA_OF_ASC_NODE", ANGLE),
        argument_of_perigee=segment.number("ARG_OF_PERICENTER", ANGLE),
        mean_anomaly=segment.number("MEAN_ANOMALY", ANGLE),
        bstar=segment.number("BSTAR", PER_EARTH_RADIUS),
        frame=frame,
    )


def check_ephemeris_type(code: str) -> None:
    plain = code.upper().removesuffix(".0").lstrip("0") or "0"
    if plain not in ("0", "1", "2", "SGP", "SGP4", "SDP4"):
        raise InputError(
            f"Ephemeris type {quoted(code)} is {_OTHER_THEORIES.get(plain, 'another theory')}, "
            "which is not supported. Use SGP4 elements, of type 0."
        )


def _check_theory(name: str) -> None:
    if name.upper().replace(" ", "") not in ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"):
        raise InputError(
            f"The theory {quoted(name)} is not supported. Use SGP4 elements, an OPM or an OEM."
        )
