"""The safety filter in words."""

from collections.abc import Sequence

from proxops.notation import Sentence
from proxops.words.cards import Rows, Summary, listed

NO_RULES = (
    "The safety filter has no rule to keep, so it passes every command. Add a [keep_out.NAME], "
    "a [corridor] or a [speed_limit]."
)
THRUST_ERROR = Sentence(
    "The thrusters are out by {error:.1%}, and the safety filter allows for {allowed:.1%}. Give "
    'plan.thrust_error = "{needed:.2g} %".'
)
FOLLOWS_FILE = (
    "The safety filter takes the evader's burns to be within evader.max_acceleration. One in its "
    "file that is sharper is not allowed for."
)
BLIND_SPOTS = (
    "The safety filter does not foresee a sensor's outage, the end of its ranges, or the loss of "
    "its light. It may have no safe backup while the errors grow."
)
SMALL_TANK = Sentence(
    "The safety filter does not count the propellant, which lasts {lasts:time} at full thrust. "
    "It assures nothing once that is gone."
)
UPSET = Sentence(
    "The pursuer strayed farther than the safety filter allows for, in {periods:,.0f} of the "
    "periods. The evader, the thrusters or the sensors were outside their bounds."
)
UNASSURED = Sentence(
    "The safety filter had no safe backup in {percent:.3g}% of the periods. It did what it could "
    "then, and assured nothing."
)
TOO_WIDE = Sentence(
    "At the end the safety filter needed {width:.2 m} of room for the evader and for errors, and "
    "the rules leave {room:.2 m} at the aim. More thrust, a shorter period or a better sensor "
    "would need less, and a corridor widens with game.miss_tolerance."
)
UNASSURED_RUNS = Sentence(
    "In {count:,} of the runs the safety filter was at times without a safe backup: see the "
    "column assured_fraction."
)
HOLDS_PLAN_BACK = (
    "The plan goes nearer to a rule than the safety filter allows. Give that rule a margin, like "
    'corridor.margin = "1 deg".'
)
PAST_THE_END = Sentence("The rules end with the game, at {end:time}. Later commands are passed.")


def not_kept(names: Sequence[str]) -> str:
    judged = "It is" if len(names) == 1 else "They are"
    return f"The safety filter does not keep {listed(names, 'or')}. {judged} still judged."


def unassured_start(rules: Sequence[str], cures: Sequence[str]) -> str:
    """`rules` are those in the way, and each of the `cures` has been tried alone."""
    fault = f"The safety filter cannot assure {listed(rules, 'or')} from this start."
    if not cures:
        return f"{fault} No one change of thrust, period or start is enough. Loosen the rules."
    return f"{fault} It could with {listed(cures, 'or with')}."


def filter_rows(summary: Summary) -> Rows:
    if (share := summary.get("filtered_fraction")) is None:
        return []
    return [("Safety filter", f"changed {100.0 * share:.3g}% of the commands")]


def start_rows(summary: Summary) -> Rows:
    """For a check."""
    if not (verdict := summary.get("safety_filter")):
        return []
    rules = listed(verdict["keeps"] or ["no rule"])
    phrase = f"assures {rules}, whatever the law" if verdict["assured"] else "is not assured"
    return [("Safety filter", phrase)]
