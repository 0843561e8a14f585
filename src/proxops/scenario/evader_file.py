"""What the evader's orbit file says of the game, beyond its first state."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.bodies import BODIES
from proxops.dynamics.gravity import perigee_rate
from proxops.errors import InputError
from proxops.guidance.registry import EVADER_LAWS
from proxops.notation import metric, seconds
from proxops.scenario.axes import axes_in_icrf, into
from proxops.scenario.followed import Followed, from_table
from proxops.scenario.settings import Settings
from proxops.textfiles import printable

if TYPE_CHECKING:
    from proxops.formats.epoch import Epoch
    from proxops.formats.orbit_file import OrbitFile

FOLLOW = 'Set evader.law = "ephemeris" to follow the file.'
_OUTSIDE = 0.01  # of the central body's pull, beyond which what is left out changes the answer
_SAMPLES = 65


class Sequel(NamedTuple):
    followed: Followed | None = None  # if any of the scenario's evaders follows the file
    end: Array | None = None  # the file's state when the game ends, if it has one
    warnings: tuple[str, ...] = ()


def sequel_of(scenario: Settings) -> Sequel:
    file, epoch, duration = scenario.orbit_file, scenario.epoch, scenario.game.duration
    follows = [EVADER_LAWS[law].follows_file for law in scenario.evader_laws]
    if file is None or epoch is None:
        saved = scenario.ephemeris, scenario.body, epoch, scenario.evader_state, duration
        return Sequel(from_table(*saved) if any(follows) else None)

    name = printable(file.path.name)
    reach = max(last - epoch for first, last in file.coverage if first <= epoch)
    warnings, followed, end = [], None, None
    if duration > reach:
        fault = f"{name} has states for only the first {seconds(reach)}, up to {epoch + reach}"
        if any(follows):
            raise InputError(
                f"game.duration is {duration:,.9g} s, but {fault}. Shorten it to {reach:.9g} s, "
                "or give an earlier orbit.epoch or a longer file."
            )
        warnings.append(f"The game outlasts the evader's file: {fault}. A later burn is unknown.")
    span = min(duration, reach)
    try:
        warnings += _outside_the_model(file, epoch, span)
        warnings += file.burn_warnings(epoch, epoch + span)
        if duration <= reach:
            end = into(axes_in_icrf(scenario.body, epoch), file.state_at(epoch + duration))
        if not follows[0]:
            warnings += _ignored_burns(file, epoch, span, scenario.evader.law)
        if any(follows):
            followed = _followed(scenario, file, epoch)
            warnings += file.warnings_at(epoch + duration)
    except InputError as error:
        if any(follows):
            raise InputError(f"orbit.file: {error}") from None
        warnings.append(f"The evader's file could not be checked against the game. {error}")
    return Sequel(followed, end, tuple(warnings))


def _followed(scenario: Settings, file: "OrbitFile", epoch: "Epoch") -> Followed:
    from proxops.formats.excerpt import excerpt_of

    rate = perigee_rate(scenario.mean_motion, scenario.elements.eccentricity)
    burns, states = excerpt_of(file, epoch, scenario.game.duration, rate)
    return Followed(scenario.body, epoch, burns, states, file)


def _ignored_burns(file: "OrbitFile", epoch: "Epoch", span: float, law: str) -> list[str]:
    from proxops.formats.opm import UNFLOWN

    unflown = [warning for warning in file.warnings_at(epoch + span) if UNFLOWN in warning]
    if not (burns := file.burns(epoch, epoch + span)):
        return unflown
    size, start = metric(sum(burn.size for burn in burns), "m/s", 3), burns[0].start
    what = f"a burn of {size}" if len(burns) == 1 else f"{len(burns)} burns of {size}, the first"
    return [
        f"{printable(file.path.name)} has {what} at {start}, {seconds(start - epoch)} into the "
        f"game, which the {law} evader ignores. {FOLLOW}",
        *unflown,
    ]


def _outside_the_model(file: "OrbitFile", epoch: "Epoch", span: float) -> list[str]:
    from proxops.formats.natural_forces import natural_acceleration

    body, times = BODIES[file.centre], np.linspace(0.0, span, _SAMPLES)
    states = file.states_at(times, epoch)
    pull = body.mu / (states[:, :3] ** 2).sum(axis=1)
    share = (natural_acceleration(body, epoch.ticks_after(times), states) / pull).max()
    if share <= _OUTSIDE:
        return []
    return [
        f"The orbit in {printable(file.path.name)} is outside the model: other bodies, or air, "
        f"may add up to {share:.0%} to the central body's pull. They change the relative motion "
        "too, so do not rely on this result."
    ]
