import math

import pytest

from proxops import InputError
from proxops.scenario import units
from proxops.scenario.units import ACCELERATION, ANGLE, FORCE, GRAVITY, LENGTH, SPEED, TIME


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        *(
            (text, ACCELERATION, 2e-3)
            for text in (
                *("2 mm/s2", "2 mm/s²", "2mm/s^2", "2 mm / s ** 2", "2 mm s⁻²", "2 mm·s-2"),
                *(
                    "2 mm/s/s",
                    "2E-6 KM/S2",
                    "2 MM/S^2",
                    "2000 µm/s²",
                    "2 mN/kg",
                    " +2.\u00a0mm/sec2 ",
                ),
            )
        ),
        ("−5 km", LENGTH, -5e3),
        ("5 Kilometres", LENGTH, 5e3),
        ("1_000 ft", LENGTH, 304.8),
        ("1 nmi", LENGTH, 1852.0),
        ("36 km/h", SPEED, 10.0),
        ("1.5 hours", TIME, 5400.0),
        ("2 Orbits", TIME, 200.0),
        ("90°", ANGLE, math.pi / 2),
        ("90 degrees", ANGLE, math.pi / 2),
        ("1 lbf", FORCE, 4.4482216152605),
        ("398600 km³/s²", GRAVITY, 3.986e14),
    ],
)
def test_spellings(text, kind, si):
    assert units.quantity(text, kind, 100.0) == pytest.approx(si, rel=1e-13)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (750, 'like "750 km"'),
        ("750", "no unit"),
        ("750 s", "not the unit of a length"),
        ("750 blorps", "not a unit known"),
        ("750 degC", "not a unit known"),
        ("nan km", "finite number"),
        (math.nan, "finite"),
        ("1e999 km", "finite"),
        ("1,500 km", "ambiguous"),
        ("1 500 km", "ambiguous"),
        ("1.500.000 m", "ambiguous"),
        ("400 nm", "ambiguous"),
        ("1 Mm", "ambiguous"),
        ("10³ m", "not evaluated"),
        ("2*375 km", "not evaluated"),
        ("9**9**9 km", "not evaluated"),
        ("1 km + 5 m", "not evaluated"),
        ("1 km^99999", "not evaluated"),
        (True, "not a length"),
    ],
)
def test_refusals(value, words):
    with pytest.raises(InputError, match=words):
        units.quantity(value, LENGTH)


@pytest.mark.parametrize(("name", "unit"), units.COMMON_UNITS.items())
def test_the_common_units_agree_with_pint(name, unit):
    scale, dimension = units.from_pint(name)
    assert (scale, dimension) == (pytest.approx(unit[0], rel=1e-15), unit[1])
