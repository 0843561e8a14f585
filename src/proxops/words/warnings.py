"""What an operator should know of a run, for a summary's `warnings`."""

from proxops.notation import Sentence
from proxops.scenario.evader_file import FOLLOW

# The path.
BELOW_SURFACE = Sentence("The {player} passes {depth:.3 m} below the surface, at {when:time}.")
IN_ATMOSPHERE = Sentence(
    "The {player} passes through the atmosphere, down to {altitude:.3 m} at {when:time}. "
    "{effect} is not modelled."
)
CLOSE_PASS = Sentence(
    "The pursuer passes {distance:.2 m} from the evader's centre at {when:time}, {early:time} "
    "early. A [corridor] or [keep_out.NAME] would judge that."
)
OFF_THE_FILE = Sentence(
    "The evader that was flown ends {distance:.3 m} from where its file puts it, and the pursuer "
    "was guided to the flown one. " + FOLLOW
)

# The thrust.
SPIKE = Sentence(
    "The pursuer's thrust spikes to {peak:.3 m/s²} at contact, {ratio:,.0f} times its median. "
    "A tighter pursuer.max_acceleration would cap it."
)
THRUSTERS_FAIL = Sentence("The thrusters fail at {when:time}.")
THRUSTER_STICKS = Sentence("A thruster sticks on at {when:time}, for {lasts:time}.")
LEFT_OUT = Sentence(
    "The scenario leaves out {force}, which could carry a free drift {depth:.2 m} into {rule}, for "
    "{supposing}. {cure}"
)
ONE_SOLAR_AREA = Sentence("{player}.solar_area is missing, so sunlight pushes only the other.")
TANK_EMPTIES = Sentence("The propellant runs out at {when:time}.")
HALF_BURNT = Sentence("The {player} burns over half of its mass as propellant.")
PULSE_RIPPLE = Sentence(
    "Pulses are flown as their means, and between steps the true path may be {ripple:.2 m} from "
    "the one judged. Shorten simulation.control_period."
)

# Keys that do nothing.
LAW_IGNORES = Sentence("The {law} law ignores {key}. Remove it.")
FOR_THE_EVADER = Sentence("The {law} law ignores {key}. Only the evader uses it.")
EVADER_IGNORES = Sentence("The {law} evader ignores evader.{key}, which is for {readers}.")
NO_DRAG = Sentence("{player}.ballistic_coefficient does nothing without [drag].")

# The linear model.
_TOO_WIDE = (
    "The separation reaches {widest:.3 m}, {share:.1%} of the orbit's radius, which is too large "
    "for the linear model. "
)
TOO_WIDE_TO_SIMULATE = Sentence(_TOO_WIDE + 'Confirm the result with simulation.dynamics = "j2".')
TOO_WIDE_TO_GUIDE = Sentence(
    _TOO_WIDE + "The law is guiding on a poor model. The reserve law predicts true gravity."
)
NOT_CIRCULAR = Sentence(
    "The laws assume a circular orbit, but the eccentricity is {eccentricity:.3g}. "
    'Set game.model = "elliptic".'
)
_TRUE_DELTA_V = "The linear model gives a Δv of {spent:.3g} m/s, but in true gravity the pursuer "
GRAVITY_COSTS = Sentence(_TRUE_DELTA_V + "spends {needed:.3g} m/s.")
GRAVITY_MISSES = Sentence(_TRUE_DELTA_V + "spends {needed:.3g} m/s, and misses by {miss:.3 m}.")
GRAVITY_DIVERGES = Sentence(_TRUE_DELTA_V + "diverges.")
GRAVITY_MAY_COST = Sentence("True gravity may change the Δv of {spent:.3g} m/s by over {by:.0%}.")
GRAVITY_HAS_NO_PLAN = "In true gravity no plan was found."
USE_GRAVITY = Sentence('{doubt} Set simulation.dynamics = "{dynamics}".')

# A campaign's run, flown again.
UNLIKE_ITS_ROW = Sentence(
    "This run does not match row {index} of its campaign: {difference}. Replay it with the "
    "proxops, and on the kind of processor, that flew the campaign."
)
OTHER_VALUE = Sentence("the {name} is {now:.7g} {unit} here and {then:.7g} {unit} there")
OTHER_ENDING = Sentence("it {ended} there, and not here")
