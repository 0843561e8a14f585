"""When the linear model is not to be trusted."""

from proxops.notation import metric
from proxops.scenario.scenario import Scenario

_LINEAR_RANGE = 0.01  # of the perigee radius: there the neglected gravity is 1% of what is kept
_ROUND_ENOUGH = 1e-3


def model_warnings(scenario: Scenario, widest: float) -> list[str]:
    """Doubts about the linear model, given the `widest` separation in metres."""
    axis, eccentricity = scenario.elements[:2]
    warnings = []
    share = widest / (axis * (1.0 - eccentricity))
    if share > _LINEAR_RANGE:
        effect = "The law is guiding on a poor model."
        if scenario.simulation.dynamics == "linear":
            effect = 'Confirm the result with simulation.dynamics = "j2".'
        warnings.append(
            f"The separation reaches {metric(widest, 'm', 3)}, {share:.1%} of the orbit's radius, "
            f"which is too large for the linear model. {effect}"
        )
    if scenario.game.model == "circular" and eccentricity > _ROUND_ENOUGH:
        warnings.append(
            f"The laws assume a circular orbit, but the eccentricity is {eccentricity:.3g}. "
            'Set game.model = "elliptic".'
        )
    return warnings
