import pytest
from formats.orbit_samples import KEYS, OPM, OPM_STATE, assert_state, circle, edited, read, stamp

from proxops.errors import InputError

CIRCULAR = OPM[: OPM.index("X =")] + "".join(
    f"{key} = {value / 1e3}\n" for key, value in zip(KEYS, circle(0), strict=True)
)


@pytest.mark.parametrize("seconds", [-3000, 200, 6000])
def test_a_state_is_coasted_both_ways(tmp_path, seconds):
    orbit = read(tmp_path, CIRCULAR)
    assert_state(orbit.state_at(stamp(seconds)), circle(seconds), 0.01, 1e-5)
    assert ["coasted" in text for text in orbit.warnings_at(stamp(seconds))] == (
        [True] if abs(seconds) > 300 else []
    )


@pytest.mark.parametrize(("seconds", "burns"), [(50, 0), (150, 1), (-50, 0), (-150, 1)])
def test_a_coast_into_a_manoeuvre_is_warned_of(tmp_path, seconds, burns):
    listed = "".join(
        f"MAN_EPOCH_IGNITION = {stamp(ignition)}\nMAN_DURATION = {duration} [s]\n"
        for ignition, duration in ((-200, 100), (100, 0))
    )
    warnings = read(tmp_path, OPM + listed).warnings_at(stamp(seconds))
    assert ["not applied" in text for text in warnings] == [True] * burns


def test_an_absurd_coast_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"orbit\.txt: .* at most 30 days"):
        read(tmp_path, OPM).state_at("2126-03-01")


def test_a_fall_into_the_earth_is_not_coasted(tmp_path):
    with pytest.raises(InputError, match="through the Earth"):
        read(tmp_path, edited(OPM, "6.0625", "0")).state_at(stamp(3000))


def test_the_caller_cannot_alter_the_stored_state(tmp_path):
    orbit = read(tmp_path, OPM)
    orbit.state_at()[:] = 0
    assert orbit.state_at().tolist() == OPM_STATE
