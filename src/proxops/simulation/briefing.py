"""What a scenario tells each player's law."""

import dataclasses
import math

from proxops.guidance import scripted
from proxops.guidance.interface import EVADER, PURSUER, Briefing, Pilot, Script
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.simulation.runs import Runs

EXTERNAL = "external"  # in place of a law's name: the caller writes that player's commands


def briefing_for(scenario: Scenario, role: int, runs: Runs) -> Briefing:
    curved = scenario.simulation.dynamics != "linear"
    briefing = Briefing(
        role,
        scenario.model_orbit,
        scenario.goal,
        scenario.game.duration,
        scenario.control_period or 0.0,
        scenario.pursuer.bound,
        scenario.evader.bound,
        scenario.elements.semi_major_axis if curved else math.inf,
    )
    script = Script(runs.evader_direction, runs.evader_period, runs.evader_lead_time, runs.seed)
    return briefing if role == PURSUER else dataclasses.replace(briefing, script=script)


def brief_both(
    scenario: Scenario, runs: Runs, pursuer_law: str, evader_law: str
) -> tuple[Briefing, list[Pilot]]:
    """The pursuer's briefing, and both players' pilots."""
    pursuer, evader = (briefing_for(scenario, role, runs) for role in (PURSUER, EVADER))
    if scenario.navigation is None:
        evader = dataclasses.replace(evader, shared=pursuer.shared)
    return pursuer, [
        scripted.coast(briefing) if name == EXTERNAL else laws[name].brief(briefing)
        for laws, name, briefing in (
            (PURSUER_LAWS, pursuer_law, pursuer),
            (EVADER_LAWS, evader_law, evader),
        )
    ]
