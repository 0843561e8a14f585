"""What an operator should know of a run, whether or not it met its goal."""

from proxops.notation import metric, seconds
from proxops.simulation.outcome import lengths
from proxops.simulation.result import Result


def warnings_for(result: Result) -> list[str]:
    scenario, widest = result.scenario, float(lengths(result.state[:, :3]).max())
    warnings = _altitude_warnings(result, widest)
    for player in (scenario.pursuer, scenario.evader):
        propellant = result.summary.get(f"{player.heading()}_propellant_kg")
        if propellant is not None and propellant > 0.5 * (player.mass or 0.0):
            warnings.append(f"The {player.heading()} burns over half of its mass as propellant.")
    return warnings


def _altitude_warnings(result: Result, widest: float) -> list[str]:
    scenario, body = result.scenario, result.scenario.body
    if scenario.simulation.dynamics == "linear":
        axis, eccentricity = scenario.elements[:2]
        lowest = axis * (1.0 - eccentricity) + result.evader_offset[:, 0].min()
    else:
        lowest = lengths(result.evader_inertial[:, :3]).min()
    if lowest - widest > body.radius + body.atmosphere:
        return []  # which saves working out the inertial paths
    warnings = []
    for name, states in (("pursuer", result.pursuer_inertial), ("evader", result.evader_inertial)):
        altitude = lengths(states[:, :3]) - body.radius
        least, when = altitude.min(), seconds(result.time[altitude.argmin()])
        if least < 0.0:
            depth = metric(-least, "m", 3)
            warnings.append(f"The {name} passes {depth} below the surface, at {when}.")
        elif least < body.atmosphere:
            warnings.append(
                f"The {name} passes through the atmosphere, down to {metric(least, 'm', 3)} at "
                f"{when}. Drag is not modelled."
            )
    return warnings
